"""A user's program, written against the first release. It must go on running as it stands.

It works in the current folder, and uses every public name, command, flag and scenario key.
"""

import contextlib
import io
import json
import runpy
import sys
import tomllib
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from parcelnet import (
    InputError,
    Plan,
    Scenario,
    Validation,
    compare_scenarios,
    load_plan,
    plan_network,
    validate_plan,
)

VEHICLE_KEYS = (
    *("cost_per_distance", "cost_per_stop", "cost_per_parcel", "capacity", "max_stops"),
    *("circuity", "tour_constant", "speed", "stop_minutes", "max_hours", "co2_per_distance"),
)
VEHICLES = {
    "van": (1.6, 1.4, 0.1, 250, 110, 1.25, 0.6, 45, 2.5, 9, 0.5),
    "truck": (1.5, 35, 0.02, 1100, 3, 1.2, 0.5, 75, 25, 12, 0.8),
    "trailer": (1.6, 55, 0.02, 2000, 3, 1.2, 0.5, 85, 30, 40, 1),
    "aircraft": (15, 3500, 0.2, 7000, 2, 1.05, 0.5, 750, 40, 12, 15),
}
EVERY_KEY = """
strategy = "semi"
distance_unit = "km"
currency = "EUR"
seed = 3

[demand]
file = "volumes.csv"
express = 120
deferred = 360
parcels_per_delivery = 1.5
parcels_per_pickup = 10
peak_factor = 1.1
daily_variation = 0.1
seasonal_profile = [1, 1.2]
express_reliability = 0.9
columns = { population = "Köpfe" }
encoding = "cp1252"
decimal = ","
geometry = "places.gpkg"
max_unmatched = 0.02
days = 2
flows = "trade.csv"

[service]
airport_radius = 190
air_fill_factor = 1.2
max_headway = { local = 1, access_air = 0.5, access_ground = 1, long_haul_ground = 2 }

[continuous]
subregions = 2
refine = false

[sites]
method = "optimized"
hub = [39.9, -83.0]
airports = "airfields.csv"
count = { consolidation = 2, breakbulk = 1, airport = 1 }
file = "depots.csv"
status = "optional"
columns = { fixed_cost = "Miete" }
allow_new = true
capacity = { consolidation = 9000, breakbulk = 9000, airport = 9000, hub = 9000 }
max_distance = 150

[terminals]
sort_cost = 0.03
holding_cost = 0.04
consolidation = { fixed_cost = 400, handling_cost = 0.2 }
breakbulk = { fixed_cost = 900, handling_cost = 0.2 }
airport = { fixed_cost = 800, handling_cost = 0.2 }
hub = { fixed_cost = 2000, handling_cost = 0.2 }

[validation]
router = "ortools"
""" + "".join(
    f"[vehicles.{name}]\n"
    + "".join(f"{key} = {value}\n" for key, value in zip(VEHICLE_KEYS, values, strict=True))
    for name, values in VEHICLES.items()
)
KINDS = {"consolidation", "breakbulk", "airport", "hub"}
COMPONENTS = KINDS | {
    *("local", "access_air", "access_ground", "long_haul_air", "long_haul_ground"),
    *("repositioning", "long_haul_empties", "total"),
}
SUMMARY = {
    *("folder", "strategy", "currency", "input", "parcels", "deferred_by_air", "counts", "costs"),
    *("cost_per_parcel", "warnings"),
}
TOWNS = pd.DataFrame(
    {
        "id": ["a", "b", "c"],
        "name": ["Columbus", "Dayton", "Springfield"],
        "lat": [39.96, 39.76, 39.92],
        "lon": [-83.00, -84.19, -83.81],
        "area_sq_mi": [50, 40, 30],
        "express": [60, 30, 10],
        "deferred": [160, 90, 30],
    }
)


def parcelnet(line, status=0):
    """What `python -m parcelnet` prints."""
    sys.argv, printed = ["parcelnet", *line.split()], io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            runpy.run_module("parcelnet", run_name="__main__")
    except SystemExit as stop:
        assert stop.code == status, line
    return printed.getvalue()


def within(part, whole):
    if isinstance(part, dict):
        return all(within(value, whole[key]) for key, value in part.items())
    return part == whole or (isinstance(part, str) and whole.endswith(part))


def write_inputs():
    TOWNS.to_csv("towns.csv", index=False)
    Path("volumes.csv").write_bytes("id;Köpfe\na;900,5\nb;400\nc;100\n".encode("cp1252"))
    squares = shapely.box(TOWNS.lon, TOWNS.lat, TOWNS.lon + 0.1, TOWNS.lat + 0.1)
    gpd.GeoDataFrame(TOWNS[["id"]], geometry=squares, crs=4326).to_file("places.gpkg")
    Path("trade.csv").write_text("origin,destination,deferred\na,b,300\nb,c,200\nc,a,220\n")
    Path("airfields.csv").write_text("code,name,lat,lon\nXXA,Field,39.9,-83.5\n")
    Path("depots.csv").write_text("id,kind,lat,lon,Miete\nD1,consolidation,40,-83,100\n")
    Path("every.toml").write_text(EVERY_KEY, encoding="utf-8")


