"""Tables of sites and airports, and the hub."""

import geopandas as gpd
import numpy as np
import pytest

from parcelnet.data.errors import InputError

ZONES = "zip,deferred\n43215,5\n44113,7\n"
HEADER = "Site ID,Name,Type,Latitude,Longitude,Status,Fixed cost per day,Capacity\n"


@pytest.fixture
def sites(load, write):
    def sites(table, **settings):
        return load(ZONES, {"sites": {"file": write(table, "sites.csv"), **settings}}).sites

    return sites


def test_planners_words_become_ours(sites):
    table = sites(
        HEADER + 'b,Main,Break-bulk,40,-83,May close,"$41,000.50",\n'
        "a,Depot,depot,41.4,-81.7,Must stay,,9000\nc,,Airport,40,-82.9,proposed,0,\n"
        "d,Old,depot,40,-83,closed,,\ne,Now,depot,40.2,-83,existing,,\n"
    )
    assert table[["id", "name", "kind", "network", "status"]].to_numpy().tolist() == [
        ["a", "Depot", "consolidation", "both", "fixed"],
        ["b", "Main", "breakbulk", "both", "optional"],
        ["c", "c", "airport", "both", "candidate"],
        ["e", "Now", "consolidation", "both", "fixed"],
    ]
    np.testing.assert_array_equal(table["fixed_cost"], [np.nan, 41000.5, 0, np.nan])
    np.testing.assert_array_equal(table["capacity"], [9000, np.nan, np.nan, np.nan])


def test_ids_are_unique_and_zip_codes_place_sites(sites):
    table = sites("name,kind,zip\nCity,depot,43215\nCity,airport,43219\nCity,depot,44113\n")
    assert table["id"].tolist() == ["City-airport", "City-consolidation-1", "City-consolidation-2"]
    assert table["lat"].tolist() == pytest.approx([40.0, 39.97, 41.48], abs=0.03)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("a,,warehouse,40,-83,,,", 'line 2, column "Type": "warehouse" is not a kind'),
        ("a,,depot,40,-83,maybe,,", '"maybe" is not a status'),
        ("a,,depot,40,-83,,-5,", "negative"),
        ("a,,depot,40,-83,,,0", "capacity of 0"),
        ("a,,depot,0,0,,,", "line 2: the place is blank"),
        ("a,,depot,40,-83,,,\na,,depot,41,-83,,,", "its own id"),
    ],
)
def test_a_faulty_site_is_refused(sites, rows, said):
    with pytest.raises(InputError, match=said):
        sites(HEADER + rows)


def test_an_earlier_plans_terminals_are_sites(load, tmp_path):
    gpd.GeoDataFrame(
        {
            "id": ["C1", "B1"],
            "name": ["Columbus", "Akron"],
            "kind": ["consolidation", "breakbulk"],
            "network": ["both", "ground"],
            "cost": [77.0, 88.0],
            "site_fixed_cost": [None, 123.0],
            "site_capacity": [None, None],
        },
        geometry=gpd.points_from_xy([-83, -81.5], [40, 41]),
        crs=4326,
    ).to_file(tmp_path / "terminals.geojson")
    settings = {"sites": {"file": str(tmp_path), "status": "optional"}}
    inputs = load(ZONES, settings, crs="EPSG:32617")  # the demand's system is not the sites' own
    assert inputs.sites[["id", "network", "status", "lon"]].to_numpy().tolist() == [
        ["B1", "ground", "optional", -81.5],
        ["C1", "both", "optional", -83],
    ]
    np.testing.assert_array_equal(inputs.sites["fixed_cost"], [123, np.nan])
    assert inputs.warnings == ()


def test_airports_come_from_a_table_with_or_without_coordinates(load, write):
    own = write("Code;Name;Lat;Lon\nX1;Strip;40,2;-83,1\n", "air.csv")
    inputs = load(ZONES, {"sites": {"airports": own, "hub": "x1"}})
    assert inputs.hubs == (("Strip", 40.2, -83.1),)
    listed = load(ZONES, {"sites": {"airports": write("IATA\nCLE\nCMH\n", "codes.csv")}}).airports
    assert listed["lat"].tolist() == pytest.approx([41.41, 40.0], abs=0.01)
    assert load(ZONES, {"sites": {"airports": "anywhere"}}).airports is None


def test_the_hub_may_be_any_airport_in_the_world(load, refusal):
    assert load(ZONES, {"sites": {"hub": "KMEM"}}).hubs[0][1:] == pytest.approx(
        (35.04, -89.98), abs=0.01
    )
    assert 'Did you mean "CMH"' in refusal(ZONES, {"sites": {"hub": "John Glenn"}})


def test_sites_at_one_point_are_distinct_unless_every_cell_repeats(sites):
    rows = "1 Elm St,40,-83,900\n2 Oak St,40,-83,900\n1 Elm St,40,-83,900\n"
    assert sites("address,lat,lon,fixed_cost\n" + rows)["fixed_cost"].tolist() == [900, 900]


def test_one_off_costs_are_read_and_a_closed_sites_id_is_retired(load, write):
    table = "id,kind,zip,status,Opening cost,Cost to close\na,depot,43215,,5000,\nb,depot,44113,"
    inputs = load(
        ZONES, {"sites": {"file": write(table + ",,70\nc,depot,44113,closed,,", "s.csv")}}
    )
    costs = inputs.sites[["opening_cost", "closing_cost"]]
    np.testing.assert_array_equal(costs, [[5000, np.nan], [np.nan, 70]])
    assert (inputs.record["retired_ids"], inputs.warnings) == (["c"], ())


def test_a_plan_folder_keeps_its_one_off_costs_and_retired_ids(load, write, tmp_path):
    results = {"vans": 3, "van_hours": 20.5, "utilisation": 0.4, "cutoff": "18:00", "cost": 5.0}
    terminal = {"id": ["a"], "kind": "consolidation", "status": "candidate", **results}
    points = gpd.points_from_xy([-83], [40])
    gpd.GeoDataFrame(terminal, geometry=points, crs=4326).to_file(tmp_path / "terminals.geojson")
    write("id,lat,lon,opening_cost,closing_cost\na,40,-83,,70\nb,41,-83,1,2\n", "sites.csv")
    write('{"input": {"retired_ids": ["old"]}}', "plan.json")
    inputs = load(ZONES, {"sites": {"file": str(tmp_path)}})
    assert inputs.sites[["id", "status", "closing_cost"]].to_numpy().tolist() == [
        ["a", "fixed", 70]
    ]
    assert (inputs.record["retired_ids"], inputs.warnings) == (["b", "old"], ())


def test_the_cures_for_a_misread_or_unused_column_work(load, refusal, write, cure):
    file = write("name,type,zip,Rent\na,Store,43215,900\n", "sites.csv")
    columns = cure(refusal(ZONES, {"sites": {"file": file}}))[0]["columns"]
    warnings = load(ZONES, {"sites": {"file": file, "columns": columns}}).warnings
    columns |= cure(" ".join(warnings))[0]["columns"]
    assert load(ZONES, {"sites": {"file": file, "columns": columns}}).sites["fixed_cost"][0] == 900


def test_several_hubs_may_stay_and_are_said_to_be_air_hubs(load, write):
    file = write("id,kind,lat,lon\na,hub,40,-83\nb,hub,41,-83\n", "sites.csv")
    inputs = load(ZONES, {"sites": {"file": file}})
    assert inputs.sites["status"].tolist() == ["fixed", "fixed"]
    assert "all taken as air hubs" in " ".join(inputs.record["notes"])
