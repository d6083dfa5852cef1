"""The routed cost of the vans: a sample of districts, each routed customer by customer."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...continuous.vans import van_fleets
from ...data import geo
from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ...data.scenario.vehicles import Van
from ...data.terms import SIDES, Array, Index
from ...data.travel.roads import Roads
from ...data.wording import some
from ...discretize.layout import Layout
from ...discretize.pricing.vans import plan_vans
from ..jobs import Runner
from .days import van_days
from .district_routes import DistrictProblem, RoutedDistrict, Run, route_district
from .districts import District, cut_districts
from .sampling import Weights, chances, margin, pivotal
from .territories import Served, served_by

SEARCH = {"quick": 0.15, "standard": 1.0, "full": 1.0}  # the router's effort
QUICK_SAMPLE = 8  # districts
STANDARD_SAMPLE = (16, 64)  # least and most, before any doubling
WIDEST = 0.02  # half the interval of the local cost, beyond which the standard sample is doubled
ROUTE_COLUMNS = (
    *("level", "network", "vehicle", "side", "fleet", "depot", "district", "stops", "load"),
    *("express_load", "distance", "cost", "per_day", "headway", "hours", "fare", "lat", "lon"),
    *("tour", "after", "before"),
)
DISTRICT_COLUMNS = (
    *("id", "terminal", "fleet", "lat", "lon", "customers", "density", "weight"),
    *("predicted", "routed"),
)


@dataclass(frozen=True)
class RoutedVans:
    routes: pd.DataFrame
    """One row a tour or empty move, with `ROUTE_COLUMNS`. `lat` and `lon` hold its line."""
    districts: pd.DataFrame
    """One row a routed district, with `DISTRICT_COLUMNS`. Its costs are its own, unweighted."""
    intervals: dict[str, tuple[float, float]]
    """95% intervals of `local` and of the vans' `repositioning`."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Frame:
    """All the districts of one fleet, from which a sample is drawn."""

    fleet: str
    ids: list[str]
    served: list[Served]
    districts: list[District]
    sizes: Array
    order: Index  # from dense country to thin
    totals: Array  # of what `_known` measures

    def sample(self, count: int, seed: int, doubled: bool = False) -> tuple[Index, Array]:
        """The districts chosen, and their chances. A sample is drawn from its own double."""
        random = np.random.default_rng([seed, zlib.crc32(self.fleet.encode())])
        larger = chances(self.sizes, 2 * count)
        chosen = pivotal(larger, self.order, random)
        if doubled:
            return chosen, larger[chosen]
        chance, among = chances(self.sizes, count), np.zeros(len(larger))
        among[chosen] = chance[chosen] / larger[chosen]
        chosen = pivotal(among, self.order, random)
        return chosen, chance[chosen]


Sample = tuple[Index, Array]
Answers = dict[str, RoutedDistrict]


def route_vans(
    layout: Layout,
    zones: pd.DataFrame,
    scenario: Scenario,
    effort: str,
    run: Runner,
    roads: Roads | None = None,
) -> RoutedVans:
    """Route a sample of districts (`quick`, `standard`) or every one (`full`).

    Without `roads`, the vans go by the streets alone.
    """
    if effort not in SEARCH:
        raise InputError(f'"{effort}" is not an effort. Choose quick, standard or full.')
    frames = district_frames(layout, zones, scenario)
    counts = sample_sizes(frames, effort)
    answers: Answers = {}
    for doubled in (False, True) if effort == "standard" else (False,):
        samples = [f.sample(n, scenario.seed, doubled) for f, n in zip(frames, counts, strict=True)]
        problems = {
            frame.ids[row]: DistrictProblem(
                district.territory, district.cuts, scenario, SEARCH[effort], roads or Roads()
            )
            for frame, (chosen, _) in zip(frames, samples, strict=True)
            for row in chosen
            for district in [frame.districts[row]]
            if frame.ids[row] not in answers
        }
        routed = run("Routing the vans", route_district, list(problems.values()))
        answers.update(zip(problems, routed, strict=True))
        result = estimate(frames, samples, answers, scenario)
        low, high = result.intervals["local"]
        if high - low <= WIDEST * (high + low):
            break
    return result


def district_frames(
    layout: Layout, zones: pd.DataFrame, scenario: Scenario, scale: float = 1.0
) -> list[Frame]:
    """Every fleet's districts, `scale` times their usual size."""
    fleets = van_fleets(zones, scenario)
    planned = plan_vans(fleets, zones, layout.assignments, scenario)
    frames = []
    for fleet in fleets:
        ids, owners, districts, sizes, counts = [], [], [], [], []
        totals, numbers = np.zeros(5), dict[str, int]()
        for served in served_by(fleet, planned, layout, zones, scenario):
            territory = served.territory
            customers = territory.customers.sum(axis=1)
            totals += _known(served, customers, territory.parcels.sum(axis=(1, 2)))
            for district in cut_districts(territory, scenario, scale):
                numbers[served.terminal] = numbers.get(served.terminal, 0) + 1
                ids.append(f"{served.terminal}-{fleet.name}-{numbers[served.terminal]}")
                owners.append(served)
                districts.append(district)
                within = customers[:, district.piece] * district.share
                sizes.append((within * served.size[:, district.piece]).sum())
                counts.append(within.sum())
        order = np.argsort(np.divide(sizes, counts), kind="stable")
        frames.append(Frame(fleet.name, ids, owners, districts, np.array(sizes), order, totals))
    return frames


