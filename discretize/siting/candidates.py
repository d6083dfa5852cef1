"""Where terminals may stand, and how many of them there may be.

A table of sites has `id` (missing for a new one), `name`, `lat`, `lon`, `status`,
`site_fixed_cost` and `site_capacity`, as in `Layout.terminals`, and the sites' own `opening_cost`
and `closing_cost`.
"""

from collections.abc import Collection
from math import isnan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.limits import MOST_TERMINALS
from ...data.scenario.settings import Scenario
from ...data.terms import (
    DECIMALS,
    NETWORK_SERVICES,
    SERVICES,
    SIDES,
    Array,
    Mask,
    figures,
    parcels_column,
)
from ...data.wording import counted, some

Role = tuple[str, str]
"""A kind of terminal and its network."""

FIGURES = ["site_fixed_cost", "site_capacity", "opening_cost", "closing_cost"]
COLUMNS = ["id", "name", "lat", "lon", "status", *FIGURES]
INERTIA = 0.02  # of a terminal's fixed cost: what a new site must save to displace one that stands
NOUNS = {
    "consolidation": "consolidation terminal",
    "airport": "airport",
    "breakbulk": "breakbulk",
    "hub": "hub",
}


def new_sites(lat: ArrayLike, lon: ArrayLike, name: ArrayLike | None = None) -> pd.DataFrame:
    place = {"lat": np.round(np.asarray(lat, float), DECIMALS)}
    place["lon"] = np.round(np.asarray(lon, float), DECIMALS)
    ids, names = (
        pd.Series(np.full(len(place["lat"]), one, object), dtype=object) for one in (None, name)
    )
    unknown = dict.fromkeys(FIGURES, np.full(len(ids), np.nan))
    return pd.DataFrame({"id": ids, "name": names, **place, "status": "new", **unknown})


def zone_parcels(zones: pd.DataFrame, network: str) -> Array:
    """A network's parcels a day, by side, zone and service."""
    carried = [service in NETWORK_SERVICES[network] for service in SERVICES]
    sides = [[parcels_column(service, side) for service in SERVICES] for side in SIDES]
    return np.stack([figures(zones, names).T * carried for names in sides])


def listed_sites(
    sites: pd.DataFrame, roles: Collection[Role], zones: pd.DataFrame, scenario: Scenario
) -> tuple[dict[Role, pd.DataFrame], list[str]]:
    """The sites table by role, and warnings on the sites that cannot be taken as listed."""
    table = sites.rename(columns={"fixed_cost": "site_fixed_cost", "capacity": "site_capacity"})
    table = table.reindex(columns=[*COLUMNS, "kind", "network"])
    table = table.sort_values("id").round({"lat": DECIMALS, "lon": DECIMALS})
    table = table.astype({"id": object, "name": object} | dict.fromkeys(FIGURES, float))
    networks = [network for kind, network in roles if kind == "consolidation"]
    consolidates = table["kind"] == "consolidation"
    shared = consolidates & ~table["network"].isin(["air", "ground"]) & (len(networks) > 1)
    by_role, used = {}, pd.Series(False, table.index)
    for kind, network in roles:
        rows = table["kind"] == kind
        if kind == "consolidation" and scenario.strategy == "none":
            rows &= table["network"] != ("air" if network == "ground" else "ground")
        used |= rows
        part, split = table.loc[rows, COLUMNS], shared[rows]
        if split.any():
            share = zone_parcels(zones, network).sum() / zone_parcels(zones, "both").sum()
            part.loc[split, "id"] += f"-{network}"
            part.loc[split, "site_capacity"] *= share
        by_role[kind, network] = part.reset_index(drop=True)
    warnings = []
    if shared.any():
        warnings.append(
            'Strategy "none" shares no terminals, so each listed site of network "both" counts as '
            "two, one for each service, each with the whole fixed cost and its service's share of "
            f"the site's own capacity: {some(table['id'][shared])}."
        )
    if (idle := ~used & (table["status"] == "fixed")).any():
        warnings.append(
            f"The plan leaves out {counted(int(idle.sum()), 'fixed site')} whose service has no "
            f"demand: {some(table['id'][idle])}."
        )
    return by_role, warnings


def own_or(values: pd.Series, default: float | None) -> Array:
    """The sites' own figures, else the scenario's, else no limit."""
    own = values.to_numpy(float)
    return np.where(np.isnan(own), np.inf if default is None else default, own)


def site_terms(sites: pd.DataFrame, kind: str, scenario: Scenario) -> tuple[Array, Array]:
    """What the search pays a day to have each site open, and the site's capacity.

    The first is negative for a site that costs more to close than to keep.
    """
    spared = _inertia(kind, scenario) * (sites["status"] == "optional").to_numpy()
    return (
        cost_of_being_open(sites, kind, scenario) - spared,
        own_or(sites["site_capacity"], getattr(scenario.sites.capacity, kind)),
    )


