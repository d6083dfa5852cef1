"""How near the customers are to a terminal, who is too far, and what each zone costs to serve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import ArrayLike

from ...continuous.van_days import out_of_reach
from ...data.geo import MEAN_RADIUS
from ...data.terms import NETWORK_SERVICES, SIDES, Array, customers_column
from ...discretize.network import Network, travel_of
from ...discretize.pricing.vans import ways_of
from .charts import BLUE, ORANGE, Axis, Series, round_ticks, xy_chart
from .page import percent, rough

DISC_POINTS = 200  # at most, that stand for the customers of one piece of a zone
STEPS = 4_000  # of distance, in which customers are counted
CURVE_POINTS = 120
DEAREST = 5


@dataclass(frozen=True)
class Coverage:
    chart: Markup
    colours: dict[str, str]
    """Of each network's curve."""
    within: list[tuple[float, list[float]]]
    """A distance, and the share of each network's customers within it."""
    median: float
    ninetieth: float


@dataclass(frozen=True)
class Serving:
    chart: Markup
    median: float
    ninetieth: float
    dearest: list[dict[str, object]]


def coverage(network: Network) -> Coverage | None:
    """The share of customers within each road distance of their terminal. None without any."""
    spreads = {
        str(name): _customer_distances(network, pieces)
        for name, pieces in network.assignments.groupby("network")
        if name in NETWORK_SERVICES
    }
    spreads = {name: spread for name, spread in spreads.items() if spread[1].sum() > 0}
    if not spreads:
        return None
    edges = np.linspace(0, max(miles.max() for miles, _ in spreads.values()) or 1.0, STEPS + 1)
    counts = {
        name: np.append(0, np.histogram(miles, STEPS, (0, edges[-1]), weights=weights)[0].cumsum())
        for name, (miles, weights) in spreads.items()
    }
    everyone = np.sum(list(counts.values()), axis=0)
    median, ninetieth, most = edges[np.searchsorted(everyone / everyone[-1], [0.5, 0.9, 0.99])]
    ticks = round_ticks([most])
    x = np.linspace(0, ticks[-1], CURVE_POINTS + 1)

    def shares(name: str, distances: ArrayLike) -> list[float]:
        return list(np.interp(np.asarray(distances), edges, counts[name] / counts[name][-1]))

    colours = {name: ORANGE if name == "ground" else BLUE for name in counts}
    chart = xy_chart(
        "Share of customers within each road distance of their terminal",
        Axis(f"Road distance from the terminal, {network.scenario.distance_unit}", ticks),
        _share_axis("Share of customers within it"),
        [Series(list(x), shares(name, x), colours[name], "line") for name in counts],
    )
    marks = [ticks[1] / 2, *ticks[1:]]
    within = [(mark, [shares(name, [mark])[0] for name in counts]) for mark in marks]
    return Coverage(chart, colours, within, median, ninetieth)


