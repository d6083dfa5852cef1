"""Rows are placed by code, boundary file or coordinates, and those that cannot be are reported."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely


def skipped(inputs):
    return {entry["reason"].split(",")[0]: entry["rows"] for entry in inputs.record["skipped"]}


def test_zip_codes_are_placed_with_their_lost_zeros_and_extensions(load):
    zones = load("ZIP Code,Deferred\n2108,5\n06103-1234,7\n061031235,1\n12345.0,2\n").zones
    assert zones["id"].tolist() == ["02108", "06103", "12345"]
    assert zones["name"].tolist() == ["Boston, MA", "Hartford, CT", "Schenectady, NY"]
    assert zones["deferred"].tolist() == [5, 8, 2]
    assert zones.loc[0, ["lat", "lon"]].tolist() == pytest.approx([42.36, -71.06], abs=0.02)
    assert (zones["area"] > 0).all()  # 12345 is a factory without residents


@pytest.mark.parametrize(
    "table",
    [
        "FIPS,population\n8031,7\n8041,5\n",
        "STATE,COUNTY,POP\n8,31,7\n08,041,5\n8,0,12\n",
        "GEO_ID,P1_001N\n0400000US08,12\n0500000US08031,7\n0500000US08041,5\n",
        "id,state,population\n08031,Colorado,7\n08041,CO,5\n",
    ],
)
def test_counties_are_placed_however_their_code_is_written(load, table):
    zones = load(table).zones
    assert zones[["id", "name", "population"]].to_numpy().tolist() == [
        ["08031", "Denver, CO", 7],
        ["08041", "El Paso, CO", 5],
    ]


def test_codes_that_are_both_zip_and_county_need_a_word(load, refusal):
    table = "id,population\n08031,7\n08041,5\n"
    assert "both ZIP codes and county codes" in refusal(table)
    assert set(load(table, columns={"zip": "id"}).zones["state"]) == {"NJ"}


def test_foreign_postcodes_are_not_placed_in_the_us(refusal):
    assert "demand.geometry" in refusal("PLZ,Einwohner\n10115,5\n20095,7\n")


def test_unmatched_rows_are_reported_and_stop_the_run_over_the_limit(load, refusal):
    table = "zip,deferred\n43215,98\n00000,2\n"
    assert '2.0% of the demand: "00000 (line 3)"' in refusal(table)
    inputs = load(table, max_unmatched=0.02)
    assert inputs.record["skipped"][0]["share"] == pytest.approx(0.02)
    assert inputs.scenario.demand.deferred == 98


def test_repeated_keys_with_volumes_are_summed_and_reported(load):
    inputs = load("zip,population,express\n43215,900,4\n43215,900,4\n43215,900,1\n")
    assert inputs.zones[["population", "express"]].to_numpy().tolist() == [[900, 9]]
    assert any("summed" in warning for warning in inputs.warnings)


def test_a_table_joins_the_boundary_column_that_holds_its_keys(load, tmp_path):
    boundaries = gpd.GeoDataFrame(
        {"OBJECTID": [2, 1, 3], "ref": ["01", "02", "2A"], "nom": ["Un", "Deux", "Trois"]},
        geometry=[shapely.box(2 + at, 47, 3 + at, 48) for at in range(3)],
        crs=4326,
    )
    boundaries.to_file(tmp_path / "b.gpkg")
    inputs = load("code;pop\n1;10\n2a;30\n", geometry=str(tmp_path / "b.gpkg"))
    assert inputs.zones[["id", "name"]].to_numpy().tolist() == [["01", "Un"], ["2A", "Trois"]]
    assert inputs.zones["lon"].tolist() == pytest.approx([2.5, 4.5], abs=1e-3)
    assert not inputs.service_area.contains(shapely.Point(3.5, 47.5))


def test_ids_get_their_zeros_back_beside_coordinates_too(load):
    table = "id,lat,lon,population\n1001,32.5,-86.5,5\n13121,33.8,-84.4,9\n"
    assert load(table).zones["id"].tolist() == ["01001", "13121"]


@pytest.mark.parametrize(
    "table",
    [
        "zip,population\n43215,100\n99501,20\n96813,30\n00901,40\n",
        "lat,lon,population\n39.96,-83,100\n61.2,-149.9,20\n21.3,-157.86,30\n18.46,-66.1,40\n",
    ],
)
def test_alaska_hawaii_and_the_territories_are_left_out_of_a_us_table(load, table):
    inputs = load(table)
    assert inputs.record["population"] == 100
    assert inputs.record["skipped"][0]["population"] == 90
    assert any("no truck reaches" in warning for warning in inputs.warnings)


def test_a_table_of_hawaii_alone_is_planned(load):
    inputs = load("zip,population\n96813,30\n96734,20\n")
    assert inputs.record["population"] == 50
    assert "HNL" in set(inputs.airports["code"])


def test_states_select_rows_of_any_us_table(load, refusal):
    table = "lat,lon,population\n39.96,-83,100\n39.77,-86.16,20\n"
    inputs = load(table, states=["ohio"])
    assert (inputs.record["population"], skipped(inputs)) == (100, {"outside demand.states": 1})
    assert 'Did you mean "Ohio"' in refusal(table, states=["Ohoi"])


@pytest.mark.parametrize(
    "rows",
    [
        "-104.99,39.74,5\n-105.27,40.01,5",
        "-83,39.96,5\n-81.69,41.5,5",
        "13.4,52.5,5\n11.6,48.1,5\n10,53.5,5",
    ],
)
def test_swapped_coordinates_are_caught_even_when_in_range(refusal, rows):
    assert "swapped" in refusal(f"lat,lon,population\n{rows}\n")


def test_one_swapped_row_is_named(refusal):
    table = "id,lat,lon,population\na,39.96,-83,5\nb,41.5,-81.7,5\nc,-84.5,39.1,5\n"
    assert '"c"' in refusal(table)


def test_projected_columns_need_their_system(load, refusal):
    table = "x,y,population\n500000,5800000,5\n510000,5810000,5\n"
    assert "demand.crs" in refusal(table)
    assert load(table, crs="EPSG:25832").zones["lon"][0] == pytest.approx(9)  # its central meridian
    assert "not a known coordinate system" in refusal(table, crs="EPSG:999999")


def test_failed_geocodes_are_left_out_or_placed_by_zip_code(load, refusal):
    table = "lat,lon,population\n39.96,-83,995\n0,0,5\n"
    assert skipped(load(table)) == {"at 0": 1}
    assert "failed geocodes" in refusal(table.replace("995", "5"))
    zones = load("zip,lat,lon,population\n43215,39.96,-83,5\n44113,0,0,5\n").zones
    assert zones["lat"][1] == pytest.approx(41.48, abs=0.05)


def test_rows_without_an_id_repeat_only_if_every_cell_does(load):
    table = "Gebiet,lat,lon,population\nNord,48.1,11.6,5\nSüd,48.1,11.6,5\nNord,48.1,11.6,5\n"
    inputs = load(table)
    assert inputs.record["population"] == 10
    assert inputs.record["skipped"][0]["examples"] == ["line 4"]


def test_addresses_in_one_zip_code_stay_apart(load):
    frame = pd.DataFrame({"zip": 43215, "lat": [39.9, 39.99], "lon": -83.0, "deferred": [1, 2]})
    assert load(frame).zones["deferred"].tolist() == [1, 2]


def test_a_far_off_group_is_warned_of(load):
    rows = [f"m{at},{40 + at % 3},{-5 + at // 3},100" for at in range(9)] + [
        "Canarias,28.1,-15.4,100"
    ]
    warnings = load("id,lat,lon,population\n" + "\n".join(rows)).warnings
    assert any("Canarias" in warning and "10.0%" in warning for warning in warnings)
