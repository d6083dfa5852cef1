"""The files of a plan folder: writing them, and reading them back whole."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.errors import ShapelyError

from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ...data.terms import COMPONENTS, KINDS
from ...data.travel.roads import ROAD_FILES, open_roads, save_roads
from ...discretize.network import Network, travel_of
from ...validate.result import ROUTE_COLUMNS, Check, Validation
from ..columns import TABLES, area_column, text_columns
from . import migration
from .csv_files import read_csv, write_csv
from .geojson import read_geojson, write_geojson

FORMAT_VERSION = 2
LAYERS = ("subregions", "terminals", "territories", "lanes", "footprints", "service_area")
SHEETS = tuple(name for name in TABLES if name not in (*LAYERS, "routes"))
OPTIONAL = ("changes",)  # written only where they have rows
FINDINGS = ("service", "unserved", "appraisal")
VALIDATION_FILES = ("validation.json", "routes.geojson")
FILES = (
    "plan.json",
    *(f"{name}.geojson" for name in LAYERS),
    *(f"{name}.csv" for name in SHEETS),
    *ROAD_FILES,
    *VALIDATION_FILES,
    "report.html",
)


def stored_tables(network: Network) -> dict[str, pd.DataFrame]:
    """Every table of a plan, as its file holds it."""
    tables = {name: getattr(network, name) for name in LAYERS}
    tables |= {name: sheet_of(network, name) for name in SHEETS}
    tables = {name: table for name, table in tables.items() if name not in OPTIONAL or len(table)}
    return tables | {
        "zones": network.zones.rename(columns={"area": area_column(network.scenario)}),
        "subregions": _shortened(network.subregions.drop(columns=["lat", "lon"])),
        "terminals": network.terminals.drop(columns=["lat", "lon"]),
        "footprints": network.footprints.rename("geometry").rename_axis("piece").reset_index(),
        "service_area": gpd.GeoDataFrame(geometry=[network.service_area], crs=4326),
    }


def sheet_of(network: Network, name: str) -> pd.DataFrame:
    """A table without geometry. One that was never filled gets its columns."""
    table: pd.DataFrame = getattr(network, name)
    if len(table.columns):
        return table
    return _typed(pd.DataFrame(columns=[column.name for column in TABLES[name]]), name)


def write_network(network: Network, folder: Path) -> None:
    head = {
        "format_version": FORMAT_VERSION,
        "scenario": network.scenario.model_dump(mode="json"),
        "input": network.input,
        "counts": network.counts,
        "costs": network.costs,
        "deferred_by_air": network.deferred_by_air,
        **{name: getattr(network, name) for name in FINDINGS},
        "warnings": network.warnings,
    }
    _write_json(head, folder / "plan.json")
    save_roads(travel_of(network).roads, folder)
    for name, table in stored_tables(network).items():
        if name in LAYERS:
            write_geojson(table, folder / f"{name}.geojson")
        else:
            write_csv(table, folder / f"{name}.csv")


def write_validation(validation: Validation, folder: Path) -> None:
    findings = {
        "format_version": FORMAT_VERSION,
        "effort": validation.effort,
        "passed": validation.passed,
        "checks": [asdict(check) for check in validation.checks],
        "costs": validation.costs,
        "intervals": validation.intervals,
        "deferred_by_air": validation.deferred_by_air,
        "certificate": validation.certificate,
        "warnings": validation.warnings,
        "districts": json.loads(validation.districts.to_json(orient="records")),
    }
    _write_json(findings, folder / "validation.json")
    write_geojson(validation.routes, folder / "routes.geojson")


def holds_plan(folder: Path) -> bool:
    """Whether the folder's `plan.json` is one of ours."""
    try:
        head = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return isinstance(head, dict) and {"format_version", "scenario"} <= head.keys()