def use_the_library():
    scenario = Scenario(strategy="none", vehicles={"van": {"capacity": 220}})
    changed = scenario.replace({"demand.mean_distance": 30, "sites.method": "centroid"})
    changed = changed.replace({"sites.count.consolidation": 4})
    assert (changed.vehicles.van.capacity, scenario.demand.mean_distance) == (220, None)
    plan = plan_network(scenario=changed, demand=TOWNS)
    assert isinstance(plan, Plan) and plan.validation is None
    for layer in (plan.terminals, plan.territories, plan.lanes, plan.subregions):
        assert layer.crs.to_epsg() == 4326 and len(layer)
    for table in (plan.zones, plan.assignments, plan.flows, plan.sites):
        assert isinstance(table, pd.DataFrame)
    assert plan.service_area.area > 0 and isinstance(plan.footprints, gpd.GeoSeries)
    assert set(plan.subregions["id"]) == set(plan.zones["id"]) == {"a", "b", "c"}
    for stage in ("continuous", "planned"):
        assert set(plan.costs[stage]) >= COMPONENTS and set(plan.counts[stage]) >= KINDS
    assert plan.deferred_by_air >= 0 and plan.scenario.strategy == "none"
    assert plan.input["zones"] == 3 and all(isinstance(text, str) for text in plan.warnings)
    assert set(plan.graph().nodes) == set(plan.terminals["id"])

    found = validate_plan(plan=plan, effort="quick", workers=1, scheduler=None)
    assert isinstance(found, Validation) and found.effort == "quick"
    assert found.passed, [check for check in found.checks if check.status == "fail"]
    assert all(check.name and check.detail for check in found.checks)
    low, high = found.intervals["total"]
    assert low <= found.costs["routed"]["total"] <= high
    assert set(found.certificate) >= {"cost", "lower_bound", "gap", "candidates", "covers"}
    assert len(found.routes.geometry) and {"predicted", "routed"} <= set(found.districts)
    assert found.deferred_by_air >= 0 and isinstance(found.warnings, tuple)
    plan.save(folder="separate", validation=found)
    assert load_plan(folder="separate").validation.costs == found.costs

    grid = gpd.GeoSeries.from_xy(TOWNS.lon, TOWNS.lat, crs=4326).to_crs(32617)
    sheet = TOWNS.drop(columns=["lat", "lon"]).assign(x=grid.x, y=grid.y, state="OH")
    sheet.to_excel("book.xlsx", sheet_name="June", index=False, engine="xlsxwriter")
    comparison = compare_scenarios(
        scenarios={
            "june": Scenario(demand={"sheet": "June", "crs": "EPSG:32617", "states": ["OH"]})
        },
        demand="book.xlsx",
        vary={"strategy": ["none", "full"]},
        merge=(),
        continuous_only=True,
        sensitivity=False,
        stress=None,
        keep=(),
        sitings=1,
        workers=1,
        scheduler=None,
    )
    assert list(comparison.table["case"]) == list(comparison.scenarios) == [1, 2]
    assert comparison.table["continuous_savings"][0] == 0 and comparison.cheapest in (1, 2)
    assert comparison.noise is comparison.sensitivity is comparison.stress is None
    assert comparison.closures is None and not comparison.plans
    assert isinstance(comparison.warnings, tuple)
    comparison.save(folder="strategies")

    try:
        plan_network("absent.toml")
    except InputError as error:
        assert isinstance(error, ValueError) and "absent.toml" in str(error)
    else:
        raise AssertionError("a missing scenario was accepted")


def use_the_commands():
    assert "validate" in parcelnet("--help")
    parcelnet("init")
    parcelnet("init mine.toml")
    summary = json.loads(parcelnet("plan every.toml --out every --json"))
    assert set(summary) >= SUMMARY and summary["currency"] == "EUR"
    stored = json.loads(Path("every/plan.json").read_text(encoding="utf-8"))
    assert within(tomllib.loads(EVERY_KEY), stored["scenario"])
    options = "--effort quick --workers 1 --json"
    summary = json.loads(parcelnet(f"validate every --router pyvrp {options}"))
    assert summary["passed"] and set(summary) >= SUMMARY | {"intervals", "certificate", "checks"}
    for suffix in ("gpkg", "xlsx", "geojson"):
        parcelnet(f"export every network.{suffix}")

    towns = "mine.toml --demand towns.csv --set sites.airports=anywhere"
    assert json.loads(parcelnet(f"run {towns} --out whole {options}"))["passed"]
    parcelnet(f"plan {towns} --set sites.file=whole --set sites.hub=SDF --out whole")

    options = "--sitings 1 --workers 1"
    varied = "--set demand.daily_variation=0.1 --vary vehicles.van.capacity=200,300 --keep cheapest"
    parcelnet(f"compare {towns} {varied} --stress {options}")
    parcelnet(f"compare --merge separate --demand towns.csv --no-stress --out merger {options}")
    swept = "--set strategy=full --continuous-only --sensitivity --out swept --json"
    assert json.loads(parcelnet(f"compare {towns} {swept} {options}"))["sensitivity"]
    for command in (f"run {towns}", "validate every", f"compare {towns}"):
        parcelnet(f"{command} --scheduler=", status=2)  # the flag is known, and the address is not


if __name__ == "__main__":
    write_inputs()
    use_the_library()
    use_the_commands()
