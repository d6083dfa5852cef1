"""Another country's postcodes, and grids whose X is the northing."""

import pandas as pd
import pytest
from pyproj import Transformer

PARIS = "75001,100\n75002,120\n75006,140\n"


def beside(header, word, rows=PARIS):
    return f"{header},Postal Code,Shipments\n" + "".join(f"{word},{r}\n" for r in rows.split())


@pytest.mark.parametrize(
    ("header", "word"), [("Country", "FR"), ("City", "Paris"), ("State", "Île-de-France")]
)
def test_a_table_that_shows_its_postcodes_to_be_foreign_needs_their_places(
    read, stop, write, header, word
):
    message = stop(beside(header, word))
    assert "demand.geometry" in message
    assert "max_unmatched" not in message
    places = write("cp,lat,lon\n75001,48.86,2.34\n75002,48.87,2.34\n75006,48.85,2.33\n", "cp.csv")
    assert read(beside(header, word), geometry=places).zones["lat"].min() == 48.85


@pytest.mark.parametrize(("header", "word"), [("Country", "U.S.A."), ("State", "Texas")])
def test_a_table_that_bears_its_zip_codes_out_is_read(read, header, word):
    result = read(beside(header, word))
    assert (set(result.zones["state"]), result.warnings) == ({"TX"}, "")


def test_a_poor_match_is_doubted_whatever_max_unmatched_allows(read, stop, cure):
    table = "zip,deferred\n10115,90\n20095,1\n80331,1\n50667,1\n01067,1\n04109,1\n70173,1\n"
    message = stop(table, max_unmatched=1)
    assert "read as US ZIP codes, but only" in message
    assert "max_unmatched" not in message
    assert len(read(table, max_unmatched=1, **cure(message)[0]).zones) < 7


def test_foreign_rows_among_us_ones_are_left_out_and_never_placed(read, stop, cure):
    table = "country,zip,deferred\nUS,43215,90\nFrance,75001,7\nDE,99501,3\n"
    message = stop(table)
    assert "read as US ZIP" in message
    assert '"France", "DE"' in message
    assert read(table, **cure(message)[0]).zones["id"].tolist() == ["43215"]


def test_foreign_sites_and_flows_are_refused_too(stop, refusal, write):
    sites = write("name,country,zip\nParis,France,75001\n", "sites.csv")
    assert "Add lat and lon" in refusal("zip,deferred\n75001,5\n", {"sites": {"file": sites}})
    flows = write("origin_zip,dest_zip,country,parcels\n75001,75002,France,5\n")
    assert "demand.geometry" in stop(None, flows=flows)


def grid(crs, places, northing_first):
    east, north = Transformer.from_crs(4326, crs, always_xy=True).transform(*places[::-1])
    x, y = (north, east) if northing_first else (east, north)
    return pd.DataFrame({"id": list("abc")[: len(x)], "X": x, "Y": y, "population": 5})


@pytest.mark.parametrize("northing_first", [True, False])
@pytest.mark.parametrize(
    ("crs", "places"),
    [
        ("EPSG:2180", ([49.6, 50.05, 52.2], [22.3, 22.9, 21.0])),
        ("EPSG:31467", ([48.8, 50.1, 53.5], [9.2, 8.7, 10.0])),
        ("EPSG:3006", ([59.3, 57.7, 55.6], [18.0, 12.0, 13.1])),
        ("EPSG:25832", ([48.8, 50.1, 53.5], [9.2, 8.7, 10.0])),
    ],
)
def test_x_is_the_axis_that_puts_the_places_on_the_grids_land(read, crs, places, northing_first):
    result = read(grid(crs, places, northing_first), crs=crs)
    assert result.zones["lat"].tolist() == pytest.approx(places[0], abs=1e-4)
    assert ("read as the northing" in result.warnings) == northing_first


def test_where_both_readings_are_plausible_each_cure_gives_its_own(read, stop, cure):
    table = grid("EPSG:2180", ([52.2, 51.8], [21.0, 19.5]), northing_first=True)
    northing, easting = cure(stop(table, crs="EPSG:2180"))
    assert read(table, crs="EPSG:2180", **northing).zones["lat"][0] == pytest.approx(52.2)
    assert read(table, crs="EPSG:2180", **easting).zones["lat"][0] > 53
