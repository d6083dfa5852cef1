"""The bundled roads against real trips, and against the Oak Ridge National Highway Network.

    python benchmarks/roads.py trips
    python benchmarks/roads.py lanes [REGION ...]
    python benchmarks/roads.py speed

A region is a plan folder, or states to plan, such as MI,WI. Errors are medians of the absolute
error, and a bias is the median of the signed one. The peer is the straight line.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from parcelnet import Scenario, load_plan, plan_network
from parcelnet.data import geo
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import KM_PER_MILE
from parcelnet.data.travel.roads import Roads
from parcelnet.data.travel.router import bundled_router
from parcelnet.data.travel.survey import survey_region
from parcelnet.data.travel.travel import Travel
from parcelnet.data.travel.water import widest_water

DATA = Path("../shared/data/roads")
EARTH_MILES = 3958.8
COUNTRIES = {
    "US": ["us_zip_hospital", "us_cities"],
    "UK": ["uk"],
    "Belgium": ["belgium"],
    "Turkey": ["turkey"],
}
BANDS = {"under 50 mi": 0, "50-250 mi": 50, "over 250 mi": 250}
REGIONS = ["MI,WI", "MD,VA,DE", "WA,OR", "CO,UT", "NY,VT,MA", "LA,MS", "WV,KY", "FL", "CA", "ID,MT"]
# The factors were fitted to trips from every other strip of longitude, and to MI,WI and WA,OR.
STRIP_DEGREES = 5
FAR_OFF = 0.15
SHORTEST_MILES = 10  # Oak Ridge has no streets, so it cannot judge a shorter lane
CUT_MILES, JOINING, JOINED = 1.0, 1.3, 8


def score(ours: pd.Series, real: pd.Series) -> str:
    error = ours / real - 1
    return f"{error.abs().median():6.1%} ({error.median():+6.1%})" if error.count() else " " * 15


def ends_of(table: pd.DataFrame) -> list[np.ndarray]:
    return [geo.unit_vectors(table[f"{end}_lat"], table[f"{end}_lon"]) for end in ("from", "to")]


def judge_trips(country: str, trips: pd.DataFrame) -> None:
    zones = pd.DataFrame({"lat": trips["to_lat"], "lon": trips["to_lon"]})
    survey = survey_region(bundled_router(), zones, np.ones(len(zones)), may_be_thin=True)
    travel, ends = Travel(Scenario(), Roads(survey)), ends_of(trips)
    trips = trips.assign(
        miles=trips["km"] / KM_PER_MILE,
        hours=trips["minutes"] / 60,
        straight=geo.distance(*ends, EARTH_MILES),
        ours=travel.between(*ends, "trailer").distance,
        **{name: travel.between(*ends, name).hours for name in ("van", "truck", "trailer")},
    )
    band = pd.cut(trips["miles"], [*BANDS.values(), np.inf], labels=list(BANDS), right=False)
    groups = [*trips.groupby(band, observed=True), ("over 50 mi", trips[trips["miles"] >= 50])]
    for name, own in groups:
        peer = own["straight"] * (own["miles"] / own["straight"]).median()
        hours = "".join(score(own[name], own["hours"]) for name in ("van", "truck", "trailer"))
        print(
            f"{country:10}{name:12}{len(own):6,}{score(own['ours'], own['miles'])}"
            f"{(peer / own['miles'] - 1).abs().median():9.1%}{hours}",
            "the map is too thin" if survey.thin else "",
        )


def trips() -> None:
    heads = ("distance", "van's time", "truck's time", "trailer's time")
    print(f"{'trips':>28}{heads[0]:>15}{'straight':>9}", *(f"{head:>14}" for head in heads[1:]))
    for country, files in COUNTRIES.items():
        table = pd.concat(pd.read_csv(DATA / "trips" / f"{name}.csv") for name in files)
        judge_trips(country, table.reset_index(drop=True))
        if country == "US":
            unseen = table["from_lon"] // STRIP_DEGREES % 2 == 1
            judge_trips("  unseen", table[unseen].reset_index(drop=True))


class OakRidge:
    """Shortest ways for a truck, without ferries, by code that shares nothing with the product."""

    def __init__(self) -> None:
        nodes = pd.read_csv(DATA / "nodes.csv.gz", index_col="id")
        links = pd.read_csv(DATA / "links.csv.gz", low_memory=False)
        links = links[(links["median"] != "F") & ~links["restriction"].isin(list("CTZP"))]
        points = list(geo.unit_vectors(nodes["lat"], nodes["lon"]))
        tails, heads = (nodes.index.get_indexer(links[end]) for end in ("from_node", "to_node"))
        cuts = []
        for tail, head, miles in zip(tails, heads, links["miles"], strict=True):
            parts = int(miles / CUT_MILES) + 1
            chain = [tail, *range(len(points), len(points) + parts - 1), head]
            step = (points[head] - points[tail]) / parts
            points += [points[tail] + step * at for at in range(1, parts)]
            cuts += [(*chain[at : at + 2], miles / parts + 1e-9) for at in range(parts)]
        arcs = pd.DataFrame(cuts).groupby([0, 1], as_index=False).min()
        self.graph = sparse.csr_array((arcs[2], (arcs[0], arcs[1])), (len(points),) * 2)
        self.graph = self.graph.maximum(self.graph.T)
        part = connected_components(self.graph)[1]
        self.main = np.flatnonzero(part == np.bincount(part).argmax())
        self.tree = KDTree(np.array(points)[self.main])

    def miles(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        miles = np.empty(len(origins))
        starts, lane_start = np.unique(origins, axis=0, return_inverse=True)
        gaps, exits = self.tree.query(destinations, JOINED)
        for row, (gap, entry) in enumerate(zip(*self.tree.query(starts), strict=True)):
            own = lane_start == row
            limit = 6 * geo.distance(starts[row], destinations[own], EARTH_MILES).max() + 300
            found = dijkstra(self.graph, indices=self.main[entry], limit=limit)
            joins = JOINING * EARTH_MILES * (gap + gaps[own])
            miles[own] = (found[self.main[exits[own]]] + joins).min(axis=1)
        return miles


def lanes_of(region: str) -> pd.DataFrame:
    """A plan's road lanes, one direction of each."""
    states = {"states": region.split(",")}
    plan = load_plan(region) if Path(region).is_dir() else plan_network(Scenario(demand=states))
    lanes, places = plan.lanes.query("vehicle != 'aircraft'"), plan.terminals.set_index("id")
    lanes = lanes[~pd.DataFrame(np.sort(lanes[["source", "target"]])).duplicated().to_numpy()]
    table = pd.DataFrame({"ours": lanes["distance"], "fare": lanes["fare"]})
    for end, column in (("from", "source"), ("to", "target")):
        for angle in ("lat", "lon"):
            table[f"{end}_{angle}"] = places[angle][lanes[column]].to_numpy()
    table = table.assign(straight=geo.distance(*ends_of(table), EARTH_MILES)).round(6)
    return table[table["straight"] >= SHORTEST_MILES].drop_duplicates()


