"""What is known of the ways through a region. It holds nothing that depends on a vehicle."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

import pandas as pd
import pyarrow as pa

from ..errors import InputError
from ..scenario.settings import Scenario
from .graph import Graph, graph_files, read_graph, write_graph
from .router import DRAWN, TIMED, Router, bundled_router

ROAD_FILES = ("roads.json", "roads_table.parquet", *(path.name for path in graph_files(Path())))
"""The files in which a plan folder may keep its roads."""

LANE_COLUMNS = {"origin": "int64", "destination": "int64", "distance": float, "hours": float}


@dataclass(frozen=True)
class Survey:
    """How a region's journeys run on its roads, by their straight-line length."""

    straight_km: tuple[float, ...] = (1.0,)
    by_road: tuple[float, ...] = (0.0,)
    """The part of the length that the map gives, over the straight line."""
    weight: tuple[float, ...] = (0.0,)
    """The map's share in the answer. The straight line has the rest."""
    pace: tuple[float, ...] = (0.0,)
    """Hours for a kilometre at the map's own speeds."""
    thin: bool = False
    """Whether the map is used only to go around water."""
    bounds: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # west, south, east, north


@dataclass(frozen=True, eq=False)
class Roads:
    """Without a survey, every way is a great circle. Without a graph, the roads are the bundled."""

    survey: Survey | None = None
    graph: Graph | None = field(default=None, repr=False)
    timed: bool = False
    """Whether the graph has speeds."""
    lanes: pd.DataFrame | None = None
    """The user's table, by `place_keys`. NaN is for the roads to say, and infinity forbids."""

    @property
    def router(self) -> Router:
        if self.graph is None:
            return bundled_router()
        if self not in _ROUTERS:
            _ROUTERS[self] = Router(self.graph, TIMED if self.timed else DRAWN)
        return _ROUTERS[self]


_ROUTERS: WeakKeyDictionary[Roads, Router] = WeakKeyDictionary()  # kept out of pickles


def save_roads(roads: Roads, folder: Path) -> None:
    """Write what `open_roads` needs beside a plan's other files."""
    if roads.survey is not None:
        head = {"own": roads.graph is not None, "timed": roads.timed, **asdict(roads.survey)}
        (folder / "roads.json").write_text(json.dumps(head) + "\n", encoding="utf-8")
    if roads.graph is not None:
        write_graph(roads.graph, folder)
    if roads.lanes is not None:
        roads.lanes.to_parquet(folder / "roads_table.parquet", compression="zstd", index=False)


def open_roads(folder: Path, scenario: Scenario) -> Roads:
    survey, graph, timed, lanes = None, None, False, None
    try:
        if scenario.travel.table is not None:
            name = "roads_table.parquet"
            lanes = pd.read_parquet(folder / name)[list(LANE_COLUMNS)].astype(LANE_COLUMNS)
        if scenario.travel.roads.strip().lower() != "none":
            name = "roads.json"
            head = json.loads((folder / name).read_text(encoding="utf-8"))
            survey, timed = _stored_survey(head), bool(head["timed"])
            name = " or ".join(path.name for path in graph_files(folder))
            graph = read_graph(folder) if head["own"] else None
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        raise InputError(
            f"{folder}: {name} is missing or damaged. Restore it, or make the plan again."
        ) from None
    return Roads(survey, graph, timed, lanes)


def _stored_survey(head: dict[str, list[float]]) -> Survey:
    names = ("straight_km", "by_road", "weight", "pace")
    bands = [tuple(map(float, band)) for band in zip(*(head[n] for n in names), strict=True)]
    straight_km, by_road, weight, pace = zip(*bands, strict=True)
    west, south, east, north = map(float, head["bounds"])
    return Survey(
        straight_km, by_road, weight, pace, bool(head["thin"]), (west, south, east, north)
    )
