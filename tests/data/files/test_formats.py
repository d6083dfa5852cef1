"""Every format gives the same zones, and oversized files are refused unread."""

import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xlsxwriter

from parcelnet.data import limits

TABLE = pd.DataFrame(
    {
        "id": ["01", "02", "03"],
        "lat": [52.5, 52.125, 51.75],
        "lon": [13.25, 12.5, 13.5],
        "area_sq_km": [1.234, 20.0, 30.0],
        "population": [1000, 2500, 40],
    }
)
POINTS = gpd.GeoDataFrame(
    TABLE.drop(columns=["lat", "lon"]), geometry=gpd.points_from_xy(TABLE.lon, TABLE.lat), crs=4326
)
KM = {"distance_unit": "km"}


def zipped_shapefile(frame, folder, without=()):
    frame.to_file(folder / "zones.shp")
    with zipfile.ZipFile(folder / "shapes.zip", "w") as archive:
        for part in folder.glob("zones.*"):
            if part.suffix not in without:
                archive.write(part, f"export/{part.name}")
        archive.writestr("__MACOSX/export/._zones.shp", "junk")
        archive.writestr("README.txt", "About these shapes")
    return folder / "shapes.zip"


def workbook(path, sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    return path


def saved(write, path):
    write(path)
    return path


SAVERS = {
    "frame": lambda folder: TABLE.set_index("id"),
    "geoframe": lambda folder: POINTS.to_crs(3035),
    "parquet": lambda folder: saved(TABLE.to_parquet, folder / "z.parquet"),
    "geoparquet": lambda folder: saved(POINTS.to_crs(25833).to_parquet, folder / "z.parquet"),
    "geojson": lambda folder: saved(POINTS.to_file, folder / "z.geojson"),
    "projected geojson": lambda folder: saved(POINTS.to_crs(3857).to_file, folder / "z.geojson"),
    "geopackage": lambda folder: saved(POINTS.to_crs(25832).to_file, folder / "z.gpkg"),
    "shapefile": lambda folder: zipped_shapefile(POINTS.to_crs(25832), folder),
    "wkt": lambda folder: saved(POINTS.to_wkt().to_csv, folder / "z.csv"),
    "zipped csv": lambda folder: saved(TABLE.to_csv, folder / "z.csv.zip"),
    "second sheet": lambda folder: workbook(
        folder / "z.xlsx",
        {"Notes": pd.DataFrame({"About": ["x"]}), "Empty": pd.DataFrame(), "Data": TABLE},
    ),
}


def assert_is_the_table(zones):
    assert zones["id"].tolist() == TABLE["id"].tolist()
    np.testing.assert_allclose(zones[["lat", "lon", "area", "population"]], TABLE.iloc[:, 1:])


@pytest.mark.parametrize("form", SAVERS)
def test_every_format_gives_the_same_zones(load, tmp_path, form):
    assert_is_the_table(load(SAVERS[form](tmp_path), KM).zones)


def test_two_sheets_that_fit_need_a_choice(load, refusal, tmp_path):
    path = workbook(tmp_path / "z.xlsx", {"May": TABLE.head(2), "June": TABLE})
    assert "demand.sheet" in refusal(path)
    assert '"May", "June"' in refusal(path, sheet="July")
    assert_is_the_table(load(path, KM, sheet="june").zones)
    assert_is_the_table(load(f"{path}#June", KM).zones)


def test_a_broken_formula_is_not_taken_for_zero(refusal, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "z.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["zip", "deferred"], [43215, 5], [44113]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    assert 'row 3, column "deferred": "#DIV/0!"' in refusal(tmp_path / "z.xlsx")


def test_a_shapefile_without_its_system_needs_one(load, refusal, tmp_path):
    path = zipped_shapefile(POINTS.to_crs(25832), tmp_path, without=[".prj"])
    assert "demand.crs" in refusal(path)
    assert_is_the_table(load(path, KM, crs="EPSG:25832").zones)


def test_a_shapefile_without_its_attributes_is_refused(refusal, tmp_path):
    assert ".dbf" in refusal(zipped_shapefile(POINTS, tmp_path, without=[".dbf"]))


def test_polygons_give_the_area_the_centre_and_the_service_area(load):
    squares = [shapely.box(x, 3_200_000, x + 10_000, 3_220_000) for x in (4_400_000, 4_410_000)]
    frame = gpd.GeoDataFrame({"id": ["a", "b"], "EWZ": [5, 7]}, geometry=squares, crs=3035)
    inputs = load(frame, KM)
    np.testing.assert_allclose(inputs.zones["area"], 200, rtol=0.006)  # a sphere for an ellipsoid
    centres = frame.centroid.to_crs(4326)
    np.testing.assert_allclose(inputs.zones["lon"], centres.x, atol=1e-4)
    served = gpd.GeoSeries([inputs.service_area], crs=4326).to_crs(3035)
    assert served.area[0] == pytest.approx(400e6, rel=1e-3)
    assert len(inputs.shapes) == 2


def test_the_islands_of_one_zone_are_one_zone(load):
    parts = [shapely.box(13, 52, 13.2, 52.2), shapely.box(13.5, 52, 13.6, 52.1)]
    frame = gpd.GeoDataFrame({"id": ["a", "a"], "population": [9, 9]}, geometry=parts, crs=4326)
    inputs = load(frame)
    assert inputs.zones["population"].tolist() == [9]
    assert shapely.get_num_geometries(inputs.shapes[0]) == 2


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"PAR1", b"SQLite format 3\0", b'{"type": "Fe'])
def test_a_damaged_file_is_named(refusal, start):
    assert "zones.csv" in refusal(start + b"\x01\x02 broken")


def test_a_missing_file_or_a_folder_is_named(refusal, tmp_path):
    assert "absent.csv does not exist" in refusal(tmp_path / "absent.csv")
    assert "is not a file" in refusal(tmp_path)


def test_too_many_rows_are_refused_while_unpacking(refusal):
    packed = gzip.compress(b"lat,lon,population\n" + b"1,1,1\n" * (limits.MOST_ROWS + 100), 1)
    assert "limit of 5,000,000 rows" in refusal(packed)


def test_too_many_unpacked_bytes_are_refused(refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "z.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("z.csv", "1,1,1\n" * 5000)
    assert "bytes unpacked" in refusal(tmp_path / "z.zip")


def test_a_sheet_with_a_far_stray_cell_is_refused(refusal, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "z.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "zip")
        sheet.write("XFD1000000", "x")
    assert "XFD1000000" in refusal(tmp_path / "z.xlsx")
