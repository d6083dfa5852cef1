"""Files as their publishers give them add up to the publishers' totals."""

import pytest

from support import shared

COUNTIES = "raw/cb_2018_us_county_20m.zip"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "boundaries", "people", "zones"),
    [
        ("us/counties_2020.csv", None, 329_260_619, 3108),
        ("raw/Gaz_counties_national.txt", None, 312_471_327, 3109),
        ("raw/2020_UA_COUNTY.csv", None, 335_073_176, 3108),
        ("raw/DECENNIALDHC2020.P1-Data.csv", COUNTIES, 5_773_714, 64),
        ("raw/ACSDT5Y2020.B01003-Data.csv", "us/tracts_2020.csv.gz", 9_478_801, 2335),
        ("raw/co-est2019-alldata.csv.gz", None, 328_239_523, 3108),
        ("germany/kreise_epsg25832.zip", None, 83_237_124, 400),
        ("germany/Population.csv", "germany/kreise_epsg25832.zip", 83_237_124, 400),
        (
            "france/donnees_departements.csv",
            "france/departements-version-simplifiee.geojson",
            67_408_052,
            96,
        ),
    ],
)
def test_the_people_read_and_left_out_are_the_published_total(
    load, file, boundaries, people, zones
):
    geometry = boundaries and str(shared(boundaries))
    allowed = 0.03 if file.startswith("france") else 0.01
    record = load(shared(file), geometry=geometry, max_unmatched=allowed).record
    assert record["population"] + sum(entry["population"] for entry in record["skipped"]) == people
    assert record["zones"] == zones
    assert record["zones"] + sum(entry["rows"] for entry in record["skipped"]) == record["rows"]
