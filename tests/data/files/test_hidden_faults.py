"""Shapefiles' text and field names, workbooks' formulas, and tables too large to load."""

import tracemalloc
import zipfile

import geopandas as gpd
import openpyxl
import pytest
import xlsxwriter

from parcelnet.data import limits
from parcelnet.data.files import formats

RUSSIAN = ["Москва", "Тверь"]


@pytest.fixture
def shapefile(tmp_path):
    def shapefile(names=("a", "b"), encoding="utf-8", cpg=None, **columns):
        points = gpd.points_from_xy([37.6, 35.9], [55.7, 56.8])
        columns = {name[:10]: cells for name, cells in (columns or {"pop": [5, 7]}).items()}
        frame = gpd.GeoDataFrame({"name": names, **columns}, geometry=points, crs=4326)
        frame.to_file(tmp_path / "z.shp", encoding=encoding)
        (tmp_path / "z.cpg").unlink(missing_ok=True)
        if cpg:
            (tmp_path / "z.cpg").write_text(cpg)
        return tmp_path / "z.shp"

    return shapefile


@pytest.mark.parametrize(
    ("encoding", "cpg", "setting", "warned"),
    [
        ("cp1251", None, None, True),
        ("utf-8", None, None, False),
        ("cp1251", "ANSI 1251", None, False),
        ("cp1251", "UTF-8", None, True),
        ("utf-8", "UTF-8", "cp1252", False),
        ("cp1251", "1251", "latin-1", True),
        ("cp866", None, "ibm866", False),
        ("koi8-r", None, "koi8_r", False),
    ],
)
def test_a_shapefiles_names_survive(read, shapefile, encoding, cpg, setting, warned):
    result = read(shapefile(RUSSIAN, encoding, cpg), encoding=setting)
    assert (result.zones["name"].tolist(), bool(result.warnings)) == (RUSSIAN, warned)


def test_the_encoding_of_one_table_does_not_garble_another_in_utf8(read):
    assert read("name,lat,lon,pop\nKöln,50.9,7,5\n", encoding="cp1251").zones["name"][0] == "Köln"


def test_field_names_cut_to_ten_letters_are_known(read, shapefile):
    columns = {"deferred": [3, 4], "deferred_pickups": [6, 1], "housing_units": [8, 9]}
    zones = read(shapefile(**columns, pickup_weight=[1, 2])).zones
    assert {name: zones[name].tolist() for name in columns} == columns
    mapped = read(shapefile(residents_2024=[5, 7]), columns={"population": "residents_2024"})
    assert mapped.zones["population"].sum() == 12


@pytest.mark.parametrize(
    ("header", "name"), [("housing_unts", "housing_units"), ("pickup_wgt", "pickup_weight")]
)
def test_a_column_that_looks_like_ours_is_warned_of(read, cure, header, name):
    table = f"zip,population,{header}\n43215,9,4\n"
    assert read(table, **cure(read(table).warnings)[-1]).zones[name].tolist() == [4]


def test_the_likeliest_column_is_suggested_however_far_right(read, stop, cure):
    header = "zip," + "".join(f"col{at}," for at in range(30)) + "tot_pop_21\n"
    table = header + "43215," + "1," * 30 + "900\n"
    assert read(table, **cure(stop(table))[0]).zones["population"].tolist() == [900]


@pytest.mark.parametrize(
    "table",
    [
        "name,pop,lat,lon\nElm,50,40,-83\nOak,80,41,-83\nElm,9,40,-83\n",
        "id,pop,lat,lon\n1,50,40,-83\n2,80,41,-83\n1,9,40.5,-83\n",
        "zip,pop\n43215,50\n44113,80\n43215,9\n",
    ],
)
def test_the_cure_for_a_repeated_key_counts_both_rows(read, stop, cure, table):
    assert read(table, **cure(stop(table))[0]).zones["population"].sum() == 139


def test_a_geopackage_is_read_from_a_folder_with_an_exclamation_mark(read, tmp_path):
    points = gpd.points_from_xy([-83], [40])
    gpd.GeoDataFrame({"pop": [5]}, geometry=points, crs=4326).to_file(tmp_path / "z.gpkg")
    (tmp_path / "new!").mkdir()
    assert len(read((tmp_path / "z.gpkg").rename(tmp_path / "new!" / "z.gpkg")).zones) == 1


def workbook(path, formula, *value):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["zip", "deferred", "note"], [43215, 5], [44113]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula(2, 1, formula, None, *value)
    return path


def test_an_error_in_a_formula_of_several_lines_is_named(stop, tmp_path):
    message = stop(workbook(tmp_path / "b.xlsx", "=B2/\n0", "#DIV/0!"))
    assert 'row 3, column "deferred": "#DIV/0!" is the error of a formula' in message


def test_a_formula_without_a_stored_value_is_named(read, stop, tmp_path):
    said = 'row 3, column "deferred": this is a formula with no stored value'
    assert said in stop(workbook(tmp_path / "zero.xlsx", "=B2*2"))
    book = openpyxl.Workbook()
    for row in [["zip", "deferred", "note"], [43215, 5, "=B2"], [44113, "=B2*2"]]:
        book.active.append(row)
    book.save(tmp_path / "none.xlsx")
    assert said in stop(tmp_path / "none.xlsx")
    book.active["B3"] = 10  # the one in the column that is not used does no harm
    book.save(tmp_path / "none.xlsx")
    assert read(tmp_path / "none.xlsx").zones["deferred"].sum() == 15
    assert read(workbook(tmp_path / "b.xlsx", "=B2*2", 10)).zones["deferred"].sum() == 15


def test_too_many_cells_are_refused_before_the_file_is_loaded(stop, write, monkeypatch):
    path = write("zip,pop" + ",x" * 98 + "\n" + ("43215,1" + ",1" * 98 + "\n") * 100_000)
    for module in (limits, formats):
        monkeypatch.setattr(module, "MOST_CELLS", 9_000_000)
    tracemalloc.start()
    message = stop(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "9,000,000 cells" in message
    assert peak < 15e6  # the file has 20 MB


KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Network</name>
<Folder><name>Depots</name>
<Placemark><name>Süd &amp; Co</name><Point><coordinates> -83.0,39.9,0 </coordinates></Point>
<ExtendedData><Data name="fixed cost"><value>4,200</value></Data></ExtendedData></Placemark>
<Placemark><name>Trunk</name><LineString><coordinates>-83,40 -82,41</coordinates></LineString>
</Placemark></Folder>
<Folder><name>Sort centres</name><Placemark><name>Yard</name><Polygon><outerBoundaryIs><LinearRing>
<coordinates>-82,41 -81.98,41 -81.98,41.02 -82,41.02 -82,41</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>
"""


@pytest.mark.parametrize("packed", [False, True])
def test_sites_are_read_from_every_folder_of_a_map(load, write, tmp_path, packed):
    path = write(KML, "sites.kml")
    if packed:
        with zipfile.ZipFile(path := tmp_path / "sites.kmz", "w") as archive:
            archive.writestr("doc.kml", KML)
            archive.writestr("images/icon.png", b"\x89PNG")
    inputs = load("zip,deferred\n43215,5\n", {"sites": {"file": str(path)}}, decimal=".")
    sites = inputs.sites.fillna(0).round(2)
    assert sites[["id", "kind", "lat", "lon", "fixed_cost"]].to_numpy().tolist() == [
        ["Süd & Co", "consolidation", 39.9, -83, 4200],
        ["Yard", "breakbulk", 41.01, -81.99, 0],
    ]
    assert any('Passed over (line): "Trunk"' in note for note in inputs.record["notes"])
