"""Growth by zone, and a plan's zones read again."""

import numpy as np
import pytest


def test_growth_is_a_share_or_a_percentage_and_a_blank_leaves_it_open(load):
    inputs = load("zip,express,deferred,growth\n43215,1,9,5%\n44113,1,9,-0.025\n45402,1,9,\n")
    np.testing.assert_allclose(inputs.zones["growth"], [0.05, -0.025, np.nan])
    assert inputs.warnings == ()


def test_a_header_can_say_per_cent(read):
    zones = read("zip;deferred;Growth (%)\n43215;9;2,5\n44113;9;10\n").zones
    assert zones["growth"].tolist() == pytest.approx([0.025, 0.1])


@pytest.mark.parametrize(
    "table",
    [
        "zip,population,growth\n43215,900,41%\n44113,700,3%\n",
        "zip,population,growth\n43215,900,120\n44113,700,-30\n",
        "zip,population,Population growth\n43215,900,4%\n44113,700,3%\n",
        "zip,population,growth_2010_2020\n43215,900,4%\n44113,700,3%\n",
    ],
)
def test_a_change_between_censuses_is_not_growth_a_year(read, table):
    assert "growth" not in read(table).zones


def test_growth_beside_a_population_is_announced_and_both_cures_work(read, cure):
    table = "zip,population,growth\n43215,900,4%\n44113,700,3%\n"
    assert "growth" not in read(table, **cure(read(table).warnings)[0]).zones
    fast = table.replace("4%", "41%")
    assert read(fast, **cure(read(fast).warnings)[0]).zones["growth"].max() == 0.41


def test_a_plans_zones_are_read_again_without_a_warning(load):
    first = load("zip,express,deferred,growth\n43215,1,9,5%\n44113,2,4,\n").zones
    again = load(first.rename(columns={"area": "area_sq_mi"}).to_csv(index=False))
    assert again.warnings == ()
    np.testing.assert_allclose(again.zones.select_dtypes(float), first.select_dtypes(float))
