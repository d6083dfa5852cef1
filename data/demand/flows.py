"""An origin-destination table: parcels a day between zones, kept as a list of pairs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import bundled
from ..errors import InputError
from ..files.hints import its_columns
from ..files.reading import account_for, read_table
from ..files.table import Table, frame_table
from ..files.vocabulary import CUSTOMERS, FLOWS, PICKUPS, QUANTITIES
from ..journal import Journal
from ..places.keys import look_up, place_us, tidy_keys, us_kind
from ..places.postcodes import abroad, place_codes
from ..scenario.demand import DemandSettings
from ..terms import SERVICES
from ..wording import counted, some
from .amounts import columns_in_use, demand_of
from .coverage import unmatched_cure
from .periods import read_daily
from .shipments import is_export, with_shipment_columns
from .totals import without_totals
from .zones import Zones

ENDS = ("origin", "destination")


def read_flows(
    mapping: Mapping[str, str], settings: DemandSettings, journal: Journal
) -> tuple[Table, pd.DataFrame]:
    """The flows table, and its `origin` and `destination` keys with their volumes."""
    table = read_table(str(settings.flows), FLOWS, mapping, settings)
    volumes = columns_in_use(with_shipment_columns(table))
    counted_rows = volumes or is_export(table, settings)
    if missing := [name for name in ENDS if name not in table] + (
        [] if counted_rows else ["parcels"]
    ):
        raise InputError(
            f"{table.source} has no column for {' or '.join(missing)}. Flows need a row for each "
            "pair of zones, with origin, destination, and express and deferred parcels. Map other "
            f'headers as in demand.columns = {{ {missing[0]} = "…" }}. '
            + its_columns(table, *missing)
        )
    table = without_totals(table, next(iter(volumes), None))
    account_for(table, journal)
    daily = read_daily(table, settings, journal)
    table, pairs = daily.table, daily.amounts
    if not demand_of(pairs).any():
        raise InputError(f"{table.source} has no parcels. Fill in its volumes.")
    ends = {end: tidy_keys(table.text(end)) for end in ENDS}
    # Another country's postcode must not pass for a ZIP code.
    foreign = abroad(table)
    if foreign.any() and not foreign.all() and settings.file is None and settings.geometry is None:
        ends["destination"] += (" " + table.text("country")).where(foreign, "")
    return table, pairs.assign(**ends, dated=daily.to_sum)


def ends_as_demand(
    table: Table, pairs: pd.DataFrame, settings: DemandSettings, journal: Journal
) -> tuple[Table, dict[str, str]]:
    """A demand table of the places that the flows name, and its columns, if there is no other."""
    keys = pd.concat([pairs[end] for end in ENDS]).drop_duplicates().sort_values()
    keys = keys[keys != ""]
    kind = us_kind(keys, table.header("origin"), table.text("origin"))
    if settings.geometry is None and kind not in ("zip", "fips"):
        raise InputError(
            f"{table.source}: cannot tell where {some(keys, 3)} are. Give the zones in demand.file "
            'or demand.geometry or, for US codes, name the columns "origin_zip" and '
            '"destination_zip", or "origin_fips" and "destination_fips".'
        )
    name = kind if kind in ("zip", "fips") else "id"
    if settings.geometry is None:
        first = ~pairs["destination"].duplicated()
        place_codes(table.keep(first), pairs["destination"][first], "destination", name, journal)
    ends = frame_table(pd.DataFrame({name: keys.to_numpy()}), f"the ends of {table.source}", "key")
    return ends, {name: name}


def link_flows(
    table: Table, pairs: pd.DataFrame, zones: Zones, settings: DemandSettings, journal: Journal
) -> pd.DataFrame:
    """The flows between zone positions, one row a pair, sorted."""
    volumes = [name for name in QUANTITIES if name in pairs]
    parcels = demand_of(pairs)
    positions, outside = {}, pd.Series(False, index=pairs.index)
    for end in ENDS:
        positions[end], away = _find(pairs[end], table.header(end), zones, settings)
        outside |= away
    lost = ((positions["origin"] < 0) | (positions["destination"] < 0)) & ~outside
    share = parcels[lost].sum() / (parcels[~outside].sum() or 1)
    keys = pairs["origin"].where(positions["origin"] < 0, pairs["destination"])
    if share > settings.max_unmatched:
        known = "the zones' ids" if settings.file or settings.geometry else "US ZIP or county codes"
        raise InputError(
            f"{table.source}: {counted(int(lost.sum()), 'row')} with {share:.1%} of the parcels "
            f"name a place that is no zone: {some(keys[lost].unique())} "
            f"({table.rows_named(pairs.index[lost])}). The ends were read as {known}. "
            + unmatched_cure(share, settings)
        )
    for which, reason in [(outside, "outside the region planned"), (lost, "that is no zone")]:
        if which.any():
            part = parcels[which].sum() / parcels.sum()
            journal.skip(f"flow with an end {reason}", which.sum(), 0, part, keys[which].unique())
            journal.warnings.append(
                f"{table.source}: left out {counted(int(which.sum()), 'flow')} with {part:.2%} of "
                f"the parcels and an end {reason}: {some(keys[which].unique())}."
            )
    flows = pairs.assign(**positions)[~outside & ~lost]
    if (again := flows.duplicated(list(ENDS)) & ~flows["dated"]).any():
        journal.warnings.append(
            f"{table.source}: {counted(int(again.sum()), 'row')} repeated the pair of another, and "
            f"the volumes were summed ({table.rows_named(flows.index[again])})."
        )
        flows = flows.sort_values(volumes)  # so that the sums do not depend on the row order
    return flows.groupby(list(ENDS), as_index=False)[volumes].sum()


def with_flow_volumes(zones: pd.DataFrame, flows: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """The zones with the deliveries and pickups that the flows add up to."""
    sums = {}
    for name in (name for name in QUANTITIES if name in flows):
        pickups = "pickups" if name == "parcels" else f"{name}_pickups"
        sums[name] = np.bincount(flows["destination"], flows[name], len(zones))
        sums[pickups] = np.bincount(flows["origin"], flows[name], len(zones))
    covered = tuple(name for name in SERVICES if name in flows or "parcels" in flows)
    replaced = [
        name
        for name in (*SERVICES, "parcels", *PICKUPS, *CUSTOMERS)
        if name in zones and name.startswith((*covered, "parcels", "pickups"))
    ]
    if any(name not in sums or not np.allclose(zones[name], sums[name]) for name in replaced):
        journal.warnings.append(
            f"The flows replace these columns of {journal.source}: {', '.join(replaced)}."
        )
    return zones.drop(columns=replaced).assign(**sums)


def _find(
    keys: "pd.Series[str]", header: str, zones: Zones, settings: DemandSettings
) -> tuple["pd.Series[int]", "pd.Series[bool]"]:
    """Each key's position among the zones, and whether it is outside the region on purpose."""
    found = look_up(keys, zones.table["id"])
    missed = keys[found < 0]
    outside = look_up(missed, zones.left_out.drop_duplicates()) >= 0
    if len(missed) and zones.table["us_state"].notna().all():
        kind = us_kind(zones.table["id"], header, missed[:0])
        if kind in ("zip", "fips"):
            known = place_us(missed, kind)
            found[missed.index] = look_up(known["id"].fillna(""), zones.table["id"])
            elsewhere = ~known["state"].isin(zones.table["us_state"]) & known["state"].notna()
            outside |= elsewhere & (known["state"].isin(bundled.OFFSHORE) | bool(settings.states))
    return found, outside.reindex(keys.index, fill_value=False) & (found < 0)
