import numpy as np
import pytest

from parcelnet import InputError

SITES = {"COL": (39.96, -83.0), "CLE": (41.5, -81.69), "CIN": (39.1, -84.51)}
HEAD = "origin,destination,distance,hours\n"


@pytest.fixture
def listed(region, write):
    def listed(text, **settings):
        return region(SITES, table=write(text, "lanes.csv"), unit="mi", **settings)

    return listed


@pytest.mark.parametrize("roads", ["bundled", "none"])
def test_a_row_wins_in_both_directions_and_leaves_the_rest_alone(listed, region, roads):
    ohio, plain = (
        listed(HEAD + "COL,CLE,200,5\n", roads=roads),
        region(SITES, None, "mi", roads=roads),
    )
    assert ohio.leg("COL", "CLE") == ohio.leg("CLE", "COL", "trailer") == (200, 5, 0)
    assert ohio.leg("COL", "CIN") == plain.leg("COL", "CIN")
    assert ohio.leg("COL", "CLE", "aircraft") == plain.leg("COL", "CLE", "aircraft")
    matrix = ohio.travel.matrix(ohio.at(*SITES), ohio.at(*SITES), "truck").distance
    assert np.argwhere(matrix == 200).tolist() == [[0, 1], [1, 0]]


def test_the_way_back_may_have_its_own_row_or_be_forbidden(listed):
    ohio = listed(HEAD + "COL,CLE,200,5\nCLE,COL,150,3\nCOL,CIN,110,2\nCIN,COL,forbidden,\n")
    assert [ohio.leg("COL", "CLE").distance, ohio.leg("CLE", "COL").distance] == [200, 150]
    assert [ohio.leg("COL", "CIN").hours, ohio.leg("CIN", "COL").hours] == [2, np.inf]


def test_a_missing_figure_comes_from_the_roads_or_the_speed(listed, region):
    ohio = listed(HEAD + "COL,CLE,200,\nCOL,CIN,,4\n", vehicles={"truck": {"speed": 40}})
    assert ohio.leg("COL", "CLE").hours == 5
    assert ohio.leg("COL", "CIN") == (region(SITES, unit="mi").leg("COL", "CIN").distance, 4, 0)


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Distance (km),Drive time (min)\ncol,cle,321.8688,150\n",
        "origin_id;destination_id;miles;hours\nCOL;CLE;200,0;2,5\n",
        "origin,destination,miles,hours,forbidden\nCOL,CLE,200,2.5,no\nCOL,CIN,,,yes\n",
        "origin,destination,miles,hours\nCOL,CLE,200,2:30\n",
    ],
)
def test_headers_and_units_are_read_as_people_write_them(listed, text):
    assert listed(text).leg("COL", "CLE") == pytest.approx((200, 2.5, 0))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("origin,destination\nCOL,CLE\n", "needs the columns"),
        (HEAD + "COL,DAY,70,1.5\n", '"DAY" is no site'),
        (HEAD + "COL,CLE,0,3\n", "less than the straight line"),
        (HEAD + "COL,CLE,150,0.1\n", "no truck covers"),
        (HEAD + "COL,CLE,150,3\nCOL,CLE,160,3\n", "different figures"),
        (HEAD + "COL,CLE,-150,3\n", "-150"),
        (HEAD + "COL,CLE,far,3\n", "far"),
        ("origin,destination,forbidden\nCOL,CLE,perhaps\n", "neither yes nor no"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(listed, text, words):
    with pytest.raises(InputError, match=words) as caught:
        listed(text)
    assert "lanes.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("row", "words"), [("COL,CLE,230000,", "times the straight line"), ("COL,CLE,143,150", "hours")]
)
def test_metres_for_miles_and_minutes_for_hours_are_suspect(listed, row, words):
    (warning,) = listed(f"{HEAD}{row}\n").warnings
    assert words in warning