def read_network(folder: Path) -> Network:
    if not (folder / "plan.json").is_file():
        raise InputError(
            f"{folder}: no plan.json there. Give a folder that `parcelnet plan` has written."
        )
    with _reading(folder / "plan.json") as path:
        head = json.loads(path.read_text(encoding="utf-8"))
        if (version := head["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path}: format version {head['format_version']} is not one that this release "
                f"reads (up to {FORMAT_VERSION}). Upgrade parcelnet."
            )
        head = migration.upgraded_head(head) if version == 1 else head
        scenario = _stored_scenario(head["scenario"], path)
        figures: dict[str, Any] = {
            "input": dict(head["input"]),
            "counts": _by_stage(head["counts"], KINDS),
            "costs": _by_stage(head["costs"], (*COMPONENTS, "total")),
            "deferred_by_air": float(head["deferred_by_air"]),
            "warnings": tuple(head["warnings"]),
            **{name: dict(head[name]) for name in FINDINGS},
        }
    absent = {name for name in OPTIONAL if not (folder / f"{name}.csv").exists()}
    absent |= set(migration.NEW_TABLES if version == 1 else ())
    names = [name for name in (*LAYERS, *SHEETS) if name not in absent]
    tables = {name: _read_table(folder, name, scenario) for name in names}
    for name in ("subregions", "terminals"):
        with _reading(folder / f"{name}.geojson"):
            tables[name] = tables[name].assign(
                lat=tables[name].geometry.y, lon=tables[name].geometry.x
            )
    with _reading(folder / "service_area.geojson"):
        tables["service_area"] = tables["service_area"].geometry.iloc[0]
    tables["footprints"] = tables["footprints"].set_index("piece").geometry
    network = Network(scenario=scenario, _roads=open_roads(folder, scenario), **figures, **tables)
    if version == 1:
        with _reading(folder):
            return migration.upgraded_network(network)
    return network


def read_validation(folder: Path, scenario: Scenario) -> Validation | None:
    if not (folder / "validation.json").is_file():
        return None
    routes = _read_table(folder, "routes", scenario)
    with _reading(folder / "validation.json") as path:
        found = json.loads(path.read_text(encoding="utf-8"))
        return Validation(
            effort=found["effort"],
            checks=tuple(Check(**check) for check in found["checks"]),
            costs=found["costs"],
            intervals={name: (low, high) for name, (low, high) in found["intervals"].items()},
            deferred_by_air=found["deferred_by_air"],
            certificate=found["certificate"],
            routes=routes[[*ROUTE_COLUMNS, "geometry"]],
            districts=pd.DataFrame(found["districts"]),
            warnings=tuple(found["warnings"]),
        )


def _read_table(folder: Path, name: str, scenario: Scenario) -> pd.DataFrame:
    text = text_columns(name)
    required = [column.name for column in TABLES[name] if column.always]
    with _reading(folder / f"{name}.{'csv' if name in SHEETS else 'geojson'}") as path:
        table = read_csv(path, text) if name in SHEETS else read_geojson(path, required)
        table = table.rename(columns={area_column(scenario): "area"})
        if missing := [column for column in required if column not in table]:
            raise KeyError(missing[0])
        return _typed(table, name)


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    text = text_columns(name)
    known = {column.name for column in TABLES[name]} if name != "subregions" else set(table)
    whole = {column.name for column in TABLES[name] if column.whole}
    types = {
        column: "str" if column in text else np.int64 if column in whole else float
        for column in table
        if column in known and column != "geometry"
    }
    return table.astype(types)


def _by_stage(figures: dict[str, Any], names: tuple[str, ...]) -> dict[str, dict[str, float]]:
    """The figures as they stand; adding zero refuses any that is not a number."""
    return {
        stage: {name: figures[stage][name] + 0 for name in names}
        for stage in ("continuous", "planned")
    }


def _stored_scenario(settings: dict[str, Any], path: Path) -> Scenario:
    try:
        return Scenario(**settings)
    except InputError as error:
        raise InputError(f"{path}, in its scenario: {error}") from None


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    cure = "Restore the file, or make the plan again."
    try:
        yield path
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. {cure}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing. {cure}") from None
    except (ValueError, TypeError, IndexError, AttributeError, ShapelyError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {cure}") from None


def _shortened(subregions: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Tour figures to four digits: there may be forty of them for each of 200,000 zones."""
    names = [name for name in subregions if name.startswith(("stops_", "shipment_", "linehaul_"))]
    values = subregions[names].to_numpy(float)
    scale = 10 ** (3 - np.floor(np.log10(np.where(values > 0, values, 1))))
    return subregions.assign(**dict(zip(names, (np.round(values * scale) / scale).T, strict=True)))


def _write_json(value: dict[str, Any], path: Path) -> None:
    text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False, default=np.generic.item)
    path.write_text(text + "\n", encoding="utf-8")
