"""A demand table, from its cells to one clean row a zone."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from .. import bundled
from ..errors import InputError
from ..files.headers import find_column, match_columns, unused
from ..files.hints import its_columns, likely_name, lookalikes, possible_counts
from ..files.table import Table, as_text
from ..files.vocabulary import DEMAND, PICKUPS, QUANTITIES
from ..journal import Journal
from ..limits import MOST_ZONES
from ..places.keys import nearest_towns, place_us, row_keys, us_kind
from ..places.placing import SQUARE_KM, area_column, place_rows
from ..scenario.settings import Scenario
from ..terms import SERVICES
from ..wording import counted, some
from .amounts import columns_in_use, demand_of
from .breakdowns import without_breakdowns
from .coverage import examples, in_scope
from .gathering import gather
from .growth import read_growth
from .levels import higher_rows
from .origins import ORIGIN_COLUMNS, has_origins, with_origins
from .periods import Daily, read_daily
from .repeats import drop_exact_repeats, merge_parts, one_row_a_zone
from .scope import check_extent, chosen_states, us_states, warn_of_too_many_people
from .shipments import with_shipment_columns
from .totals import higher_levels, total_rows


@dataclass(frozen=True)
class Zones:
    """Zones as read: `table` has `id`, `name`, `lat`, `lon`, `area` (NaN if not given), `shape`,
    `us_state`, `population` and the other amounts given, and perhaps `state`, `subregion` and
    `growth`."""

    table: pd.DataFrame
    left_out: "pd.Series[str]"
    """The keys of rows outside the region planned, on purpose."""
    flows: pd.DataFrame | None = None
    """Parcels between the zones' positions, where the table itself gives their origins."""


def bundled_zones(scenario: Scenario, journal: Journal) -> Zones:
    """The contiguous states' ZIP codes, or those of `demand.states`."""
    journal.source = "the bundled US ZIP codes"
    zones = bundled.zip_code_zones()
    if scenario.demand.states:
        kept = chosen_states(scenario.demand.states, zones["state"], "the bundled table")
        zones = zones[zones["state"].isin(kept)].reset_index(drop=True)
    journal.rows = len(zones)
    if column := _subregion_column(scenario):
        if column.lower() not in ("state", "county"):
            raise InputError(
                f'continuous.subregions is "{column}". For the bundled ZIP codes it must be '
                '"zones", "state", "county" or a number.'
            )
        zones["subregion"] = zones[column.lower()]
    scale = SQUARE_KM["area_sq_mi"] / SQUARE_KM[f"area_sq_{scenario.distance_unit}"]
    zones = zones.assign(area=zones["area_sq_mi"] * scale, shape=None, us_state=zones["state"])
    zones = zones.drop(columns=["county", "area_sq_mi"]).astype({"population": float})
    return Zones(zones, pd.Series(dtype="str"))


def read_zones(
    table: Table, mapping: Mapping[str, str], scenario: Scenario, journal: Journal
) -> Zones:
    """The zones of a demand table. The journal gets every column taken and every row left out."""
    table = match_columns(table, DEMAND, mapping)
    journal.source, journal.rows = table.source, len(table)
    journal.warnings.extend(table.warnings)
    for reason, passed in table.passed_over.items():
        journal.notes.append(f"Passed over ({reason}): {some(passed, 3)}.")
    table = _without_totals(without_breakdowns(table, journal), journal)
    daily = read_daily(table, scenario.demand, journal)
    table, amounts = daily.table, daily.amounts
    if scenario.demand.flows is None and not {"population", *QUANTITIES} & set(amounts):
        raise _no_demand(table)
    first, placing = table.cells.index.to_series(), scenario
    if daily.to_sum:
        gathered = gather(daily, scenario.demand, journal)
        table, amounts, first = gathered.table, gathered.amounts, gathered.first
        if len(table.headers) > len(daily.table.headers):  # squares, whose centres are in degrees
            placing = scenario.replace({"demand.crs": "EPSG:4326"})
    if not daily.export:
        table = _without_higher_levels(table, amounts, journal)
    rows = _labelled(place_rows(table, placing, journal), table, scenario).join(amounts)
    if (growth := read_growth(table, "growth" in mapping, journal)) is not None:
        rows["growth"] = growth
    _record_columns(daily, table, list(rows), scenario, journal)
    rows = drop_exact_repeats(merge_parts(rows), list(amounts), table, journal)
    rows = rows.assign(population=rows.get("population", 0.0))
    rows, left_out = in_scope(rows, first.value_counts(), table, scenario.demand, journal)
    zones = one_row_a_zone(rows, list(amounts), journal, expected=daily.to_sum)
    if len(zones) > MOST_ZONES:
        raise InputError(
            f"{table.source} has {len(zones):,} zones, over the limit of {MOST_ZONES:,}. "
            "Sum it to larger zones, such as ZIP codes or tracts."
        )
    check_extent(zones, table.source)
    warn_of_too_many_people(zones, journal)
    nameless = (
        (zones["name"] == "")
        & zones["us_state"].notna()
        & ~zones["us_state"].isin(bundled.OFFSHORE)
    )
    if nameless.any():
        zones.loc[nameless, "name"] = nearest_towns(zones[nameless])
    zones["name"] = zones["name"].mask(zones["name"] == "", zones["id"])
    if (column := _subregion_column(scenario)) and "subregion" not in zones:
        if column.lower() != "state" or "state" not in zones:
            raise InputError(
                f'continuous.subregions is "{column}", but {table.source} has no such column. '
                f'Give "zones", a number or a column. {its_columns(table)}'
            )
        zones["subregion"] = zones["state"]
    zones, flows = zones.drop(columns=["key", "at_origin", "in_parts"]), None
    if has_origins(daily) and scenario.demand.flows is None:
        zones, flows = with_origins(zones, daily, first.map(rows["id"]), scenario, journal)
    return Zones(zones, left_out, flows)


