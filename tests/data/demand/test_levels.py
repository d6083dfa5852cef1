"""States, regions and the country among their parts count once, and real zones all count."""

import numpy as np
import pandas as pd
import pytest

RANDOM = np.random.default_rng(3)
PARTS = pd.DataFrame(
    {
        "number": np.repeat([1, 2, 9, 10], [4, 5, 3, 6]),
        "population": RANDOM.integers(20_000, 300_000, 18),
        "lat": RANDOM.uniform(49, 53, 18).round(3),
        "lon": RANDOM.uniform(8, 12, 18).round(3),
        "name": [f"Kreis {letter}" for letter in "ABCDEFGHIJKLMNOPQR"],
        "level": "Kreis",
    }
).assign(region=lambda parts: "Gau " + parts["number"].map({1: "W", 2: "X", 9: "Y", 10: "Z"}))
PEOPLE = PARTS["population"].sum()


def with_regions(error=0.004, nation=False):
    """Each region above its parts, and a little off their sum."""
    rows = []
    for number, parts in PARTS.groupby("number"):
        region = parts.iloc[:1].assign(name=parts["region"].iloc[0], level="Land", part=0)
        people = round(parts["population"].sum() * (1 + error * (-1) ** number))
        rows += [region.assign(population=people, lat=parts["lat"].mean())]
        rows += [parts.assign(part=range(1, len(parts) + 1))]
    if nation:
        whole = {"name": "Deutschland", "region": "", "level": "Bund", "number": 0, "lat": 51.0}
        rows.insert(0, rows[0].assign(population=PEOPLE + 999, **whole))
    return pd.concat(rows, ignore_index=True)


def coded(pattern, region_pattern):
    return lambda table: table.assign(
        id=[
            (pattern if part else region_pattern).format(number, part)
            for number, part in zip(table["number"], table["part"], strict=True)
        ]
    )[["id", "name", "lat", "lon", "population"]]


SIGNS = {
    "shorter codes": coded("{:02}{:03}", "{:02}"),
    "codes that lost a zero": coded("{}{:03}", "{}"),
    "codes filled with zeros": coded("{:02}{:03}000", "{:02}000000"),
    "letters": coded("DE{:X}{}", "DE{:X}"),
    "a column of regions": lambda table: table[["name", "region", "lat", "lon", "population"]],
    "a column of levels": lambda table: table[["name", "level", "lat", "lon", "population"]],
    "a blank name": lambda table: table.assign(
        name=table["name"].mask(table["level"] == "Land", "")
    )[["name", "region", "lat", "lon", "population"]],
}


@pytest.mark.parametrize("nation", [False, True])
@pytest.mark.parametrize("sign", SIGNS)
def test_regions_among_their_parts_are_skipped_in_any_order(read, sign, nation):
    result = read(SIGNS[sign](with_regions(nation=nation)).sample(frac=1, random_state=1))
    assert (len(result.zones), result.zones["population"].sum()) == (18, PEOPLE)
    assert result.journal.skipped[0]["rows"] == 4 + nation


@pytest.mark.parametrize("nation", [False, True])
@pytest.mark.parametrize("step", [1, -1])
def test_regions_told_only_by_their_position_are_skipped(read, step, nation):
    table = with_regions(nation=nation)[["name", "lat", "lon", "population"]][::step]
    assert read(table).zones["population"].sum() == PEOPLE


def test_regions_in_a_block_above_their_parts_are_skipped(read):
    table = with_regions(error=0).sort_values("level", ascending=False, kind="stable")
    assert read(table[["name", "lat", "lon", "population"]]).zones["population"].sum() == PEOPLE


def test_regions_without_a_place_are_skipped_and_not_unmatched(read, write):
    table = SIGNS["shorter codes"](with_regions(nation=True))
    places = write(table[table["id"].str.len() > 2].drop(columns="population").to_csv(index=False))
    assert read(table[["id", "population"]], geometry=places).zones["population"].sum() == PEOPLE


