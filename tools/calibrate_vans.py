"""Fit the constants of the refined van formula to routed synthetic territories.

    python tools/calibrate_vans.py [--cases 200] [--days] [--keep FILE]

Each case is an invented round territory, even or with towns, and an invented van. One district of
it is routed as a validation would. No real data is read. The script prints `van_tours.Shape` and
`spacing.LOCALITY`, and the errors that remain. Routing takes several minutes; `--keep` saves
the routes in a file of your own, for another fit. With `--days` the vans go by the streets within
`day_hours`, and only the constants of whole days are fitted.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.optimize import least_squares

from parcelnet.continuous.refinements.spacing import LOCALITY, met_density
from parcelnet.continuous.refinements.van_tours import SHAPE, Shape
from parcelnet.continuous.van_days import Customers, van_tier
from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.terms import SIDES, Array, customers_column, parcels_column
from parcelnet.data.travel.streets import van_distance
from parcelnet.data.travel.travel import Legs
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.pricing.van_empties import FleetPieces
from parcelnet.discretize.pricing.vans import fleet_work, ways_of
from parcelnet.validate.vans.district_routes import DistrictProblem, RoutedDistrict, route_district
from parcelnet.validate.vans.estimate import district_frames

LOCALITIES = (0.03, 0.06, 0.125, 0.25, 0.5, 1.0, 2.0)
EMPTY_CONSTANTS = ("overshoot", "between")
DAY_CONSTANTS = ("spare_day", "day_stretch", "joined", "hurry")


@dataclass(frozen=True)
class Case:
    zones: pd.DataFrame
    scenario: Scenario
    way: Legs
    share: Array  # of each zone, expected in the district
    routed: RoutedDistrict

    def distance(self, side: str | None) -> float:
        return sum(run.distance for run in self.routed.runs if run.side == side)

    def tours(self, side: str | None) -> int:
        return sum(run.side == side for run in self.routed.runs)


def invent(seed: int, days: bool) -> tuple[pd.DataFrame, Layout, Scenario]:
    """A territory around a depot at 0, 0: squares of even demand, or discs with towns."""
    random = np.random.default_rng([2002, seed])

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    radius, customers = between(12, 100), between(1200, 24_000)
    van = {
        "capacity": round(between(100, 600)),
        "max_stops": round(between(15, 220) if seed % 4 == 0 else between(70, 220)),
        "max_hours": max(between(6, 12), radius / 12),
    }
    if days:
        van |= {"max_hours": 8, "day_hours": between(8, 12)}
    scenario = Scenario(model="operations" if days else "paper", seed=seed, vehicles={"van": van})
    side = radius / 8
    xy = side * (np.mgrid[-8:8, -8:8].reshape(2, -1).T + 0.5)
    xy = xy[np.hypot(*xy.T) < radius]
    area, weight, towns = np.full(len(xy), side**2), np.full(len(xy), 1 / len(xy)), seed % 3 > 0
    urban = np.zeros(len(xy))
    if towns:
        xy = xy + random.normal(0, side / 4, xy.shape)
        weight *= random.lognormal(0, 0.6, len(xy))
        sizes = between(0.3, 5) * random.dirichlet(np.full(25, 0.15))
        places = random.normal(0, radius / 2.5, (25, 2))
        places[sizes.argmax()] *= 0.3  # terminals stand near their largest town
        places *= np.minimum(1, 0.9 * radius / np.hypot(*places.T))[:, None]
        town = np.repeat(np.arange(25), np.ceil(sizes * 30).astype(int))
        extent = radius * between(0.08, 0.2) * sizes[town] ** 0.4 + side / 20
        parts = np.bincount(town)[town]
        spread = extent * (parts > 1)
        xy = np.vstack([xy, places[town] + random.normal(size=(len(town), 2)) * spread[:, None]])
        area = np.append(area, 8 * extent**2 / parts)
        weight, urban = np.append(weight, sizes[town] / parts), np.append(urban, np.ones(len(town)))

    degrees = xy / np.radians(scenario.earth_radius)
    ids = [f"{zone:04}" for zone in range(len(xy))]
    zones = pd.DataFrame({"id": ids, "lat": degrees[:, 1], "lon": degrees[:, 0], "area": area})
    per_delivery, per_pickup = between(1.1, 3), between(4, 40)
    pickups = weight * (1 + urban * random.uniform(0, 1.5))
    parcels = customers * per_delivery
    for name, spread, each in (("delivery", weight, per_delivery), ("pickup", pickups, per_pickup)):
        zones[parcels_column("deferred", name)] = parcels * spread / spread.sum()
        zones[customers_column("deferred", name)] = parcels * spread / spread.sum() / each
        zones[[parcels_column("express", name), customers_column("express", name)]] = 0.0
    zones["outline_area"] = np.nan if towns else area
    half = side / 2 / np.radians(scenario.earth_radius)
    squares = [] if towns else shapely.box(*(degrees - half).T, *(degrees + half).T)
    assignments = zones[["lat", "lon", "area"]].assign(
        zone=ids,
        piece=zones.index,
        terminal="depot",
        network="both",
        share=1.0,
        distance=van_distance(geo.reach(np.hypot(*xy.T), area), scenario),
    )
    terminals = pd.DataFrame({"id": ["depot"], "network": "both", "lat": 0.0, "lon": 0.0})
    return zones, Layout(terminals, assignments, gpd.GeoSeries(squares, crs=4326)), scenario


def route(seed: int, days: bool) -> Case:
    zones, layout, scenario = invent(seed, days)
    districts = district_frames(layout, zones, scenario)[0].districts
    district = districts[np.random.default_rng(seed).integers(len(districts))]
    routed = route_district(DistrictProblem(district.territory, district.cuts, scenario, 1.0))
    share = np.bincount(district.piece, district.share, len(zones))
    return Case(zones, scenario, ways_of(layout.assignments, scenario), share, routed)


def demand(case: Case, locality: float) -> list[Customers]:
    """Each side's densities, with the spacing that this locality gives."""
    zones = case.zones
    fleet = van_fleets(zones, case.scenario.replace({"continuous.refine": False}))[0]
    sides, area = [fleet.delivery, fleet.pickup], zones["area"].to_numpy()
    spacing = met_density(
        geo.unit_vectors(zones["lat"], zones["lon"]) * case.scenario.earth_radius,
        area,
        zones["outline_area"].notna().to_numpy(),
        np.array([side.stops * area for side in sides]),
        locality,
    )
    return [replace(side, spacing=met) for side, met in zip(sides, spacing, strict=True)]