def sample_sizes(frames: list[Frame], effort: str) -> list[int]:
    """Districts to route for each fleet. A larger region is more varied, and gets more."""
    every = [len(frame.ids) for frame in frames]
    count = (
        QUICK_SAMPLE if effort == "quick" else np.clip(5 * np.cbrt(sum(every)), *STANDARD_SAMPLE)
    )
    if effort == "full" or sum(every) <= 1.25 * count:
        return every
    sizes = np.array([frame.sizes.sum() for frame in frames])
    least = 4 if effort == "quick" else 10
    return [max(round(count * size / sizes.sum()), least) for size in sizes]


def estimate(
    frames: list[Frame], samples: list[Sample], answers: Answers, scenario: Scenario
) -> RoutedVans:
    """The sampled routes, weighted to stand for all."""
    van = scenario.vehicles.van
    routes, districts, totals, errors = [], [], np.zeros(2), []
    for frame, (chosen, chance) in zip(frames, samples, strict=True):
        routed = [answers[frame.ids[row]] for row in chosen]
        known = [
            _known(frame.served[row], answer.customers, answer.parcels)
            for row, answer in zip(chosen, routed, strict=True)
        ]
        weights = Weights(chance, np.array(known), frame.totals)
        costs = np.array([_daily_costs(answer.runs, van) for answer in routed])
        totals += weights.values @ costs
        errors.append([weights.error(column) for column in costs.T])
        for row, answer, weight, cost in zip(chosen, routed, weights.values, costs, strict=True):
            if answer.runs:
                routes += [_route_row(frame, row, run, weight, van) for run in answer.runs]
                districts.append(_district_row(frame, row, answer, weight) | {"routed": cost[0]})
    intervals = {
        name: (float(max(total - half, 0)), float(total + half))
        for column, (name, total) in enumerate(zip(("local", "repositioning"), totals, strict=True))
        for half in [margin([fleet[column] for fleet in errors])]
    }
    table = pd.DataFrame(routes, columns=ROUTE_COLUMNS)
    table = table.astype(dict.fromkeys(["tour", "after", "before"], float))
    return RoutedVans(
        table, pd.DataFrame(districts, columns=DISTRICT_COLUMNS), intervals, _overruns(table, van)
    )


def _known(served: Served, customers: Array, parcels: Array) -> Array:
    """Quantities whose totals are known without routing: size, parcels by side, surplus, steps."""
    size, *others = (
        (customers * each).sum() for each in (served.size, served.surplus, served.step)
    )
    return np.array([size, *parcels, *others])


def _cost(run: Run, van: Van) -> float:
    return (
        run.distance * van.cost_per_distance
        + run.hours * van.cost_per_hour
        + run.fare
        + run.stops * van.cost_per_stop
        + run.load * van.cost_per_parcel
    )


def _daily_costs(runs: list[Run], van: Van) -> list[float]:
    """Of the tours, and of the empty moves."""
    return [
        sum(_cost(run, van) * run.per_day for run in runs if (run.side is None) == empty)
        for empty in (False, True)
    ]


def _route_row(frame: Frame, row: int, run: Run, weight: float, van: Van) -> dict[str, Any]:
    served = frame.served[row]
    lat, lon = geo.lat_lon(run.path)
    return {
        "level": "local" if run.side else "empty",
        "network": served.network,
        "vehicle": "van",
        "side": run.side,
        "fleet": frame.fleet,
        "depot": served.terminal,
        "district": frame.ids[row],
        "stops": run.stops,
        "load": float(run.load),
        "express_load": float(run.express_load),
        "distance": run.distance,
        "hours": run.hours,
        "fare": run.fare,
        "cost": _cost(run, van),
        "per_day": run.per_day * weight,
        "headway": served.territory.headways[SIDES.index(run.side)] if run.side else np.nan,
        "tour": run.tour,
        "after": run.after,
        "before": run.before,
        "lat": lat,
        "lon": lon,
    }


def _district_row(frame: Frame, row: int, answer: RoutedDistrict, weight: float) -> dict[str, Any]:
    served = frame.served[row]
    territory, customers = served.territory, answer.customers.sum(axis=0)
    stops = [
        run.path[1:] if run.side == "delivery" else run.path[:-1] for run in answer.runs if run.side
    ]
    lat, lon = geo.lat_lon(np.vstack(stops).sum(axis=0))
    area = customers @ (territory.areas / territory.customers.sum(axis=(0, 1)))
    return {
        "id": frame.ids[row],
        "terminal": served.terminal,
        "fleet": frame.fleet,
        "lat": float(lat),
        "lon": float(lon),
        "customers": int(customers.sum()),
        "density": customers.sum() / area,
        "weight": weight,
        "predicted": (answer.customers * served.predicted).sum(),
    }


def _overruns(routes: pd.DataFrame, van: Van) -> tuple[str, ...]:
    tours, moves = (routes[routes["level"] == level] for level in ("local", "empty"))
    limits = (
        (tours, tours["hours"], van.max_hours, "van tours", "shift", "max_hours"),
        (moves, van_days(routes)["hours"], van.day_hours, "vans", "day", "day_hours"),
    )
    return tuple(
        f"About {late['per_day'].sum():,.0f} {what} a day overrun the {limit:g}-hour {span} with a "
        f"single stop, from {some(sorted(set(late['depot'])), 8)}. Add terminals, or lengthen "
        f"vehicles.van.{key}."
        for runs, hours, limit, what, span, key in limits
        if limit is not None and len(late := runs[hours > limit + 1e-9])
    )
