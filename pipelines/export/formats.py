"""A plan as one file for other programs: a GeoPackage, a workbook or a styled GeoJSON."""

import tempfile
from operator import attrgetter
from pathlib import Path

from ...data.errors import InputError
from ...data.scenario.file import PATH_KEYS
from ...discretize.network import Network
from ...validate.result import Validation
from ..store.folder import FILES, holds_plan
from .geojson import write_styled_geojson
from .geopackage import write_geopackage
from .workbook import write_workbook

WRITERS = {".gpkg": write_geopackage, ".xlsx": write_workbook, ".geojson": write_styled_geojson}


def export_plan(network: Network, validation: Validation | None, file: Path) -> None:
    """Write the format that the file's suffix names. A failure leaves an earlier file whole."""
    write = WRITERS.get(file.suffix.lower())
    if write is None:
        raise InputError(
            f"{file}: cannot export that kind of file. End its name with .gpkg (every layer), "
            ".xlsx (every table) or .geojson (the network, styled)."
        )
    try:
        _refuse_own_files(network, file)
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".parcelnet-export-", dir=file.parent) as scratch:
            draft = Path(scratch) / f"draft{file.suffix.lower()}"
            write(network, validation, draft)
            draft.replace(file)
    except OSError as error:
        raise InputError(
            f"{file}: cannot write there ({error.strerror or error}). Close any program that "
            "has the file open, free some space, or choose another place."
        ) from None


def _refuse_own_files(network: Network, file: Path) -> None:
    target = file.resolve()
    if any(path.name.lower() in FILES and holds_plan(path.parent) for path in (file, target)):
        raise InputError(
            f"{file} is one of a plan's own files, and an export would overwrite it. "
            f"Choose another name, such as network{file.suffix}."
        )
    for key in PATH_KEYS:
        source = attrgetter(key)(network.scenario)
        if source and Path(source).resolve() == target:
            raise InputError(
                f"{file} is this plan's {key}, and an export would overwrite it. "
                "Choose another name."
            )
