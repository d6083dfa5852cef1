"""Every table of a plan as a layer of one GeoPackage, under its file's name."""

import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from ...discretize.network import Network
from ...validate.result import Validation
from ..store.tables import stored_tables
from .names import with_names

GEOMETRY_TYPES = {
    **dict.fromkeys(
        ("terminals", "subregions", "zones", "assignments", "sites", "changes"), "Point"
    ),
    **dict.fromkeys(("lanes", "routes"), "LineString"),
    **dict.fromkeys(("territories", "footprints", "service_area"), "MultiPolygon"),
}
VERSION = "1.2"  # GDAL before 3.7 warns on opening the newest, which adds nothing that we use


def write_geopackage(network: Network, validation: Validation | None, path: Path) -> None:
    if vsi_path(str(path)) == str(path):
        _write_layers(network, validation, path)
        return
    with tempfile.TemporaryDirectory() as scratch:  # pyogrio takes a "!" for an archive's end
        _write_layers(network, validation, Path(scratch, path.name))
        shutil.copyfile(Path(scratch, path.name), path)


def _write_layers(network: Network, validation: Validation | None, path: Path) -> None:
    tables = stored_tables(network) | ({"routes": validation.routes} if validation else {})
    try:
        for name, table in tables.items():
            _write_layer(with_names(table, name, network), name, path)
    except (DataSourceError, DataLayerError) as error:  # how GDAL says that the disk is full
        raise OSError(str(error)) from error


def _write_layer(table: pd.DataFrame, name: str, path: Path) -> None:
    shape = GEOMETRY_TYPES.get(name)
    if shape is not None:
        places = table.get("geometry")
        if places is None:
            places = gpd.points_from_xy(table["lon"], table["lat"])
        table = gpd.GeoDataFrame(table, geometry=places, crs=4326)
        if (table.geom_type == f"Multi{shape}").any():  # a line is cut where it crosses 180°
            shape = f"Multi{shape}"
    pyogrio.write_dataframe(
        table,
        path,
        layer=name,
        driver="GPKG",
        geometry_type=shape,
        promote_to_multi=shape is not None and shape.startswith("Multi"),
        dataset_options={"VERSION": VERSION},
    )
