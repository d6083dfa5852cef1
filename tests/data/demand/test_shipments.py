"""Shipment exports are counted, spread over their days and gathered into zones."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

DAYS = [date(2024, 2, 28), date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1)]
ZIPS = ["43215", "43215-1234", "44113", "43215"]


def export(**columns):
    base = {"Order No": list("abcd"), "Order Date": DAYS, "Ship To Zip": ZIPS}
    return pd.DataFrame({name: cells for name, cells in (base | columns).items() if cells})


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%y %H:%M", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%s"),
        *("%Y-%m-%dT%H:%M:%S.000Z", "%Y-%m-%d %H:%M:%S -0500", "%A, %B %d, %Y %I:%M %p"),
        *("%a %b %d %H:%M:%S %Y", "%d%b%Y:%H:%M:%S"),
        lambda time: time,
        lambda time: (time - datetime(1899, 12, 30)).total_seconds() / 86_400,
    ],
)
def test_each_row_is_a_parcel_over_the_days_of_its_dates(read, form):
    times = [datetime(day.year, day.month, day.day, 9 + at) for at, day in enumerate(DAYS)]
    if form == "%s":
        written = [int(pd.Timestamp(time).timestamp()) for time in times]
    else:
        written = [form(time) if callable(form) else time.strftime(form) for time in times]
    result = read(export(**{"Order Date": written}))
    assert result.zones["parcels"].tolist() == pytest.approx([3 / 3, 1 / 3])
    assert "each row counts as one parcel" in result.notes
    assert "3 days with parcels, from 2024-02-28 to 2024-03-01" in result.notes
    assert result.warnings == ""


def test_dates_that_could_be_either_way_round_give_the_same_days(read):
    result = read(
        export(**{"Order Date": ["04/03/2024", "04/03/2024", "05/03/2024", "06/03/2024"]})
    )
    assert result.zones["parcels"].sum() == pytest.approx(4 / 3)
    assert "from 2024-03-04 to 2024-03-06 (day and month could be" in result.notes


@pytest.mark.parametrize(
    ("dates", "said"),
    [
        (["13/01/2024", "14/01/2024", "01/15/2024", ""], 'row 3, column "Order Date"'),
        (["2024-01-05", "soon", "", ""], '"soon" is not a date'),
    ],
)
def test_a_faulty_date_is_named_and_can_be_done_without(read, stop, cure, dates, said):
    table = export(**{"Order Date": dates})
    assert said in stop(table)
    assert read(table, days=2, **cure(stop(table))[0]).zones["parcels"].sum() == 2


def test_weekends_and_stray_dates_are_no_delivery_days(read):
    days = [*pd.bdate_range("2024-03-04", periods=10).repeat(50), *["2024-03-10", "2019-01-01"]]
    table = pd.DataFrame({"date": pd.to_datetime(days), "zip": "43215"})
    assert read(table).zones["parcels"].sum() == pytest.approx(502 / 10)
    assert read(table, days=12).zones["parcels"].sum() == pytest.approx(502 / 12)
    assert read(table, period="2024-03-05").zones["parcels"].sum() == pytest.approx(50)


def test_a_few_orders_over_a_long_time_are_warned_of(read):
    table = export(**{"Order Date": ["2024-01-03", "2024-02-06", "2024-03-01", "2024-03-28"]})
    assert "weekdays empty" in read(table).warnings


def test_an_export_without_dates_needs_its_days(read, stop, cure):
    table = export(**{"Order Date": None})
    assert "Set demand.days" in stop(table)
    assert read(table, days=2).zones["parcels"].sum() == 2
    bare = "zip,colour\n43215,red\n43215,blue\n"
    assert read(bare, days=2, **cure(stop(bare))[1]).zones["parcels"].sum() == 1


def test_zones_with_a_date_and_an_unknown_figure_are_not_counted_as_orders(read, stop, cure):
    table = "zip,date,ludnosc\n43215,2024-01-01,5000\n44113,2024-01-01,7000\n"
    assert read(table, **cure(stop(table))[0]).zones["population"].sum() == 12_000


def test_service_words_split_the_parcels_and_unknown_ones_can_be_named(read, cure):
    table = export(**{"Ship Mode": ["Standard Overnight", "UPS Ground", "Rocket", "2nd Day Air"]})
    guessed = read(table)
    assert guessed.zones[["express", "deferred"]].sum().tolist() == pytest.approx([2 / 3, 2 / 3])
    assert cure(guessed.warnings) == [{"services": {"Rocket": "deferred"}}]
    named = read(table, services={"rocket": "express"})
    assert (named.zones["express"].sum(), named.warnings) == (pytest.approx(1), "")


def test_a_yes_or_no_for_express_is_the_service(read):
    zones = read(export(Express=["Y", "N", "N", "N"])).zones
    assert zones[["express", "deferred"]].sum().tolist() == pytest.approx([1 / 3, 1])


def test_a_parcel_count_is_summed_but_a_quantity_only_on_request(read, cure):
    assert read(export(Packages=[1, 2, 1, 5])).zones["parcels"].sum() == pytest.approx(3)
    table = export(Quantity=[1, 2, 1, 5])
    unasked = read(table)
    assert unasked.zones["parcels"].sum() == pytest.approx(4 / 3)
    assert read(table, **cure(unasked.warnings)[0]).zones["parcels"].sum() == pytest.approx(3)


@pytest.mark.parametrize(
    "column", [{"Shipment": [700101, 700102, 700103, 700104]}, {"Volume": [0.2, 0.1, 0.35, 1.5]}]
)
def test_a_shipments_number_or_size_is_not_its_parcels(read, column):
    assert read(export(**column)).zones["parcels"].sum() == pytest.approx(4 / 3)


def test_an_orders_lines_can_count_once(read, cure):
    table = export(**{"Order No": list("aacd")})
    assert read(table, **cure(read(table).warnings)[0]).zones["parcels"].sum() == pytest.approx(1)


def test_customers_names_and_order_ids_name_no_zone(read):
    zones = read(export(ID=[1, 2, 3, 4], Name=["Ann", "Bo", "Cy", "Di"])).zones
    assert zones["name"].tolist() == ["Columbus, OH", "Cleveland, OH"]


def test_rows_left_out_are_counted_as_rows_of_the_file(read):
    result = read(export(**{"Ship To Zip": ["43215", "99501", "99501", "44113"]}))
    assert [(entry["rows"], entry["share"]) for entry in result.journal.skipped] == [(2, 0.5)]


def test_origins_give_the_pickups_and_the_flows(read):
    result = read(export(**{"Origin ZIP": ["46204", "44113", "46204", "46204"]}))
    assert result.zones["id"].tolist() == ["43215", "44113", "46204"]
    assert result.zones["pickups"].tolist() == pytest.approx([0, 1 / 3, 1])
    assert (result.flows * [1, 1, 3]).round().to_numpy().tolist() == [
        [1, 0, 1],
        [2, 0, 2],
        [2, 1, 1],
    ]
    assert result.warnings == ""


def test_origins_that_are_no_places_lose_no_parcel(read):
    result = read(export(Origin=["DC1", "DC2", "DC1", "DC1"]))
    assert (result.flows, result.zones["parcels"].sum()) == (None, pytest.approx(4 / 3))
    assert "pickups follow deliveries" in result.warnings


def test_an_export_serves_as_flows_too(read, write):
    table = "date,from zip,to zip\n2024-03-04,43215,44113\n2024-03-05,43215,44113\n"
    result = read(None, flows=write(table))
    assert (result.flows.to_numpy().tolist(), result.warnings) == ([[0, 1, 1]], "")


def addresses(count):
    """Orders over two days, spread evenly over 0.4 by 0.6 degrees near Kassel."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "ship date": random.choice(["2024-03-04", "2024-03-05"], count),
            "lat": random.uniform(51, 51.4, count).round(5),
            "lon": random.uniform(9, 9.6, count).round(5),
        }
    )