def tour_figures(case: Case, sides: list[Customers], shape: Shape) -> Array:
    """Predicted and routed: distance and tours of deliveries, then of pickups."""
    figures = []
    for name, side, drawn in zip(SIDES, sides, case.routed.customers, strict=True):
        work = van_tier(side, case.way, 1.0, case.scenario, shape).run()
        area = drawn / (side.stops + 1e-300)
        figures += [
            (work.distance @ area, case.distance(name)),
            (work.count @ area, case.tours(name)),
        ]
    return np.array(figures)


def empty_figures(case: Case, sides: list[Customers], shape: Shape) -> Array:
    return day_figures(case, sides, shape)[1:2]


def day_figures(case: Case, sides: list[Customers], shape: Shape) -> Array:
    """Predicted and routed, for the customers drawn: distance on tour, distance empty, and vans."""
    area, scaled = case.share * case.zones["area"].to_numpy(), []
    for side, drawn in zip(sides, case.routed.customers, strict=True):
        ratio = drawn.sum() / (side.stops @ area)
        scaled.append(replace(side, flow=side.flow * ratio, stops=side.stops * ratio))
    one = np.zeros(len(area), np.intp)
    served = FleetPieces((scaled[0], scaled[1]), area, case.way, one)
    work = fleet_work(served, [np.ones(len(area))] * 2, one, case.scenario, shape)
    predicted = [
        sum(side[name].sum() for side in work) for name in ("distance", "empty_distance", "vans")
    ]
    routed = [sum(map(case.distance, SIDES)), case.distance(None), case.tours(None)]
    return np.column_stack([predicted, routed])


def fit(cases: list[Case], locality: float, days: bool) -> tuple[Shape, float, Array]:
    """The tour constants, then the empty ones. Returns the misfit, and all the figures."""
    sides, shape, misfits, tables = [demand(case, locality) for case in cases], SHAPE, [], []
    names = [field.name for field in fields(Shape) if field.name not in DAY_CONSTANTS]
    stages = (
        (tour_figures, [name for name in names if name not in EMPTY_CONSTANTS], [1, 0.5, 0.7, 0.5]),
        (empty_figures, list(EMPTY_CONSTANTS), [1]),
    )
    whole_days = [(day_figures, list(DAY_CONSTANTS), [1, 0.05, 0.5])]
    for figures, free, weights in whole_days if days else stages:

        def table(values: Array, figures=figures, free=free, shape=shape) -> Array:
            tried = replace(shape, **dict(zip(free, values, strict=True)))
            return np.array([figures(*pair, tried) for pair in zip(cases, sides, strict=True)])

        values = np.array([getattr(shape, name) for name in free])
        for _ in range(2):  # errors relative to the last prediction leave the totals unbiased
            scale = np.array(weights) / table(values)[..., 0]
            best = least_squares(
                lambda tried, scale=scale: (np.diff(table(tried))[..., 0] * scale).ravel(),
                values,
                bounds=(0, np.inf),
                xtol=1e-3,
                ftol=1e-4,
            )
            values = best.x
        shape = replace(shape, **dict(zip(free, values.round(3).tolist(), strict=True)))
        misfits.append(best.cost)
        tables.append(table(values))
    return shape, misfits[0], np.hstack(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--days", action="store_true")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    kept = arguments.keep is not None and arguments.keep.exists()
    cases: list[Case] = pickle.loads(arguments.keep.read_bytes()) if kept else []
    with ProcessPoolExecutor(arguments.workers) as pool:
        cases += pool.map(partial(route, days=arguments.days), range(len(cases), arguments.cases))
    if arguments.keep:
        arguments.keep.write_bytes(pickle.dumps(cases))
    localities = [LOCALITY] if arguments.days else LOCALITIES
    fits = {locality: fit(cases, locality, arguments.days) for locality in localities}
    locality = min(fits, key=lambda tried: fits[tried][1])
    shape, _, table = fits[locality]
    print(
        "misfit by locality:", {tried: round(float(found[1]), 4) for tried, found in fits.items()}
    )
    print(f"fitted: LOCALITY = {locality}, {shape}")
    print(f"in use: LOCALITY = {LOCALITY}, Shape{astuple(SHAPE)}")
    labels = [f"{side} {what}" for side in SIDES for what in ("distance", "tours")]
    labels = (
        ["tour distance", "empty distance", "vans"]
        if arguments.days
        else [*labels, "empty distance"]
    )
    ratios = table[..., 1] / table[..., 0]
    for label, ratio in zip(labels, ratios.T, strict=True):
        print(f"{label:18} routed over predicted: mean {ratio.mean():.3f}, sd {ratio.std():.3f}")


if __name__ == "__main__":
    main()
