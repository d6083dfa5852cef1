"""Years and dates stacked in one table are never simply added."""

import pytest

TOWNS = [("Elm", 40.1, -83.0, 100), ("Oak", 39.7, -84.1, 250), ("Elm", 41.2, -81.5, 470)]


def stacked(header, periods, column="population", towns=TOWNS):
    """Each town in each period, with ten more than in the period before."""
    rows = [
        f"{name},{lat},{lon},{period},{people + 10 * at}\n"
        for at, period in enumerate(periods)
        for name, lat, lon, people in towns
    ]
    return f"name,lat,lon,{header},{column}\n" + "".join(reversed(rows))


@pytest.mark.parametrize(
    ("header", "periods"),
    [
        ("year", [2019, 2020, 2021]),
        ("TIME_PERIOD", [2019, 2020, 2021]),
        ("Stand", ["31.12.2019", "31.12.2020", "31.12.2021"]),
        ("vuosi", [2019, 2020, 2021]),
        ("date", ["12/31/99", "6/30/00", "1/15/01"]),
        ("date", ["2021-01-01", "2021-01-02", "2021-01-03"]),
        ("month", ["Nov 2020", "Dec 2020", "Jan 2021"]),
        ("Fiscal year", ["FY19", "FY20", "FY21"]),
        ("year,quarter", ["2020,Q3", "2020,Q4", "2021,Q1"]),
    ],
)
def test_a_census_of_several_periods_gives_its_latest(read, cure, header, periods):
    latest = read(stacked(header, periods))
    assert sorted(latest.zones["population"]) == [120, 270, 490]
    assert latest.journal.skipped[0]["rows"] == 6
    assert read(stacked(header, periods), **cure(latest.warnings)[0]).zones.population.sum() == 820


def test_keyed_rows_and_their_yearly_totals_give_the_latest_year(read):
    table = "fips,year,pop\n39049,2020,5\n39035,2020,7\nTotal,2020,12\n39049,2021,6\n39035,2021,9\n"
    assert read(table + "Total,2021,15\n").zones["population"].tolist() == [9, 6]


def test_towns_counted_in_different_years_all_stay(read):
    once = read("name,lat,lon,year,pop\nA,40,-83,2010,5\nB,41,-83,2020,7\nC,41,-82,2015,9\n")
    assert (once.zones["population"].sum(), once.warnings) == (21, "")
    rows = "A,40,-83,2005,4\nA,40,-83,2010,5\nB,41,-83,2020,7\nC,41,-82,2010,8\nC,41,-82,2015,9\n"
    assert read("name,lat,lon,year,pop\n" + rows).zones["population"].tolist() == [5, 7, 9]


def test_a_zone_abolished_before_the_latest_year_is_named_and_left_out(read):
    towns = [(f"T{at}", 40 + at / 5, -83, 100) for at in range(6)]
    result = read(stacked("year", [2020, 2021], towns=towns) + "Gone,39,-83,2020,50\n")
    assert result.zones["population"].sum() == 660
    assert "for want of a row then: line 14" in result.warnings


def test_daily_volumes_are_averaged_and_keep_their_zones(read):
    table = "id,lat,lon,area_sq_mi,date,deferred\n" + "".join(
        f"{zone},{lat},-83,9,2024-03-0{day},{parcels * day}\n"
        for day in (4, 5, 6)
        for zone, lat, parcels in [("a", 40, 10), ("b", 41, 30)]
    )
    result = read(table)
    assert result.zones[["id", "area"]].to_numpy().tolist() == [["a", 9], ["b", 9]]
    assert (result.zones["deferred"].tolist(), result.warnings) == (pytest.approx([50, 150]), "")


def test_monthly_volumes_stop_the_run_and_both_cures_work(read, stop, cure):
    table = stacked("month", ["2024-01", "2024-02"], "deferred")
    message = stop(table)
    assert "2 months" in message
    assert "such as 44" in message
    assert read(table, days=44).zones["deferred"].sum() == pytest.approx((820 + 850) / 44)
    period, days = cure(message)
    assert read(table, **period, **days).zones["deferred"].sum() == 850


def test_the_days_of_one_year_divide_one_years_volumes(read):
    table = stacked("year", [2023, 2024], "deferred")
    assert read(table, days=250).zones["deferred"].sum() == pytest.approx(850 / 250)
    assert read(table, days=500).zones["deferred"].sum() == pytest.approx(1670 / 500)


def test_dates_that_are_days_or_months_need_their_order(read, stop, cure):
    table = stacked("date", ["01/02/2024", "01/03/2024"], "deferred")
    message = stop(table)
    assert "2024-01-03 or 2024-03-01" in message
    assert "Set demand.days" in stop(table, **cure(message)[0])
    assert read(table, date_order="mdy").zones["deferred"].sum() == pytest.approx(835)


def test_a_period_that_the_table_lacks_is_refused(stop):
    assert '"2021", "2020"' in stop(stacked("year", [2020, 2021]), period=2019)


def test_flows_of_several_years_give_the_latest(read, write):
    flows = "origin_zip,dest_zip,year,deferred\n43215,44113,2023,5\n43215,44113,2024,7\n"
    assert read(None, flows=write(flows)).flows["deferred"].tolist() == [7]
