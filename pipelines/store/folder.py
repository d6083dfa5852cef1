"""The files of a plan folder: writing them, and reading them back whole."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely.errors import ShapelyError

from ...data.cores import on_cores
from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ...data.terms import COMPONENTS, KINDS
from ...data.travel.roads import open_roads, save_roads
from ...discretize.network import Network, travel_of
from ...validate.result import ROUTE_COLUMNS, Check, Validation
from ..columns import TABLES, area_column, text_columns
from . import migration
from .contents import describe_file, listed_files
from .contents import holds_plan as holds_plan
from .csv_files import read_csv, write_csv
from .damage import CURE, require_every_row, require_ids_as_written
from .geojson import read_geojson, write_geojson
from .tables import LAYERS, OPTIONAL, SHEETS, file_name, shortened, stored_tables, typed

FORMAT_VERSION = 2
FINDINGS = ("service", "unserved", "appraisal")


def write_network(network: Network, folder: Path) -> None:
    """Into an empty folder."""
    tables = stored_tables(network)

    def write(name: str) -> None:
        writer = write_csv if name in SHEETS else write_geojson
        writer(shortened(tables[name], name), folder / file_name(name))

    on_cores(write, tables)
    save_roads(travel_of(network).roads, folder)
    rows = {file_name(name): len(table) for name, table in tables.items() if name in SHEETS}
    files = {path.name: describe_file(path, rows.get(path.name)) for path in folder.iterdir()}
    head = {
        "format_version": FORMAT_VERSION,
        "scenario": network.scenario.model_dump(mode="json"),
        "input": network.input,
        "counts": network.counts,
        "costs": network.costs,
        "deferred_by_air": network.deferred_by_air,
        **{name: getattr(network, name) for name in FINDINGS},
        "warnings": network.warnings,
        "files": dict(sorted(files.items())),
    }
    _write_json(head, folder / "plan.json")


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


def read_network(folder: Path, to_audit: bool = False) -> Network:
    """`to_audit` lets a table that has lost rows through, for the audit to say what is missing."""
    with _reading(folder / "plan.json") as path:
        if not path.is_file():
            raise InputError(
                f"{folder}: no plan.json there. Give a folder that `parcelnet plan` has written."
            )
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
    present = listed_files(folder)
    absent = {name for name in OPTIONAL if file_name(name) not in present}
    absent |= set(migration.NEW_TABLES if version == 1 else ())
    names = [name for name in (*LAYERS, *SHEETS) if name not in absent]
    read = on_cores(lambda name: _read_table(folder, name, scenario), names)
    tables = dict(zip(names, read, strict=True))
    require_ids_as_written(folder, tables)
    for name in ("subregions", "terminals"):
        with _reading(folder / f"{name}.geojson"):
            tables[name] = tables[name].assign(
                lat=tables[name].geometry.y, lon=tables[name].geometry.x
            )
    with _reading(folder / "service_area.geojson"):
        tables["service_area"] = tables["service_area"].geometry.iloc[0]
    tables["footprints"] = tables["footprints"].set_index("piece").geometry
    network = Network(scenario=scenario, _roads=open_roads(folder, scenario), **figures, **tables)
    if version == 1 or not to_audit:  # the migration prices the plan, which needs every row
        require_every_row(folder, network)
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
            routes=typed(routes.reindex(columns=[*ROUTE_COLUMNS, "geometry"]), "routes"),
            districts=pd.DataFrame(found["districts"]),
            warnings=tuple(found["warnings"]),
        )


def _read_table(folder: Path, name: str, scenario: Scenario) -> pd.DataFrame:
    text = text_columns(name)
    required = [column.name for column in TABLES[name] if column.always]
    columns = [column.name for column in TABLES[name]]
    with _reading(folder / file_name(name)) as path:
        table = read_csv(path, text) if name in SHEETS else read_geojson(path, columns)
        table = table.rename(columns={area_column(scenario): "area"})
        if missing := [column for column in required if column not in table]:
            raise KeyError(missing[0])
        return typed(table, name)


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
    try:
        yield path
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. {CURE}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing. {CURE}") from None
    except (ValueError, TypeError, IndexError, AttributeError, ShapelyError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {CURE}") from None


def _write_json(value: dict[str, Any], path: Path) -> None:
    text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False, default=np.generic.item)
    path.write_text(text + "\n", encoding="utf-8")