def test_address_points_are_gathered_with_their_parcels_centre_and_area(read):
    table = addresses(6000)
    zones = read(table).zones
    assert len(zones) < 1500
    assert zones["parcels"].sum() == pytest.approx(3000)
    assert np.average(zones["lat"], weights=zones["parcels"]) == pytest.approx(table["lat"].mean())
    square_miles = 0.4 * 69.09 * 0.6 * 69.09 * np.cos(np.radians(51.2))
    assert zones["area"].sum() == pytest.approx(square_miles, rel=0.15)
    shuffled = read(table.sample(frac=1, random_state=0)).zones
    pd.testing.assert_frame_equal(shuffled, zones)


def test_failed_and_stray_geocodes_are_reported(read):
    table = addresses(1000)
    table.loc[:2, ["lat", "lon"]] = [[0, 0], [np.nan, np.nan], [-33.9, 151.2]]
    result = read(table)
    assert result.zones["parcels"].sum() == pytest.approx(997 / 2)
    assert sorted(entry["rows"] for entry in result.journal.skipped) == [1, 2]


def test_a_warehouse_given_by_coordinates_sends_everything(load):
    inputs = load(addresses(50).assign(origin_lat=50.1, origin_lon=8.7, service="ground"))
    sender = inputs.zones.loc[inputs.zones["deferred_pickups"].idxmax()]
    assert sender[["lat", "lon", "deferred_pickups"]].tolist() == pytest.approx([50.1, 8.7, 25])


def test_a_long_export_keeps_its_line_numbers(read, stop):
    rows = [f'{at},2024-03-04,43215,"a, b"\n' for at in range(6000)]
    top = "Orders\n\norder id,date,zip,note\n"
    assert read(top + "".join(rows) + "End of report\n").zones["parcels"].sum() == 6000
    rows[3000] = rows[3000].replace("2024-03-04", "never")
    assert "line 3004," in stop(top + "".join(rows))
    rows[1000] = rows[1000].replace("a, b", "a\nb")
    assert "line 3005," in stop(top + "".join(rows))


def test_a_web_shops_further_lines_without_an_address_are_no_parcels(read):
    result = read(
        "Name,Created at,Shipping Method,Lineitem quantity,Shipping Zip,Billing Zip\n"
        "#1001,2024-03-04 10:00:00 -0500,Standard,2,'43215,10001\n"
        "#1001,2024-03-04 10:00:00 -0500,,1,,\n"
        "#1002,2024-03-05 10:00:00 -0500,Express,2,44113-1234,10001\n"
    )
    volumes = result.zones[["id", "express", "deferred"]].to_numpy().tolist()
    assert volumes == [["43215", 0, 0.5], ["44113", 0.5, 0]]


def test_a_shipment_without_a_parcel_count_is_one_parcel(read):
    result = read("Ship Date,zip,Packages\n2024-03-04,43215,\n2024-03-04,43215,3\n")
    assert result.zones["parcels"].tolist() == [4]
    assert "taken as 1" in result.warnings
