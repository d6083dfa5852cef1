"""A demand table, from its cells to one clean row a zone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from .. import bundled
from ..errors import InputError
from ..files.headers import find_column, its_columns, match_columns, unused
from ..files.table import Table, as_text
from ..files.vocabulary import DEMAND, QUANTITIES
from ..journal import Journal
from ..limits import MOST_ZONES
from ..places.keys import nearest_towns, row_keys, us_kind
from ..places.placing import SQUARE_KM, area_column, place_rows
from ..scenario.settings import Scenario
from ..wording import counted, some
from .amounts import columns_in_use, demand_of, read_all_amounts
from .growth import read_growth
from .repeats import drop_exact_repeats, merge_parts, one_row_a_zone
from .scope import OFFSHORE_REASON, check_extent, chosen_states, us_states
from .totals import higher_levels, total_rows


@dataclass(frozen=True)
class Zones:
    """Zones as read: `table` has `id`, `name`, `lat`, `lon`, `area` (NaN if not given), `shape`,
    `us_state`, `population` and the other amounts given, and perhaps `state`, `subregion` and
    `growth`."""

    table: pd.DataFrame
    left_out: "pd.Series[str]"
    """The keys of rows outside the region planned, on purpose."""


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
    for reason, examples in table.passed_over.items():
        journal.notes.append(f"Passed over ({reason}): {some(examples, 3)}.")
    table = _without_totals(table, journal)
    amounts = read_all_amounts(table, scenario.demand, journal)
    if scenario.demand.flows is None and not {"population", *QUANTITIES} & set(amounts):
        raise InputError(
            f"{table.source} has no population and no volumes. Name the column, as in "
            'demand.columns = { population = "…" }, or express or deferred for parcels a day. '
            + (
                "If it only draws the zones, give it as demand.geometry. "
                * (table.shapes is not None)
            )
            + its_columns(table)
        )
    rows = _labelled(place_rows(table, scenario, journal), table, scenario).join(amounts)
    if (growth := read_growth(table, "growth" in mapping, journal)) is not None:
        rows["growth"] = growth
    _record_columns(table, list(rows), scenario, journal)
    rows = drop_exact_repeats(merge_parts(rows), list(amounts), table, journal)
    rows, left_out = _in_scope(
        rows.assign(population=rows.get("population", 0.0)), table, scenario, journal
    )
    zones = one_row_a_zone(rows, list(amounts), journal)
    if len(zones) > MOST_ZONES:
        raise InputError(
            f"{table.source} has {len(zones):,} zones, over the limit of {MOST_ZONES:,}. "
            "Sum it to larger zones, such as ZIP codes or tracts."
        )
    check_extent(zones, table.source)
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
    return Zones(zones.drop(columns=["key", "at_origin", "in_parts"]), left_out)


def _subregion_column(scenario: Scenario) -> str | None:
    column = scenario.continuous.subregions
    return column if isinstance(column, str) and column != "zones" else None


def _without_totals(table: Table, journal: Journal) -> Table:
    keys, name = row_keys(table)
    by_county = False
    if name and keys.str.fullmatch(r"\d{0,2}000").any():
        by_county = us_kind(keys, table.header(name), table.text(name)) == "fips"
    higher = higher_levels(table, keys, by_county)
    rest = table.keep(~higher)
    totals = higher | total_rows(rest, next(iter(columns_in_use(table)), None)).reindex(
        higher.index, fill_value=False
    )
    if not totals.any():
        return table
    if totals.all():
        raise InputError(f"{table.source} has only a total. Add a row for each zone.")
    journal.skip("total of other rows", totals.sum(), 0, 0, _examples(table, totals))
    return table.keep(~totals)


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


def _in_scope(
    rows: pd.DataFrame, table: Table, scenario: Scenario, journal: Journal
) -> tuple[pd.DataFrame, "pd.Series[str]"]:
    """The rows to plan for, and the keys of those left out on purpose."""
    settings, demand = scenario.demand, demand_of(rows)

    def leave_out(which: pd.Series, reason: str, warn: bool = True) -> None:
        if not which.any():
            return
        share = demand[which].sum() / (demand.sum() or 1)
        people = rows["population"][which].sum()
        journal.skip(reason, which.sum(), people, share, _examples(table, which, rows))
        if warn:
            journal.warnings.append(
                f"Left out {counted(int(which.sum()), 'row')} with {share:.2%} of the demand"
                + (f" ({people:,.0f} people)" if people else "")
                + f", {reason}: {some(_examples(table, which, rows))}."
            )

    state = rows.get("state", pd.Series("", index=rows.index, dtype="str"))
    elsewhere = pd.Series(False, index=rows.index)
    if settings.states:
        kept = chosen_states(settings.states, state, table.source)
        elsewhere = ~state.isin(kept) & (rows["lat"].notna() | (state != ""))
    offshore = rows["us_state"].isin(bundled.OFFSHORE) & ~elsewhere
    mainland = rows["us_state"].notna() & ~offshore & ~elsewhere & rows["lat"].notna()
    offshore &= mainland.any()  # a table of Hawaii alone is a region like any other
    lost = rows["lat"].isna() & ~elsewhere & ~offshore
    share = demand[lost].sum() / (demand[~elsewhere & ~offshore].sum() or 1)
    if share > settings.max_unmatched or lost[~elsewhere & ~offshore].all():
        zeros = " Those at 0, 0 are failed geocodes." if rows["at_origin"].any() else ""
        matched = f"no match in {settings.geometry}" if settings.geometry else "no known place"
        raise InputError(
            f"{table.source}: {matched} for {counted(int(lost.sum()), 'row')} with {share:.1%} of "
            f"the demand: {some(_examples(table, lost, rows))}.{zeros} Correct them, or allow this "
            f"with demand.max_unmatched = {min(int(share * 100) / 100 + 0.01, 1):.2f} "
            f"(now {settings.max_unmatched:g})."
        )
    leave_out(elsewhere, "outside demand.states", warn=False)
    leave_out(offshore, OFFSHORE_REASON)
    leave_out(lost & rows["at_origin"], "at 0, 0, where failed geocodes land")
    leave_out(lost & ~rows["at_origin"], "unmatched, with no known place")
    return rows[~(elsewhere | offshore | lost)], rows["id"][elsewhere | offshore]


def _examples(table: Table, which: pd.Series, rows: pd.DataFrame | None = None) -> list[str]:
    """The first few rows of a mask, each by its key or name and its number."""
    first = table.keep(table.cells.index.isin(which.index[which][:6]))
    keys = row_keys(first)[0] if rows is None else rows["key"][first.cells.index]
    labels = (keys + " " + first.text("name").where(first.text("name") != keys, "")).str.strip()
    return [f"{label[:44]} ({table.row_word} {row})".strip() for row, label in labels.items()]


def _record_columns(table: Table, read: list[str], scenario: Scenario, journal: Journal) -> None:
    area = area_column(table, scenario.distance_unit)
    idle = {name for name in (*SQUARE_KM, "area") if name != area}
    idle |= {name for name in QUANTITIES if name not in columns_in_use(table)}
    idle |= {"growth"} - set(read)
    if not table.text("county").str.fullmatch(r"\d+").any():
        idle.add("county")
    used = replace(table, columns={n: at for n, at in table.columns.items() if n not in idle})
    journal.columns = {name: used.header(name) for name in used.columns}
    if left := [name for name in unused(used) if name != _subregion_column(scenario)]:
        journal.notes.append(f"{counted(len(left), 'column')} not used: {some(left, 12)}.")
    if any(name.endswith("_customers") for name in read):
        journal.notes.append("The table gives customers, so the parcels per stop are its own.")
