"""The lanes between terminals, as a table and as a graph."""

import geopandas as gpd
import networkx as nx
import pandas as pd

from ...data.shapes import lines
from .linehaul import VEHICLES, Linehaul

COLUMNS = [
    "source",
    "target",
    "level",
    "network",
    "vehicle",
    "parcels",
    "express",
    "headway",
    "departures",
    "distance",
]


def lane_table(terminals: pd.DataFrame, linehaul: Linehaul) -> gpd.GeoDataFrame:
    """One line for each direction in which parcels flow."""
    ids, lat, lon = (terminals[column].to_numpy() for column in ("id", "lat", "lon"))
    rows, paths = [], []
    for schedule in linehaul.schedules:
        work = schedule.shipments
        level, network = work.component.rsplit("_", 1)
        for row, stop in enumerate(work.stops):
            ends = [work.depot, stop] if work.side == "delivery" else [stop, work.depot]
            departures = 1 / schedule.headways[row]
            # A day's flights leave together, however many aircraft they take.
            headway = 1.0 if work.component == "long_haul_air" else schedule.headways[row]
            flow = work.parcels[row], work.express[row], headway, departures
            rows.append(
                (
                    *ids[ends],
                    level,
                    network,
                    VEHICLES[work.component],
                    *flow,
                    work.distances[0, row + 1],
                )
            )
            paths.append((lat[ends], lon[ends]))
    return gpd.GeoDataFrame(pd.DataFrame(rows, columns=COLUMNS), geometry=lines(paths), crs=4326)


def lane_graph(terminals: pd.DataFrame, lanes: pd.DataFrame) -> nx.DiGraph:
    """Terminals as nodes, keyed by id, and lanes as edges, each with its columns as attributes."""
    graph = nx.DiGraph()
    for terminal in terminals.drop(columns="geometry", errors="ignore").to_dict("records"):
        graph.add_node(terminal.pop("id"), **terminal)
    for lane in lanes.drop(columns="geometry", errors="ignore").to_dict("records"):
        graph.add_edge(lane.pop("source"), lane.pop("target"), **lane)
    return graph
