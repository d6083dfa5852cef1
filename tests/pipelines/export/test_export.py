"""The three exports, read back by other programs: GDAL's `ogrinfo` and openpyxl."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
from decided import listed_inputs
from reported import AWKWARD_NAMES, across_the_date_line, failed, one_zone, validated
from sited import site_table

from parcelnet import InputError, load_plan
from parcelnet.pipelines.export import formats, workbook
from parcelnet.pipelines.export.formats import export_plan
from parcelnet.pipelines.planning import plan_inputs
from parcelnet.pipelines.store.tables import SHEETS


def exported(plan, file):
    export_plan(plan, plan.validation, file)
    return file


def layers_in(file):
    """Each layer's geometry type, count and whether it is in WGS 84, as `ogrinfo` tells them."""
    if shutil.which("ogrinfo") is None:
        pytest.skip("needs GDAL's ogrinfo on the PATH to read the exports")
    done = subprocess.run(
        ["ogrinfo", "-ro", "-al", "-geom=SUMMARY", file], capture_output=True, check=True
    )
    assert done.stderr == b""
    layers = done.stdout.decode().split("\nLayer name: ")[1:]
    return {
        layer.split("\n")[0].strip(): (
            re.search(r"Geometry: ([^\r\n]*)", layer)[1],
            layer.count("\nOGRFeature("),
            'ID["EPSG",4326]' in layer,
        )
        for layer in layers
    }


