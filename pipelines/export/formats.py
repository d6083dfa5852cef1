"""A plan as one file for other programs: a GeoPackage, a workbook or a styled GeoJSON."""

import os
from pathlib import Path

from ...data.errors import InputError
from ...discretize.network import Network
from ...validate.result import Validation
from ..store.contents import FILES, holds_plan
from ..store.guards import files_read, holder_of, require_writable
from ..store.replacing import replacing_file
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
    require_writable(file.parent)
    if any(p.name.lower() in FILES and holds_plan(p.parent) for p in (file, file.resolve())):
        raise InputError(
            f"{file} is one of a plan's own files, and an export would overwrite it. "
            f"Choose another name, such as network{file.suffix}."
        )
    reads = files_read(network.scenario)
    for source, role in list(reads.items()):
        # An input that is no longer where the plan found it may have moved here with the plan.
        if holder_of(source).name == file.name and not os.path.lexists(holder_of(source)):
            reads[file] = f"named like {role}"
    with replacing_file(file, reads) as draft:
        write(network, validation, draft)