def judge_lanes(name: str, lanes: pd.DataFrame) -> None:
    """A lane with a fare is left out: its crossing is named, and is no part of its distance."""
    driven = lanes[lanes["fare"] == 0]
    cells = []
    for miles in (driven["ours"], Scenario().vehicles.truck.circuity * driven["straight"]):
        error = miles / driven["real"] - 1
        shares = (error < -FAR_OFF).mean(), (error > FAR_OFF).mean()
        cells.append(f"{score(miles, driven['real'])}{shares[0]:7.1%}{shares[1]:7.1%}")
    print(f"{name:18}{len(driven):6,}{len(lanes) - len(driven):7}", *cells, flush=True)


def lanes(regions: list[str]) -> None:
    oak_ridge, tables = OakRidge(), []
    heads = (f"{name:>15}{'short':>7}{'long':>7}" for name in ("roads", "straight line"))
    print(f"{'lanes':>24}{'by sea':>7}", *heads)
    for region in regions or REGIONS:
        table = lanes_of(region)
        tables.append(table.assign(real=oak_ridge.miles(*ends_of(table))))
        judge_lanes(Path(region).name, tables[-1])
    table = pd.concat(tables, ignore_index=True)
    judge_lanes("all", table)
    degrees = (table[[f"{end}_lat", f"{end}_lon"]].to_numpy(copy=True) for end in ("from", "to"))
    judge_lanes("5 km+ of water", table[widest_water(*degrees) > 5])


def speed() -> None:
    def timed(label, work):
        start = time.process_time()
        answer = work()
        print(f"{label:44}{1000 * (time.process_time() - start):7,.1f} ms")
        return answer

    timed("Load the bundled roads", bundled_router)
    inputs, random = load_inputs(Scenario()), np.random.default_rng(0)
    travel, zones = inputs.travel, geo.unit_vectors(inputs.zones["lat"], inputs.zones["lon"])
    sites = zones[random.choice(len(zones), 500, replace=False)]
    depots = sites[KDTree(sites).query(zones)[1]]
    timed("One journey", lambda: travel.between(sites[:1], sites[1:2], "truck"))
    timed("500 by 500 places across the US", lambda: travel.matrix(sites, sites, "truck"))
    label = f"{len(zones):,} zones from the nearest of those"
    timed(label, lambda: travel.between(depots, zones, "van"))
    timed("The nation's main roads, for the map", travel.main_roads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["trips", "lanes", "speed"])
    parser.add_argument("regions", nargs="*")
    options = parser.parse_args()
    {"trips": trips, "lanes": lambda: lanes(options.regions), "speed": speed}[options.part]()


if __name__ == "__main__":
    main()
