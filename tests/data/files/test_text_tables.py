"""A CSV as it is saved or typed reads like its clean twin, or is refused with the cause."""

import gzip

import pytest

CLEAN = """id,name,lat,lon,area_sq_mi,population
01,Añasco,40.5,-83.25,12.5,58805
02,Zürich,40.1,-82.125,1589.8,231767
03,Oak Hill,39.75,-83.5,7.25,900
"""
EXPECTED = [
    ["01", "Añasco", 40.5, -83.25, 12.5, 58805],
    ["02", "Zürich", 40.1, -82.125, 1589.8, 231767],
    ["03", "Oak Hill", 39.75, -83.5, 7.25, 900],
]
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

TWINS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "Mac code page": CLEAN.encode("mac_roman"),
    "one stray byte": CLEAN.encode().replace("ñ".encode(), b"\xf1").replace(b"id,", "íd,".encode()),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("58805", "58.805").replace("231767", "231.767"),
    "thousands commas": CLEAN.replace("58805", '"58,805"').replace("1589.8", '"1,589.8"'),
    "thousands spaces": EUROPEAN.replace("58805", "58\u202f805").replace("1589", "1 589"),
    "typographic minus": CLEAN.replace("-", "−"),
    "degrees and minutes": CLEAN.replace("40.5", "40°30'N").replace("-83.25", "83.25 W"),
    "worded headers": "Zone ID, NAME ,Latitude,Long.,Area (sq mi),Total Population\n" + BODY,
    "titles": "Population\nExported,2020-01-31\n\n" + CLEAN,
    "units row": HEADER + "\n,,deg,deg,mi²,people\n" + BODY,
    "unit in the second row": HEADER.replace("_sq_mi", "") + "\n,,,,sq mi,\n" + BODY,
    "blank rows and columns": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "total row": CLEAN + "Total,,120.35,-248.875,1609.55,291472\n",
    "total without a label": CLEAN + ",,,,,291472\n",
    "footnote": CLEAN + "\nSource: a survey\n",
    "two files joined": CLEAN.replace("\n03", f"\n{HEADER}\n03"),
    "exact repeat": CLEAN + BODY.splitlines()[0],
}


def rows(inputs):
    return inputs.zones[["id", "name", "lat", "lon", "area", "population"]].to_numpy().tolist()


@pytest.mark.parametrize("twin", TWINS)
def test_a_table_reads_like_its_clean_twin(load, twin):
    assert rows(load(TWINS[twin])) == EXPECTED


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (b"", ["zones.csv is empty"]),
        (HEADER + "\n", ["no rows of data"]),
        (CLEAN.replace("900", "about 900"), ['line 4, column "population"', "about 900"]),
        (CLEAN.replace("58805", "-5"), ["line 2", "-5 is negative"]),
        (CLEAN.replace("58805", "58,805"), ["line 2: 7 values, where the header has 6"]),
        (CLEAN.replace("Añasco", '"Añasco'), ["line 2", "quote"]),
        (CLEAN.replace("12.5", '"12,5"'), ["line 2", "one decimal mark"]),
        (CLEAN.replace("58805", "58.805").replace("231767", "231.767"), ["demand.decimal"]),
        (CLEAN.replace("population", "heads"), ["no population", '"heads"']),
        (CLEAN.replace("lon", "across"), ["no column for lon"]),
        (CLEAN.replace("name", "population"), ["could each be the population"]),
        (CLEAN + "01,Other,41,-83,1,5\n", ["line 5", "line 2", "another place"]),
        (CLEAN + "01,Añasco,40.5,-83.25,12.5,7\n", ["line 5", "other figures"]),
        (HEADER + "\n,,,,,thousands\n" + BODY, ["in thousands"]),
        (CLEAN.replace("1589.8", "4117656199"), ["more than a continent"]),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01", ["not a text file"]),
        ("<!DOCTYPE html>\n<p>Sign in</p>", ["web page"]),
        (gzip.compress(CLEAN.encode())[:-20], ["damaged"]),
    ],
)
def test_a_faulty_table_is_refused_with_its_place_and_cause(refusal, table, said):
    message = refusal(table)
    assert [part for part in ["zones.csv", *said] if part not in message] == []


def test_the_record_says_which_column_was_taken_and_what_was_skipped(load):
    table = (
        TWINS["worded headers"].replace("Population\n", "Population,Colour\n") + "Total,,,,,291472"
    )
    record = load(table).record
    assert record["columns"]["area_sq_mi"] == "Area (sq mi)"
    assert (record["rows"], record["zones"], record["population"]) == (4, 3, 291472)
    assert [(entry["reason"], entry["rows"]) for entry in record["skipped"]] == [
        ("total of other rows", 1)
    ]
    assert any('"Colour"' in note for note in record["notes"])


def test_a_zone_named_total_is_kept(load):
    inputs = load(CLEAN.replace("Zürich", "Total").replace("Oak Hill", "Total Wine"))
    assert inputs.record["population"] == 291472


def test_subtotals_are_skipped(load):
    table = (
        "zip,deferred\n43215,5\n44113,7\nOhio Total,12\n46204,4\nIndiana Total,4\nGrand Total,16\n"
    )
    assert load(table).zones["deferred"].tolist() == [5, 7, 4]


def test_the_decimal_setting_settles_an_open_number(load, refusal):
    table = "zip;deferred\n43215;1,250\n44113;2,500\n"
    assert "could be 1250 or 1.250" in refusal(table)
    assert load(table, decimal=",").zones["deferred"].tolist() == [1.25, 2.5]
    assert load(table, decimal=".").zones["deferred"].tolist() == [1250, 2500]


def test_a_mapping_names_any_column_and_is_checked(load, refusal):
    table = CLEAN.replace("population", "Heads (est.)")
    assert rows(load(table, columns={"population": "heads est"})) == EXPECTED
    assert 'Did you mean "Heads (est.)"' in refusal(table, columns={"population": "Head (est)"})
    assert 'Did you mean "population"' in refusal(table, columns={"populaton": "Heads (est.)"})
    assert "Our name comes first" in refusal(table, columns={"Heads (est.)": "population"})


def test_of_several_years_the_latest_is_taken_unless_one_is_named(load):
    table = "id;lat;lon;Einwohner;Einwohner\n;;;2021;2017\na;52,5;13,4;30;10\nb;52,1;13,1;40;20\n"
    latest = load(table)
    assert latest.record["population"] == 70
    assert any("several years" in warning for warning in latest.warnings)
    assert load(table, columns={"population": "Einwohner 2017"}).record["population"] == 30


def test_group_headers_tell_pickups_from_deliveries(load):
    table = (
        ",Deliveries,,Pickups,\nzip,Express,Ground,Express,Ground\n43215,1,2,4,6\n44113,3,4,0,0\n"
    )
    zones = load(table).zones
    assert zones[["express", "deferred", "express_pickups", "deferred_pickups"]].iloc[
        0
    ].tolist() == [1, 2, 4, 6]


def test_cyrillic_names_survive_their_code_page(load):
    table = "name,lat,lon,population\nМосква,55.75,37.62,100\nТверь,56.86,35.9,10\n"
    assert set(load(table.encode("cp1251")).zones["name"]) == {"Москва", "Тверь"}


def test_a_blank_figure_counts_as_zero_and_is_reported(load):
    inputs = load(CLEAN.replace("900", "n/a"))
    assert inputs.zones["population"].tolist() == [58805, 231767, 0]
    assert any("line 4" in warning for warning in inputs.warnings)
