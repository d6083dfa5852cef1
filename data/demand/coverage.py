"""The rows that are left out of a plan, each with its reason and its share of the demand."""

import pandas as pd

from .. import bundled
from ..errors import InputError
from ..files.table import Table
from ..journal import Journal
from ..places.coordinates import has_coordinates
from ..places.keys import row_keys
from ..places.postcodes import abroad
from ..scenario.demand import DemandSettings
from ..wording import counted, some
from .amounts import demand_of
from .scope import OFFSHORE_REASON, chosen_states


def in_scope(
    rows: pd.DataFrame,
    counts: "pd.Series[int]",
    table: Table,
    settings: DemandSettings,
    journal: Journal,
) -> tuple[pd.DataFrame, "pd.Series[str]"]:
    """The rows to plan for, and the keys of those left out on purpose.

    `counts` says how many of the file's rows each one stands for.
    """
    demand, counts = demand_of(rows), counts[rows.index]

    def leave_out(which: pd.Series, reason: str, warn: bool = True) -> None:
        if not which.any():
            return
        share = demand[which].sum() / (demand.sum() or 1)
        people = rows["population"][which].sum()
        journal.skip(reason, counts[which].sum(), people, share, examples(table, which, rows))
        if warn:
            many = counted(int(counts[which].sum()), "row")
            journal.warnings.append(
                f"Left out {many} with {share:.2%} of the demand"
                + (f" ({people:,.0f} people)" if people else "")
                + f", {reason}: {some(examples(table, which, rows))}."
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
            f"{table.source}: {matched} for {counted(int(counts[lost].sum()), 'row')} with "
            f"{share:.1%} of the demand: {some(examples(table, lost, rows))}.{zeros}"
            f"{_how_placed(table, lost, settings)} {unmatched_cure(share, settings)}"
        )
    leave_out(elsewhere, "outside demand.states", warn=False)
    leave_out(offshore, OFFSHORE_REASON)
    leave_out(lost & rows["at_origin"], "at 0, 0, where failed geocodes land")
    leave_out(lost & ~rows["at_origin"], "unmatched, with no known place")
    return rows[~(elsewhere | offshore | lost)], rows["id"][elsewhere | offshore]


def unmatched_cure(share: float, settings: DemandSettings) -> str:
    if share >= 1:
        return "Correct them."
    allowed = int(share * 100) / 100 + 0.01
    return (
        f"Correct them, or leave them out with demand.max_unmatched = {allowed:.2f} "
        f"(now {settings.max_unmatched:g})."
    )


def examples(table: Table, which: pd.Series, rows: pd.DataFrame | None = None) -> list[str]:
    """The first few rows of a mask, each by its key or name and its number."""
    first = table.keep(table.cells.index.isin(which.index[which][:6]))
    keys = row_keys(first)[0] if rows is None else rows["key"][first.cells.index]
    labels = (keys + " " + first.text("name").where(first.text("name") != keys, "")).str.strip()
    return [f"{label[:44]} ({table.row_word} {row})".strip() for row, label in labels.items()]


def _how_placed(table: Table, lost: "pd.Series[bool]", settings: DemandSettings) -> str:
    if settings.geometry or has_coordinates(table):
        return ""
    said = " The codes were read as US ZIP or county codes; another country's need demand.geometry."
    foreign = table.text("country")[abroad(table) & lost]
    return said + (f" These rows are in {some(foreign.unique())}." if len(foreign) else "")
