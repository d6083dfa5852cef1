"""Route histories read in their many forms, and settings recovered from them."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from parcelnet.data.errors import InputError
from parcelnet.data.journal import Journal
from parcelnet.data.scenario.settings import Scenario
from parcelnet.pipelines.calibrate.fit import calibrate_vans, errors_of, fit, predict
from parcelnet.pipelines.calibrate.history import read_history
from parcelnet.pipelines.calibrate.summary import cautions, depot_errors
from parcelnet.pipelines.cli.calibrate import calibrate
from support import shared

SCENARIO = Scenario()
MILES = np.radians(SCENARIO.earth_radius)  # in a degree
ROUTE = {"stops": 100, "area": 4.0, "distance_from_depot": 10.0, "distance": 50.0}


def history(van, count=60, seed=0):
    random = np.random.default_rng(seed)
    routes = pd.DataFrame(
        {
            "stops": random.integers(20, 200, count),
            "area": np.exp(random.uniform(0, 6, count)),
            "distance_from_depot": random.uniform(2, 50, count),
        }
    )
    return routes.join(predict(routes, Scenario(vehicles={"van": van})))


def read(table, scenario=SCENARIO, **mapping):
    journal = Journal()
    return read_history(table, scenario, mapping, journal), journal


def run(*arguments):
    app = typer.Typer()
    app.command()(calibrate)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_route_at_one_spot_is_the_way_there_and_back_and_its_doors():
    spot = pd.DataFrame([ROUTE | {"area": 1e-12}])
    found = predict(spot, Scenario(model="paper")).iloc[0]
    assert found.tolist() == pytest.approx([26, 26 / 30, 100 / 30, 126 / 30], rel=1e-3)


@settings(max_examples=5)
@given(speed=st.floats(35, 70), street=st.floats(5, 15), door=st.floats(1, 5))
def test_settings_are_recovered_from_routes_that_they_made(speed, street, door):
    van = {"circuity": 1.4, "street_circuity": 1.8}
    van |= {"speed": speed, "street_speed": street, "stop_minutes": door}
    routes = history(van, 400).assign(hours=np.nan)
    assert fit(routes, SCENARIO) == pytest.approx(van, rel=0.04)


def test_the_error_after_is_of_routes_that_the_fit_did_not_see():
    slow, fast = (
        history({"speed": 25, "street_speed": 4}),
        history({"speed": 50, "street_speed": 8}),
    )
    table = pd.concat([slow.assign(depot="slow"), fast.assign(depot="fast")])
    errors = depot_errors(calibrate_vans(read(table)[0], SCENARIO))["driving_hours"]
    assert errors.to_dict() == pytest.approx({"fast": 1, "slow": -0.5}, abs=0.04)


@pytest.mark.parametrize(
    "row",
    [
        {
            "Drops": 100,
            "Area (sq mi)": 4,
            "Miles from depot": 10,
            "Miles": 50,
            "Driving hours": 2.5,
        },
        {"stops": 100, "hull_km2": 10.36, "station_km": 16.093, "road_total_km": 80.467}
        | {"out_s": 1800, "local_s": 5400, "back_s": 1800},
        ROUTE | {"Drive time": "2:30"},
        ROUTE | {"Drive time": pd.Timedelta(minutes=150)},
        ROUTE | {"drivemins": 150},
        ROUTE | {"Duration (min)": 390, "Service time (h)": 4},
    ],
)
def test_units_are_read_from_the_headers(row):
    found = read(pd.DataFrame([row] * 10))[0].iloc[0]
    wanted = ROUTE | {"driving_hours": 2.5}
    assert found[list(wanted)].to_dict() == pytest.approx(wanted, rel=1e-4)


def square_routes():
    """Ten routes of five stops in a square of 2 by 2 miles, 10 miles north of the depot."""
    east, north = np.array([[0, -1, 1, 1, -1, 0], [0, 9, 9, 11, 11, 10]]) / MILES
    route = pd.DataFrame({"seq": range(6), "lat": north + 0.5, "lon": east + 33})
    return pd.concat([route.assign(route=f"R{number}") for number in range(10)], ignore_index=True)


@pytest.mark.parametrize("by_leg", [False, True])
def test_a_row_for_each_stop_gives_the_routes_shape(by_leg):
    stops = square_routes()
    if by_leg:
        stops = stops.assign(leg_miles=6, leg_minutes=10)
    else:
        stops = stops[stops["seq"] > 0].assign(depot_lat=0.5, depot_lon=33, miles=36, drive_hours=1)
    found = read(stops)[0]
    wanted = {"stops": 5, "area": 4, "distance_from_depot": 10, "distance": 36, "driving_hours": 1}
    assert len(found) == 10
    assert found.iloc[0][list(wanted)].to_dict() == pytest.approx(wanted, rel=1e-3)


def test_a_routes_figure_that_changes_from_stop_to_stop_is_refused():
    with pytest.raises(InputError, match=r'row 2, column "miles": route "R0" has another figure'):
        read(square_routes().assign(miles=lambda stops: stops["seq"] + 1))


def test_unusable_routes_are_named():
    table = pd.DataFrame([ROUTE | {"hours": 6.0}] * 13)
    table.loc[0, "area"], table.loc[1, "hours"], table.loc[2, "distance"] = np.nan, 360, 5
    routes, journal = read(table)
    assert len(routes) == 10
    for words in ("no area of the stops (row 1)", "24 hours (row 2)", "out and back (row 3)"):
        assert words in journal.warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([ROUTE] * 9, "9 usable routes"),
        ([{"stops": 50, "miles": 40}] * 20, "no area of the stops and no distance from the depot"),
        ([ROUTE | {"duration": 400}] * 20, "Check the units"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        read(pd.DataFrame(rows))


def test_a_setting_that_moves_far_is_doubted():
    found = calibrate_vans(read(history({"stop_minutes": 0.2}))[0], SCENARIO)
    assert "stop_minutes moves from" in cautions(found, SCENARIO)[0]


@pytest.mark.slow
def test_the_command_writes_a_scenario_that_gives_the_routes(tmp_path):
    routes, out = history({"street_speed": 12, "stop_minutes": 3}), tmp_path / "vans.toml"
    routes.rename(columns={"stops": "Halte"}).to_csv(file := tmp_path / "routes.csv", index=False)
    arguments = file, "--columns", "stops=Halte", "--set", "model=paper", "--out", out
    text = run(*arguments)
    assert text.endswith(out.read_text())
    fitted = Scenario(model="paper", **tomllib.loads(out.read_text()))
    assert errors_of(routes, predict(routes, fitted))["total"].abs().max() < 0.02
    errors = json.loads(run(*arguments, "--json"))
    assert abs(errors["after"]["driving_hours"]["total"]) < 0.03
    assert errors["before"]["door_hours"]["total"] == pytest.approx(-1 / 3)


@pytest.mark.parametrize("name", ["routes.csv", "mine.toml"])
def test_the_command_replaces_no_file_of_the_users(tmp_path, name):
    history({}).to_csv(tmp_path / "routes.csv", index=False)
    (tmp_path / "mine.toml").write_text("# Fitted by parcelnet calibrate\nseed = 4\n")
    before = (tmp_path / name).read_text()
    with pytest.raises(InputError, match=name):
        run(tmp_path / "routes.csv", "--out", tmp_path / name)
    assert (tmp_path / name).read_text() == before


@pytest.mark.slow
def test_real_stations_left_out_are_predicted_and_the_defaults_are_the_fit_to_all():
    start = Scenario(model="paper", vehicles={"van": {"street_circuity": 1.4, "street_speed": 25}})
    found = calibrate_vans(read(shared("van_routes/routes.csv.gz"))[0], start)
    totals = errors_of(found.routes, found.after)["total"]
    assert totals[["distance", "driving_hours"]].abs().max() < 0.1
    assert depot_errors(found)["driving_hours"].abs().max() < 0.2
    defaults = {name: getattr(SCENARIO.vehicles.van, name) for name in found.settings}
    assert found.settings == pytest.approx(defaults, rel=0.02)
