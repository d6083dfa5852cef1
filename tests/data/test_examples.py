"""The example studies read as their README describes them."""

import csv

import pytest

from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.file import load_scenario
from support import ROOT


def example(name):
    inputs = load_inputs(load_scenario(ROOT / "examples" / name / "scenario.toml"))
    assert inputs.warnings == ()
    return inputs


def test_the_monthly_volumes_are_their_total_row_over_the_days():
    with (ROOT / "examples/volumes-by-zip/volumes.csv").open(encoding="utf-8") as file:
        _, express, ground, *_ = list(csv.reader(file))[-1]
    demand = example("volumes-by-zip").scenario.demand
    assert (demand.express, demand.deferred) == pytest.approx((int(express) / 21, int(ground) / 21))


def test_the_orders_are_their_parcels_over_three_days():
    with (ROOT / "examples/orders/orders.csv").open(encoding="utf-8") as file:
        ground = sum(int(row[4]) for row in csv.reader(file) if row[3] == "Ground")
    assert example("orders").scenario.demand.deferred == pytest.approx(ground / 3)


def test_the_country_has_forty_regions_and_its_own_airports():
    inputs = example("country-in-kilometres")
    assert len(inputs.zones) == 40
    assert "WAW" in set(inputs.airports["code"])
    assert "OSR" not in set(inputs.airports["code"])  # Ostrava, just over the border


def test_the_existing_network_has_sites_of_every_status():
    statuses = example("existing-network").sites["status"].value_counts().to_dict()
    assert statuses == {"optional": 12, "candidate": 6, "fixed": 4}