def sheet_rows(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("make", [validated, across_the_date_line, one_zone, failed])
def test_gdal_reads_a_layer_for_each_of_the_plan_s_files(make, tmp_path):
    plan = make()
    line = "Multi Line String" if make is across_the_date_line else "Line String"
    expected = {
        **{
            name: ("Point", len(getattr(plan, name)), True)
            for name in ("terminals", "subregions", "zones", "assignments", "sites")
        },
        "territories": ("Multi Polygon", len(plan.territories), True),
        "footprints": ("Multi Polygon", len(plan.footprints), True),
        "service_area": ("Multi Polygon", 1, True),
        "lanes": (line, len(plan.lanes), True),
        **{
            name: ("None", len(getattr(plan, name)), False)
            for name in SHEETS
            if name not in ("zones", "assignments", "sites", "changes")
        },
    }
    if plan.validation:
        expected["routes"] = (line, len(plan.validation.routes), True)
    plan.save(tmp_path / "plan")
    files = [file for file in (tmp_path / "plan").iterdir() if file.suffix in (".csv", ".geojson")]
    assert {file.stem for file in files} == set(expected)
    assert layers_in(exported(load_plan(tmp_path / "plan"), tmp_path / "plan.gpkg")) == expected


def test_the_geopackage_keeps_ids_names_figures_and_places(tmp_path):
    plan = validated()
    zones = pyogrio.read_dataframe(exported(plan, tmp_path / "plan.gpkg"), layer="zones")
    for name in ("id", "name", "express"):
        assert list(zones[name]) == list(plan.zones[name])
    assert list(zones.geometry.x) == list(plan.zones["lon"])


@pytest.mark.parametrize("make", [validated, across_the_date_line])
def test_the_geojson_is_styled_and_follows_rfc_7946(make, tmp_path):
    plan = make()
    file = exported(plan, tmp_path / "network.geojson")
    collection = json.loads(file.read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert set(collection) == {"type", "features"}
    styles = {"terminals": "marker-color", "lanes": "stroke", "territories": "fill"}
    for feature in collection["features"]:
        properties, shape = feature["properties"], shapely.geometry.shape(feature["geometry"])
        assert re.fullmatch("#[0-9a-f]{6}", properties[styles[properties["layer"]]])
        assert None not in properties.values()
        assert not re.search(r"\.\d{7}", json.dumps(feature["geometry"]))
        for part in shapely.get_parts(shape):
            assert part.bounds[2] - part.bounds[0] < 180
            assert part.geom_type != "Polygon" or part.exterior.is_ccw
    count = sum(len(getattr(plan, name)) for name in styles)
    assert layers_in(file) == {"network": ("Unknown (any)", count, True)}


def test_the_workbook_has_every_row_with_units_in_headers_and_ids_as_text(tmp_path):
    plan = validated()
    book = openpyxl.load_workbook(exported(plan, tmp_path / "plan.xlsx"))
    for name in (
        "terminals",
        "lanes",
        "territories",
        "zones",
        "assignments",
        "subregions",
        "flows",
    ):
        assert len(sheet_rows(book[name])) == len(getattr(plan, name))
    assert len(sheet_rows(book["routes"])) == len(plan.validation.routes)
    zone = sheet_rows(book["zones"])[7]
    assert (zone["id"], zone["area (sq km)"]) == ("00007", pytest.approx(200))
    total = plan.costs["planned"]["total"]
    assert sum(row["cost (€/day)"] for row in sheet_rows(book["assignments"])) == pytest.approx(
        total
    )
    assert "headway_local_delivery (days)" in {
        re.sub("_(both|express|deferred)", "", cell.value) for cell in book["subregions"][1]
    }
    assert book.sheetnames[0] == "summary"
    summary = {row[0]: row[1:] for row in book["summary"].values}
    routed = plan.validation.costs["routed"]["total"]
    assert summary["Total"][1:] == pytest.approx(
        (total, routed, *plan.validation.intervals["total"])
    )
    assert any("illustrative" in label for label in summary if label)


def test_no_cell_of_the_workbook_is_a_formula(tmp_path):
    plan = replace(validated(), warnings=("=2+2",))
    book = openpyxl.load_workbook(exported(plan, tmp_path / "plan.xlsx"))
    assert [row["name"] for row in sheet_rows(book["zones"])[:6]] == AWKWARD_NAMES
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize("make", [one_zone, failed])
def test_gdal_reads_the_workbook_of_an_unusual_plan(make, tmp_path):
    layers = layers_in(exported(make(), tmp_path / "plan.xlsx"))
    assert layers["terminals"] == ("None", len(make().terminals), False)


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    plan = replace(validated(), validation=None)
    book = openpyxl.load_workbook(exported(plan, tmp_path / "plan.xlsx"))
    ids = [row["id"] for name in ("zones", "zones 2", "zones 3") for row in sheet_rows(book[name])]
    assert ids == list(plan.zones["id"])


def test_text_too_long_for_a_cell_is_refused_rather_than_cut(tmp_path):
    plan = replace(one_zone(), zones=one_zone().zones.assign(name="x" * 40_000))
    with pytest.raises(InputError, match='Sheet "zones", row 2'):
        exported(plan, tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_suffix_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"plan\.shp.*\.gpkg.*\.xlsx.*\.geojson"):
        exported(one_zone(), tmp_path / "plan.shp")


@pytest.mark.parametrize("name", ["terminals.geojson", "routes.geojson", "Lanes.GeoJSON"])
def test_a_plan_s_own_files_are_not_overwritten(tmp_path, name):
    one_zone().save(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="own files"):
        exported(one_zone(), tmp_path / name)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert exported(one_zone(), tmp_path / "elsewhere" / name).is_file()


@pytest.mark.parametrize("source", ["zones.xlsx", "zones.xlsx#June"])
@pytest.mark.parametrize("folder", [".", "where it was before it moved"])
def test_the_demand_file_is_not_overwritten(tmp_path, folder, source):
    (tmp_path / "zones.xlsx").write_text("mine")
    scenario = one_zone().scenario.replace({"demand.file": str(tmp_path / folder / source)})
    with pytest.raises(InputError, match=r"demand\.file"):
        exported(replace(one_zone(), scenario=scenario), tmp_path / "zones.xlsx")


def test_a_failed_export_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def fill_the_disk(network, validation, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    file = tmp_path / "plan.gpkg"
    file.write_text("earlier")
    monkeypatch.setitem(formats.WRITERS, ".gpkg", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        exported(one_zone(), file)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(file, "earlier")]


def test_a_second_export_leaves_no_layer_of_the_first(tmp_path):
    exported(validated(), tmp_path / "plan.gpkg")
    assert "routes" not in pyogrio.list_layers(exported(one_zone(), tmp_path / "plan.gpkg"))


def test_a_geopackage_goes_into_a_folder_with_an_exclamation_mark(tmp_path):
    file = exported(one_zone(), tmp_path / "final!" / "plan.gpkg")
    assert len(pyogrio.read_dataframe(file.rename(tmp_path / "a.gpkg"), layer="zones")) == 1


@pytest.mark.parametrize(
    ("name", "marker"),
    [("a.gpkg", "a.gpkg-wal"), ("a.xlsx", "~$a.xlsx"), ("a.xlsx", ".~lock.a.xlsx#")],
)
def test_a_file_that_another_program_has_open_is_refused_until_it_is_closed(tmp_path, name, marker):
    (tmp_path / name).write_text("earlier")
    (tmp_path / marker).touch()
    with pytest.raises(InputError, match=f"{name} is open in another program"):
        exported(one_zone(), tmp_path / name)
    assert (tmp_path / name).read_text() == "earlier"
    (tmp_path / marker).unlink()
    assert exported(one_zone(), tmp_path / name).stat().st_size > 1000


def test_the_days_matrix_gives_the_slowest_path_from_each_row_to_each_column(tmp_path):
    plan = validated()
    (a, b), (name_a, name_b) = plan.terminals["id"][:2], plan.terminals["name"][:2]
    rows = [
        (a, b, "deferred", 1),
        (a, b, "deferred", 9),
        (b, a, "deferred", 2),
        (a, a, "express", 1),
    ]
    paths = pd.DataFrame(rows, columns=["origin", "destination", "service", "days"])
    level = {"promise": 1, "on_time": 0.75, "days": {"1": 0.75, "2": 0.25}}
    plan = replace(plan, paths=paths, service={"express": level})
    book = openpyxl.load_workbook(exported(plan, tmp_path / "plan.xlsx"))
    ids, names, *matrix = (sheet := book["deferred days"]).values
    assert (ids[2:], names[2:]) == ((a, b), (name_a, name_b))
    assert matrix == [(a, name_a, None, 9), (b, name_b, 2, None)]
    assert sheet["D3"].fill.fgColor != sheet["C4"].fill.fgColor
    assert next(book["paths"].values)[:2] == ("origin", "origin_name")
    assert sheet_rows(book["paths"])[0]["destination_name"] == name_b
    assert {row[0]: row[1] for row in book["summary"].values}["On time (%)"] == 75


def test_a_closed_site_and_the_saving_reach_the_exports(tmp_path):
    sites = site_table(
        ("B1", "breakbulk", 48.0, 10.0, "fixed"),
        ("D1", "consolidation", 48.0, 10.0, "optional", 1e6, 1e9),
        ("D2", "consolidation", 48.0, 10.0, "fixed", 1e3, 240_000),
    )
    plan = plan_inputs(listed_inputs(sites))
    features = json.loads(exported(plan, tmp_path / "a.geojson").read_bytes())["features"]
    [closed] = [one for one in features if one["properties"]["layer"] == "closed"]
    assert (closed["properties"]["id"], closed["geometry"]["coordinates"]) == ("D1", [10, 48])
    layer = pyogrio.read_dataframe(exported(plan, tmp_path / "a.gpkg"), layer="changes")
    assert list(layer.geometry.y) == [48] * 3
    book = openpyxl.load_workbook(exported(plan, tmp_path / "a.xlsx"))
    actions = {row["id"]: row["action"] for row in sheet_rows(book["changes"])}
    assert actions == {"D1": "close", "D2": "keep", "B1": "keep"}
    summary = {row[0]: row[1] for row in book["summary"].values}
    assert summary["Saving (USD/day)"] == pytest.approx(1e6, rel=0.02)  # the rent
    assert "Close D1 depot. Keep the other 2 terminals." in summary
    [depot] = [row for row in sheet_rows(book["terminals"]) if row["id"] == "D2"]
    assert depot["utilisation"] == pytest.approx(2 * 60_000 / 240_000)
    assert re.fullmatch(r"\d\d:\d\d", depot["cutoff"])
