"""Facts that hold for the plan of any small region, worked out here without the audit's help."""

import tempfile
from dataclasses import fields
from functools import cache

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from parcelnet import Scenario, load_plan, plan_network
from parcelnet.validate.audit.checks import audit_plan

pytestmark = pytest.mark.slow

PLACES = [(48, 10), (-25, 135), (-17, 180), (68, 25), (0, 20)]  # one lies across the date line
regions = given(st.integers(0, 6))  # few, so that the tests share their plans


def study(seed):
    """A scenario and its demand table."""
    random = np.random.default_rng(seed)
    count, (lat, lon) = int(random.choice([1, 2, 9, 30])), PLACES[random.integers(len(PLACES))]
    population = random.integers(10_000, 400_000, count) * (random.random(count) > 0.15)
    zones = pd.DataFrame(
        {
            "id": [f"{number:03}" for number in range(count)],
            "lat": lat + random.uniform(-1.5, 1.5, count),
            "lon": (lon + random.uniform(-2, 2, count) + 180) % 360 - 180,
            "population": np.append(population[1:], 200_000),
            "pickup_weight": random.uniform(0.1, 1, count),
            "area_sq_mi": random.uniform(20, 900, count),
        }
    )
    express, deferred = [(9_000, 40_000), (20_000, 3_000), (0, 30_000), (15_000, 0)][
        random.choice(4, p=[0.5, 0.2, 0.15, 0.15])
    ]
    scenario = Scenario(
        model="paper",
        strategy=str(random.choice(["full", "full", "semi", "none"])),
        demand={
            "express": express,
            "deferred": deferred,
            "peak_factor": random.choice([1, 1.4]),
            "crs": "EPSG:4326",
        },
        service={"airport_radius": 70},
        sites={
            "airports": "anywhere",
            "method": str(random.choice(["optimized", "centroid"])),
            "count": {"breakbulk": 1 + (count > 2) * 2},
        },
        terminals={
            "consolidation": {"fixed_cost": 1000},
            "breakbulk": {"fixed_cost": 500},
            "hub": {"handling_cost": 0},
        },
        vehicles={"aircraft": {"cost_per_parcel": 0}, "trailer": {"cost_per_parcel": 2}},
    )
    return scenario, zones.drop(columns="id") if seed % 2 else zones


@cache
def planned(seed):
    return plan_network(*study(seed))


def same_tables(a, b, **tolerance):
    for field in fields(a):
        x, y = getattr(a, field.name), getattr(b, field.name)
        if isinstance(x, gpd.GeoSeries | gpd.GeoDataFrame):
            assert x.geometry.normalize().geom_equals_exact(y.geometry.normalize(), 1e-6).all()
        if isinstance(x, pd.DataFrame):
            x, y = (pd.DataFrame(t).drop(columns="geometry", errors="ignore") for t in (x, y))
            if field.name == "subregions" and tolerance:  # tour figures are stored to four digits
                x, y = (t.filter(regex="^(id|area|density|headway|share)") for t in (x, y))
            pd.testing.assert_frame_equal(
                x, y, check_like=True, check_dtype=False, check_exact=not tolerance, **tolerance
            )
    for name in ("scenario", "costs", "counts", "deferred_by_air", "warnings"):
        assert getattr(a, name) == getattr(b, name)


@regions
def test_parcels_are_conserved_at_every_terminal(seed):
    plan = planned(seed)
    graph, demand = plan.graph(), study(seed)[0].demand
    at_zones = plan.assignments.groupby("terminal")[["delivered", "picked_up"]].sum()
    assert at_zones.sum().tolist() == pytest.approx([demand.express + demand.deferred] * 2)
    for terminal in graph:
        flows = [graph.in_degree(terminal, "parcels"), graph.out_degree(terminal, "parcels")]
        if terminal in at_zones.index:
            assert flows == pytest.approx(at_zones.loc[terminal].tolist(), abs=1e-6)
        else:
            assert flows[0] == pytest.approx(flows[1], abs=1e-6)
    through_hub = plan.terminals.loc[plan.terminals["kind"] == "hub", "picked_up"].sum()
    assert through_hub == pytest.approx(demand.express + plan.deferred_by_air)


@regions
def test_every_parcel_has_a_path_that_obeys_the_hierarchy(seed):
    plan = planned(seed)
    graph = plan.graph()
    pieces = plan.assignments.merge(plan.zones, left_on="zone", right_on="id")
    air = ("airport", "hub", "airport")
    ground = [("breakbulk",), ("breakbulk", "breakbulk")]
    for service, network, allowed in [
        ("express", "air", [air]),
        ("deferred", "ground", [*ground, air] if plan.deferred_by_air else ground),
    ]:
        own = pieces[pieces["network"].isin([network, "both"])]
        receivers = set(own.loc[own[service] > 0, "terminal"])
        for sender in set(own.loc[own[f"{service}_pickups"] > 0, "terminal"]):
            reached = set()
            for kinds in allowed:
                at = {sender}
                for kind in (*kinds, "consolidation"):
                    onward = {end for node in at for end in graph.successors(node)}
                    at = {end for end in onward if graph.nodes[end]["kind"] == kind}
                reached |= at
            assert receivers <= reached
    kind = nx.get_node_attributes(graph, "kind")
    for pair in graph.edges:
        for child, parent in (pair, pair[::-1]):
            if kind[child] == "consolidation":
                assert graph.nodes[child].get(kind[parent]) == parent


@regions
def test_every_place_served_lies_in_one_territory_of_each_layer(seed):
    plan = planned(seed)
    random = np.random.default_rng(0)
    lon = np.repeat(plan.zones["lon"].to_numpy(), 2000 // len(plan.zones))
    lat = np.repeat(plan.zones["lat"].to_numpy(), 2000 // len(plan.zones))
    lat, lon = (axis + random.normal(0, 0.3, len(axis)) for axis in (lat, lon))
    points = shapely.points((lon + 180) % 360 - 180, lat)
    served = shapely.contains(plan.service_area, points)
    assert served.any()
    layers = plan.territories.groupby(["kind", "network"])
    assert set(layers.groups) == set(plan.terminals.groupby(["kind", "network"]).groups)
    for _, layer in layers:
        shapes = layer.geometry.to_numpy()
        assert (shapely.contains(shapes[:, None], points).sum(axis=0) == served).all()
        assert shapely.area(shapes).sum() == pytest.approx(plan.service_area.area, rel=1e-5)


@regions
def test_the_order_of_the_rows_does_not_matter(seed):
    scenario, zones = study(seed)
    shuffled = zones.sample(frac=1, random_state=1).reset_index(drop=True)
    same_tables(planned(seed), plan_network(scenario, shuffled))


@regions
def test_a_saved_plan_loads_the_same_and_passes_its_audit(seed):
    plan = planned(seed)
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        loaded = load_plan(folder)
    same_tables(plan, loaded, rtol=1e-12, atol=1e-11)
    assert [check for check in audit_plan(loaded) if check.status == "fail"] == []