def cost_of_being_open(sites: pd.DataFrame, kind: str, scenario: Scenario) -> Array:
    """A day: each site's fixed cost, plus that of opening it or less that of closing it."""
    opening, closing = one_off_costs(sites, kind, scenario)
    fixed = own_or(sites["site_fixed_cost"], getattr(scenario.terminals, kind).fixed_cost)
    return np.asarray(fixed + (opening - closing) / scenario.finance.present_days)


def one_off_costs(sites: pd.DataFrame, kind: str, scenario: Scenario) -> tuple[Array, Array]:
    """Of opening each site that does not stand yet, and of closing each that stands and may go."""
    status = sites["status"]

    def amounts(name: str, due: Mask) -> Array:
        usual = getattr(getattr(scenario.terminals, kind), name)
        return np.asarray((own_or(sites[name], usual) if name in sites else usual) * due, float)

    return (
        amounts("opening_cost", status.isin(["candidate", "new"]).to_numpy()),
        amounts("closing_cost", (status == "optional").to_numpy()),
    )


def one_off_cost(terminals: pd.DataFrame, sites: pd.DataFrame, scenario: Scenario) -> float:
    """What is paid once to get from the listed network in `sites` to these terminals."""
    return _changes(terminals, sites, scenario)[0]


def daily_change_cost(terminals: pd.DataFrame, sites: pd.DataFrame, scenario: Scenario) -> float:
    """What `site_terms` adds to a layout's planned cost, by which layouts are judged alike."""
    once, inertia = _changes(terminals, sites, scenario)
    return once / scenario.finance.present_days + inertia


def _inertia(kind: str, scenario: Scenario) -> float:
    fixed: float = getattr(scenario.terminals, kind).fixed_cost
    return INERTIA * fixed * scenario.sites.allow_new


def _changes(
    terminals: pd.DataFrame, sites: pd.DataFrame, scenario: Scenario
) -> tuple[float, float]:
    """The one-off costs of the sites that open and close, and the inertia of those that close."""
    kinds, status = (terminals[name].to_numpy(object) for name in ("kind", "status"))
    once = sum(getattr(scenario.terminals, kind).opening_cost for kind in kinds[status == "new"])
    if not len(sites):
        return float(once), 0.0
    ids, inertia = set(terminals["id"].tolist()), 0.0
    networks = set(terminals["network"].to_numpy(object)[kinds == "consolidation"])
    columns = [sites[name].tolist() for name in ("id", "kind", "network", "status")]
    own = sites.reindex(columns=["opening_cost", "closing_cost"]).to_numpy(float).tolist()
    for name, kind, network, state, (opening, closing) in zip(*columns, own, strict=True):
        usual = getattr(scenario.terminals, kind)
        # Such a site counts as two, as in `listed_sites`.
        shared = kind == "consolidation" and network not in ("air", "ground") and len(networks) > 1
        for part in [f"{name}-{one}" for one in networks] if shared else [name]:
            if state == "candidate" and part in ids:
                once += usual.opening_cost if isnan(opening) else opening
            elif state == "optional" and part not in ids:
                once += usual.closing_cost if isnan(closing) else closing
                inertia += _inertia(kind, scenario)
    return float(once), inertia


def check_counts(inputs: Inputs, listed: dict[Role, pd.DataFrame]) -> None:
    """Refuse a count of consolidation terminals that the list contradicts, or a list of none."""
    settings, count = inputs.scenario.sites, inputs.scenario.sites.count.consolidation
    tables = {role[1]: sites for role, sites in listed.items() if role[0] == "consolidation"}
    for network, sites in tables.items():
        if not (settings.allow_new or len(sites)):
            whose = f' for network "{network}"' if network != "both" else ""
            raise InputError(
                f"sites.allow_new is false, but sites.file lists no consolidation terminal{whose}, "
                "and the plan needs at least 1. List one, or set sites.allow_new = true."
            )
    if count is None:
        return
    fixed = [int((sites["status"] == "fixed").sum()) for sites in tables.values()]
    least, offered = sum(max(number, 1) for number in fixed), sum(map(len, tables.values()))
    if count < least:
        cause = (
            f"sites.file has {counted(sum(fixed), 'fixed consolidation terminal')}"
            if least == sum(fixed)
            else f'strategy "none" needs {least:,}, with at least one for each service'
        )
        raise InputError(
            f"sites.count.consolidation is {count:,}, but {cause}: {least - count:,} more. "
            "Raise the count or leave it out."
        )
    if not settings.allow_new and count > offered:
        raise InputError(
            f"sites.count.consolidation is {count:,}, but sites.allow_new is false and sites.file "
            f"lists {offered:,}: {count - offered:,} too few. Lower the count or list more."
        )


def check_size(terminals: float, cause: str) -> None:
    if terminals > MOST_TERMINALS:
        raise InputError(
            f"The plan would have about {terminals:,.0f} terminals, and the limit is "
            f"{MOST_TERMINALS:,}. {cause}"
        )


def unlisted(sites: pd.DataFrame) -> pd.DataFrame:
    new = sites[sites["id"].isna()]
    return new_sites(new["lat"], new["lon"])
