"""How numbers read, and the charts and the projection that pages share."""

from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.pipelines.report.charts import Axis, Series, round_ticks, xy_chart
from parcelnet.pipelines.report.page import compact, number, percent, rough, signed
from parcelnet.pipelines.report.projection import Projection
from parcelnet.pipelines.report.words import frequency


def test_numbers_read_as_a_planner_writes_them():
    assert [number(1234567.4), number(-0.001, 2), number(None)] == ["1,234,567", "0.00", "–"]
    assert [rough(0.012345), rough(120.4), rough(2.0), rough(0)] == ["0.0123", "120", "2", "0"]
    assert [compact(950), compact(12_340), compact(999_999)] == ["950", "12.3k", "1M"]
    shares = (0.0123, -0.0123, 1e-6, float("nan"))
    assert [signed(percent(share)) for share in shares] == ["+1.2%", "−1.2%", "0.0%", "–"]


@pytest.mark.parametrize(
    ("per_day", "vehicle", "words"),
    [
        (3, "truck", "3 trucks a day"),
        (1, "truck", "1 truck a day"),
        (1.5, "truck", "1.5 trucks a day"),
        (0.5, "trailer", "1 trailer every 2 days"),
        (14.2, "aircraft", "14 aircraft a day"),
    ],
)
def test_departures_are_put_in_words(per_day, vehicle, words):
    assert frequency(per_day, vehicle) == words


@given(st.lists(st.floats(-1e9, 1e9).map(lambda value: round(value, 4)), max_size=5), st.booleans())
def test_a_few_ticks_span_any_values(values, zero):
    ticks = round_ticks(values, zero)
    slack = 1e-6 * (ticks[1] - ticks[0])
    assert 2 <= len(ticks) <= 9
    assert all(ticks[0] - slack <= value <= ticks[-1] + slack for value in values)


def test_a_chart_places_dots_in_proportion_and_keeps_text_as_text():
    dots = Series([0, 2, 10], [0, 50, 100], style="dots", tips=["<b>", "&", '"'])
    chart = xy_chart('"<', Axis("</svg>", [0, 10]), Axis("y", [0, 100]), [dots])
    circles = list(ElementTree.fromstring(chart).iter("circle"))
    x, y = (np.array([float(circle.get(name)) for circle in circles]) for name in ("cx", "cy"))
    assert (x[1] - x[0]) / (x[2] - x[0]) == pytest.approx(0.2, abs=1e-3)
    assert y[0] > y[1] == pytest.approx((y[0] + y[2]) / 2, abs=0.1)
    assert [circle[0].text for circle in circles] == ["<b>", "&", '"']


def test_the_map_has_north_up_true_scale_and_no_seam_at_the_date_line():
    region = shapely.box(179, -1, 180, 1).union(shapely.box(-180, -1, -179, 1))
    projection = Projection(region, 6371.0)
    west, east, north = projection.points([0, 0, 1], [179.5, -179.5, 180])
    degree = 6371.0 * np.pi / 180
    assert east - west == pytest.approx([degree, 0], abs=0.05)
    assert north == pytest.approx([0, -degree], abs=0.05)
    assert projection.shapes(region).geom_type == "Polygon"
