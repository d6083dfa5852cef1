"""Whatever the table, a reader gives the written values or an `InputError`."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parcelnet.data.errors import InputError
from parcelnet.data.files.numerals import read_numbers
from parcelnet.data.files.reading import read_table
from parcelnet.data.files.vocabulary import DEMAND
from parcelnet.data.journal import Journal
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import DemandSettings, Scenario

ROWS = st.lists(
    st.tuples(st.integers(4800, 5200), st.integers(800, 1200), st.integers(1, 10**7)),
    min_size=1,
    max_size=8,
)
MARKS = st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")])


@given(ROWS, MARKS, st.sampled_from(",;\t|"), st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]))
def test_numbers_come_back_from_any_dialect(tmp_path, rows, marks, separator, encoding):
    def written(number, places):
        return f"{number:,.{places}f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["Name", "Lat", "Lon", "Population"])
    for lat, lon, people in rows:
        writer.writerow(
            ['Café; "A", B', written(lat / 100, 2), written(lon / 100, 2), written(people, 0)]
        )
    (tmp_path / "z.csv").write_bytes(text.getvalue().encode(encoding))
    table = read_table(tmp_path / "z.csv", DEMAND, {}, DemandSettings())
    found = [read_numbers(table, name, Journal()) for name in ("lat", "lon", "population")]
    assert np.transpose(found) == pytest.approx(np.array(rows) / [100, 100, 1])
    assert set(table.names()) == {'Café; "A", B'}


@settings(max_examples=6)
@given(ROWS, st.randoms(), st.booleans())
def test_the_order_of_the_rows_does_not_matter(rows, random, with_ids):
    def zones(rows):
        frame = pd.DataFrame(rows, columns=["lat", "lon", "deferred"]) / [100, 100, 7]
        if with_ids:
            frame["id"] = [f"{lat}/{lon}" for lat, lon, _ in rows]
        return load_inputs(Scenario(), frame)

    rows = rows + [(*row[:2], 5) for row in rows[:2]]
    one, other = zones(rows), zones(random.sample(rows, len(rows)))
    pd.testing.assert_frame_equal(one.zones, other.zones, check_exact=True)
    assert one.service_area == other.service_area
    assert one.zones["deferred"].sum() == pytest.approx(sum(row[2] for row in rows) / 7)


CELLS = st.sampled_from(
    ["", "0", "1", "40.5", "-83", "1,5", "43215", "n/a", "Total", "x", '"', "1e999", "٣", "39049"]
)
HEADERS = st.lists(
    st.sampled_from(["id", "zip", "lat", "lon", "population", "express", "area", "state", ""]),
    min_size=1,
    max_size=5,
    unique=True,
)


@settings(max_examples=40)
@given(HEADERS, st.lists(st.lists(CELLS, max_size=5), max_size=4))
def test_rubbish_is_refused_or_read_but_never_crashes(tmp_path, headers, rows):
    lines = [";".join(row[: len(headers)]) for row in [headers, *rows]]
    (tmp_path / "z.csv").write_text("\n".join(lines), encoding="utf-8")
    with contextlib.suppress(InputError):
        zones = load_inputs(Scenario(), tmp_path / "z.csv").zones
        assert np.isfinite(zones.select_dtypes("number")).all(axis=None)
        assert zones["id"].is_unique