def _customer_distances(network: Network, pieces: pd.DataFrame) -> tuple[Array, Array]:
    """Road distances and their customers, with each piece's spread over a disc of its area."""
    services = NETWORK_SERVICES[pieces["network"].iloc[0]]
    columns = [customers_column(service, side) for service in services for side in SIDES]
    in_zone = network.zones.set_index("id")[columns].sum(axis=1)
    customers = (pieces["zone"].map(in_zone) * pieces["share"]).to_numpy(float)
    circuity = travel_of(network).circuity("van")
    reach, area = pieces["distance"].to_numpy() / circuity, pieces["area"].to_numpy()
    sound = np.isfinite(reach + area + customers) & (customers > 0) & (area >= 0)
    reach, area, customers = reach[sound], area[sound], customers[sound]
    to_centre = np.sqrt(np.maximum(reach**2 - MEAN_RADIUS**2 * area, 0))  # undoes geo.reach
    # A sunflower's seeds cover a disc evenly. Very many pieces are small, and need few each.
    seeds = np.arange(int(np.clip(2e5 // max(len(area), 1), 1, DISC_POINTS))) + 0.5
    disc = np.sqrt(seeds / len(seeds) / np.pi) * np.exp(1j * seeds * np.pi * (3 - np.sqrt(5)))
    distances = circuity * np.abs(to_centre[:, None] + np.sqrt(area)[:, None] * disc)
    return distances.ravel(), np.repeat(customers / len(seeds), len(seeds))


def unreachable_zones(network: Network, zones: pd.DataFrame) -> pd.DataFrame:
    """The `zone_costs` of those where one stop outlasts a van's shift or day, the farthest first,
    with their `terminal` and the `hours` from it."""
    pieces, scenario = network.assignments, network.scenario
    beyond = np.logical_or(*out_of_reach(ways_of(pieces, scenario), scenario.vehicles.van))
    pieces = pieces[beyond & (pieces["delivered"] + pieces["picked_up"] > 0)]
    pieces = pieces.sort_values("hours", ascending=False, kind="stable").drop_duplicates("zone")
    names = network.terminals.set_index("id")["name"]
    far = pieces[["zone", "hours"]].assign(terminal=pieces["terminal"].map(names))
    return far.merge(zones, left_on="zone", right_on="id")


def zone_costs(network: Network) -> pd.DataFrame:
    """The zones with their `cost` to serve a day, their `parcels`, and `cost_per_parcel`."""
    sums = network.assignments.groupby("zone")[["cost", "delivered", "picked_up"]].sum()
    zones = network.zones[["id", "name", "lat", "lon", "area"]].join(sums, on="id")
    parcels = (zones["delivered"] + zones["picked_up"]) / 2
    parcels = parcels.where(np.isfinite(parcels), 0)
    rate = (zones["cost"] / parcels).where(parcels > 0)
    return zones.assign(parcels=parcels, cost_per_parcel=rate.where(np.isfinite(rate)))


def serving_costs(zones: pd.DataFrame, currency: str) -> Serving | None:
    """How the cost of a parcel varies from zone to zone. None if it does not."""
    zones = zones.dropna(subset="cost_per_parcel")
    rates, parcels = zones["cost_per_parcel"].to_numpy(), zones["parcels"].to_numpy()
    if len(zones) < 2 or np.ptp(rates) == 0:
        return None
    least, median, ninetieth, most = weighted_quantiles(rates, parcels, [0, 0.5, 0.9, 0.99])
    ticks = round_ticks([least, most], zero=False)
    x = np.linspace(ticks[0], ticks[-1], CURVE_POINTS + 1)
    shares = np.histogram(rates, [-np.inf, *x], weights=parcels)[0].cumsum() / parcels.sum()
    chart = xy_chart(
        "Share of parcels that cost no more than each amount",
        Axis(f"Cost to serve, {currency} a parcel", ticks, rough),
        _share_axis("Share of parcels that cost no more"),
        [Series(list(x), list(shares), BLUE, "line")],
    )
    # By what they cost above the median rate: by rate alone they would be hamlets.
    excess = (zones["cost_per_parcel"] - median) * zones["parcels"]
    dearest = zones.assign(excess=excess)[excess > 0].nlargest(DEAREST, "excess")
    return Serving(chart, median, ninetieth, dearest.fillna({"name": ""}).to_dict("records"))


def weighted_quantiles(values: Array, weights: Array, shares: ArrayLike) -> Array:
    """The least value at or below which each share of the weight lies."""
    order = np.argsort(values, kind="stable")
    running = np.cumsum(weights[order])
    rows = np.searchsorted(running, np.asarray(shares) * running[-1])
    return np.asarray(values[order[np.minimum(rows, len(order) - 1)]])


def _share_axis(title: str) -> Axis:
    return Axis(title, [0, 0.25, 0.5, 0.75, 1], lambda share: percent(share, 0))