def _subregion_column(scenario: Scenario) -> str | None:
    column = scenario.continuous.subregions
    return column if isinstance(column, str) and column != "zones" else None


def _without_totals(table: Table, journal: Journal) -> Table:
    keys, name = row_keys(table) if "shipment" not in table else (table.text(""), None)
    by_county = False
    if name not in (None, "zip") and keys.str.fullmatch(r"\d{0,2}000|\d\d?").any():
        codes = keys[keys.str.len() > 2]
        by_county = (
            name is not None and us_kind(codes, table.header(name), table.text(name)) == "fips"
        )
        by_county &= place_us(codes, "fips")["id"].notna().mean() > 0.5 or name != "id"
    higher = higher_levels(table, keys, by_county)
    rest = table.keep(~higher)
    measure = next(iter(columns_in_use(with_shipment_columns(table))), None)
    totals = higher | total_rows(rest, measure).reindex(higher.index, fill_value=False)
    if not totals.any():
        return table
    if totals.all():
        raise InputError(f"{table.source} has only a total. Add a row for each zone.")
    journal.skip("total of other rows", totals.sum(), 0, 0, examples(table, totals))
    return table.keep(~totals)


def _without_higher_levels(table: Table, amounts: pd.DataFrame, journal: Journal) -> Table:
    """The table without rows that add up others, unless the user has said that it has none."""
    if "summary_level" in table.mapped or not len(amounts.columns):
        return table
    values = demand_of(amounts)
    if not any(name in amounts for name in QUANTITIES):  # a repeated census row counts once
        keys = row_keys(table)[0]
        values = values.mask((keys != "") & pd.concat([keys, values], axis=1).duplicated(), 0)
    higher, doubtful = higher_rows(table, values)
    cure = 'set demand.columns = { summary_level = "" }.'
    if higher.any():
        journal.skip("total of other rows", higher.sum(), 0, 0, examples(table, higher))
        journal.warnings.append(
            f"{table.source}: skipped {counted(int(higher.sum()), 'row')} that add up others, or "
            f"nearly: {some(examples(table, higher))}. If they are zones like the rest, {cure}"
        )
    if doubtful.any():
        journal.warnings.append(
            f"{table.source}: {some(examples(table, doubtful))} is about the sum of all other "
            f"rows, and was counted. If it is their total, remove it; if not, {cure}"
        )
    return table.keep(~higher)


def _labelled(rows: pd.DataFrame, table: Table, scenario: Scenario) -> pd.DataFrame:
    """The rows with their names, US states and subregions. Unique names serve as missing ids."""
    names = table.names()
    part = rows["key"].str.len() > rows["id"].str.len()  # a tract does not name its county
    rows["name"] = names.mask((names == "") | (part & rows["name"].notna()), rows["name"]).fillna(
        ""
    )
    if (rows["id"] == "").all() and (names != "").all():
        places = rows.drop_duplicates(["name", "lat", "lon"])
        if places["name"].is_unique:
            rows["id"] = rows["key"] = names
    rows["us_state"] = us_states(rows, table.text("state"))
    rows["state"] = rows["us_state"].fillna(table.text("state"))
    if (rows["state"] == "").all():
        rows = rows.drop(columns="state")
    column = _subregion_column(scenario)
    if column and not (column.lower() == "state" and "state" in rows):
        at = next(iter(find_column(table, column)), table.columns.get(column))
        if at is not None:
            rows["subregion"] = as_text(table.cells[at]).replace("", "(blank)")
    return rows


def _record_columns(
    daily: Daily, placed: Table, read: list[str], scenario: Scenario, journal: Journal
) -> None:
    table = daily.table
    area = area_column(table, scenario.distance_unit)
    idle = {name for name in (*SQUARE_KM, "area") if name != area}
    idle |= {name for name in QUANTITIES if name not in columns_in_use(table)}
    idle |= {"growth"} - set(read)
    idle |= {n for n in ("id", "name") if placed.columns.get(n) != table.columns.get(n)}
    if not has_origins(daily):
        idle |= set(ORIGIN_COLUMNS)
    if not placed.text("county").str.fullmatch(r"\d+").any():
        idle.add("county")
    used = table.without(*idle)
    journal.columns = {name: used.header(name) for name in used.columns}
    if left := [name for name in unused(used) if name != _subregion_column(scenario)]:
        journal.notes.append(f"{counted(len(left), 'column')} not used: {some(left, 12)}.")
    wanted = ["population", "housing_units", "pickup_weight", *SERVICES, *PICKUPS]
    journal.warnings.extend(lookalikes(table, wanted + ["area_sq_km", "area_sq_mi"] * (not area)))
    if any(name.endswith("_customers") for name in read):
        journal.notes.append("The table gives customers, so the parcels per stop are its own.")


def _no_demand(table: Table) -> InputError:
    counts = possible_counts(table)
    heading = counts[0] if counts else "…"
    name = likely_name(heading, ("population", "parcels"))
    return InputError(
        f"{table.source} has no population and no volumes. Name the column, as in "
        f'demand.columns = {{ {name} = "{heading}" }}, or express or deferred for parcels a day. '
        'If each row is one shipment, set demand.columns = { parcels = "" }. '
        + "If it only draws the zones, give it as demand.geometry. " * (table.shapes is not None)
        + its_columns(table, "population", "parcels")
    )