def test_a_state_above_only_some_of_its_counties_is_skipped(read):
    assert read("fips,pop\n39,11000\n39049,1300\n39035,1200\n").zones["population"].sum() == 2500


def test_the_cure_keeps_rows_that_only_seem_to_be_totals(read, cure):
    table = SIGNS["a column of regions"](with_regions())
    kept = read(table, **cure(read(table).warnings)[0])
    assert (len(kept.zones), kept.warnings) == (22, "")


def test_a_capital_as_large_as_the_rest_is_counted_with_a_warning(read):
    table = PARTS[["name", "region", "lat", "lon", "population"]].copy()
    table.loc[5, "population"] = round((PEOPLE - table.loc[5, "population"]) * 1.02)
    result = read(table)
    assert len(result.zones) == 18
    assert "about the sum of all other rows" in result.warnings


def test_a_city_named_as_its_province_is_a_zone(read):
    table = PARTS[["name", "region", "lat", "lon", "population"]].copy()
    first = ~table["region"].duplicated()
    table.loc[first, "name"] = table["region"]
    table.loc[0, "population"] = table["population"][1:4].sum()
    assert len(read(table).zones) == 18


@pytest.mark.parametrize("seed", range(12))
def test_no_row_of_a_random_list_of_towns_is_skipped(read, seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(6, 150))
    table = pd.DataFrame(
        {
            "id": np.arange(1, count + 1),
            "region": random.choice(list("ABCDE"), count),
            "lat": random.uniform(49, 53, count),
            "lon": random.uniform(8, 12, count),
            "population": np.sort(random.pareto(1.1, count) * 5000 + 1000).round(-2)[::-1],
        }
    )
    assert len(read(table).zones) == count


def towns(count=20):
    people = np.random.default_rng(3).integers(20_000, 90_000, count)
    names = [f"Town {at}" for at in range(count)]
    return pd.DataFrame(
        {"name": names, "lat": np.linspace(39, 41, count), "lon": -83.0, "population": people}
    )


def with_row(table, name, people):
    row = {"name": name, "lat": 40.01, "lon": -82.5, "population": people}
    return pd.concat([table, pd.DataFrame([row])], ignore_index=True)


@pytest.mark.parametrize("label", ["Total", "Both sexes", "T"])
@pytest.mark.parametrize("place", [["name", "lat", "lon"], ["id", "lat", "lon"]])
def test_a_place_given_in_all_and_by_sex_counts_once(read, label, place):
    table = towns().assign(id=lambda table: table["name"])
    shares = {"Male": 0.49, label: 1, "Female": 0.51}
    stacked = pd.concat(
        table.assign(sex=sex, population=(table["population"] * share).round())
        for sex, share in shares.items()
    )
    result = read(stacked[["sex", *place, "population"]])
    assert result.zones["population"].sum() == table["population"].sum()
    assert "40 rows" in result.warnings


@pytest.mark.parametrize(("name", "times"), [("Ruritania", 1.01), ("United States", 40)])
def test_a_last_row_near_the_sum_or_a_country_far_above_it_is_skipped(read, name, times):
    total = towns()["population"].sum()
    assert read(with_row(towns(), name, int(total * times))).zones["population"].sum() == total


def test_a_county_named_as_a_state_stays_when_the_states_go(read):
    counties = with_row(towns(), "Washington", 9_000)
    total = counties["population"].sum()
    table = with_row(with_row(counties, "Ohio", total - 400_000), "Indiana", 400_000)
    assert read(table.sample(frac=1, random_state=0)).zones["population"].sum() == total


def test_more_people_than_the_census_counts_are_warned_of(read):
    assert "census" not in read(towns(40)).warnings
    crowded = towns(40).assign(population=lambda table: table["population"] * 10)
    assert "where the census counts 11,7" in read(crowded).warnings
