"""Checks that a plan keeps the limits that its scenario sets."""

import numpy as np
import pandas as pd

from ...data.places.airports import find_hubs, is_named
from ...data.scenario.sites import AIRPORT_RULES
from ...data.terms import KIND_NETWORK, KINDS, SERVICES
from ...data.wording import counted
from ...discretize.network import Network
from ...discretize.siting.instance import SAME_PLACE
from ...discretize.siting.parents.roles import (
    asked_count,
    clock_judges_remote,
    express_may_use_breakbulks,
)
from .findings import (
    ABSOLUTE,
    Findings,
    apart,
    by_id,
    by_lane,
    by_zone,
    lon_lat,
    rounding,
    vehicle_values,
)
from .tables import carrying


def airport_radius(found: Findings, network: Network) -> str:
    scenario, terminals = network.scenario, by_id(network.terminals)
    radius, unit = scenario.service.airport_radius, scenario.distance_unit
    flying = terminals[terminals["airport"].notna()]
    airports = terminals.loc[flying["airport"]]
    away = pd.Series(apart(lon_lat(flying), lon_lat(airports), scenario), flying.index)
    away = away[~(away <= radius + rounding(scenario))]
    remote = terminals["remote"][away.index] == 1
    what = f"Terminals beyond service.airport_radius, in {unit}"
    found.at_most(f"{what}, of which the plan says nothing", away[~remote], radius)
    # Where lateness has a price, thin country is served from afar in every large plan.
    if not clock_judges_remote(scenario):
        found.at_most(f"{what}, as the plan warns", away[remote], radius, warn=True)
    if flying.empty:
        return "No terminal needs an airport."
    if away.empty:
        return f"Every terminal with an airport lies within {radius:,.4g} {unit} of it."
    return (
        f"The plan marks {counted(len(away), 'terminal')} as remote, up to {away.max():,.0f} "
        f"{unit} from an airport. The others lie within {radius:,.4g} {unit} of theirs."
    )


def capacities(found: Findings, network: Network) -> str:
    terminals = by_id(network.terminals)
    limited = keep_capacities(found, network, terminals["delivered"] + terminals["picked_up"])
    if not limited:
        return "No terminal has a capacity."
    return f"Capacity is kept at the {counted(limited, 'terminal')} with one."


def keep_capacities(
    found: Findings, network: Network, handled: pd.Series, slack: float = ABSOLUTE
) -> int:
    """Returns the number of terminals that have a capacity."""
    terminals = by_id(network.terminals)
    by_kind = terminals["kind"].map(network.scenario.sites.capacity.model_dump()).astype(float)
    capacity = terminals["site_capacity"].astype(float).fillna(by_kind).dropna()
    what = "Terminals over their capacity, in parcels a day"
    found.at_most(what, handled[capacity.index], capacity, slack)
    return len(capacity)


def max_distance(found: Findings, network: Network) -> str:
    scenario = network.scenario
    if (limit := scenario.sites.max_distance) is None:
        return "sites.max_distance is not set."
    pieces = by_zone(network.assignments)
    pieces = pieces[~(pieces["delivered"] + pieces["picked_up"] <= 0)]
    depots = by_id(network.terminals).loc[pieces["terminal"]]
    away = pd.Series(apart(lon_lat(pieces), lon_lat(depots), scenario), pieces.index)
    unit = scenario.distance_unit
    found.at_most(f"Zones beyond sites.max_distance, in {unit}", away, limit, rounding(scenario))
    return f"The farthest zone lies {away.max():,.1f} {unit} from its terminal, of {limit:,.4g}."


def sites(found: Findings, network: Network) -> str:
    scenario, terminals, listed = network.scenario, by_id(network.terminals), by_id(network.sites)
    old = terminals[terminals["status"] != "new"]
    # Where the services share nothing, a site for both is two terminals, such as "X-air".
    site = pd.Series(
        [
            name if name in listed.index else name.removesuffix(f"-{on}")
            for name, on in old["network"].items()
        ],
        old.index,
        dtype="str",
    )
    found.none("Terminals said to be listed sites, which are not", ~site.isin(listed.index))
    site = site[site.isin(listed.index)]
    built, given = terminals.loc[site.index], listed.loc[site].set_axis(site.index)
    fixed = (listed["status"] == "fixed") & _have_demand(listed, network)
    found.none("Fixed sites that are gone", fixed & ~listed.index.isin(site))
    found.none("Listed sites that changed their kind", built["kind"] != given["kind"])
    moved = pd.Series(apart(lon_lat(built), lon_lat(given), scenario), site.index)
    found.at_most("Listed sites that moved", moved, 0, rounding(scenario))
    found.equal(
        "Terminals whose own fixed cost is not as listed",
        terminals["site_fixed_cost"].dropna(),
        given["fixed_cost"].dropna(),
    )
    limited = given["capacity"].notna()
    capacity = built["site_capacity"][limited].fillna(np.inf).groupby(site[limited]).sum()
    what = "Listed sites with more capacity than the list gives"
    found.at_most(what, capacity, listed["capacity"][capacity.index])
    if not scenario.sites.allow_new:
        named_hub = (terminals["kind"] == "hub") & is_named(scenario.sites.hub)
        new = (terminals["status"] == "new") & ~named_hub
        found.none("New terminals, though sites.allow_new is false", new)
    _keep_counts(found, network)
    _keep_named_hubs(found, network)
    return f"The plan keeps {counted(int(fixed.sum()), 'fixed site')}, and any count that is set."


def _keep_counts(found: Findings, network: Network) -> None:
    scenario = network.scenario
    express, deferred = (network.zones[service].sum() > 0 for service in SERVICES)
    sorts = deferred or express_may_use_breakbulks(scenario)
    used = {"consolidation": True, "airport": express, "breakbulk": sorts, "hub": express}
    # A kind that no parcel could use has no terminals, whatever its count.
    asked = pd.Series({k: asked_count(scenario, k) for k in KINDS if used[k]}, dtype=float).dropna()
    built = network.terminals["kind"].value_counts().reindex(asked.index, fill_value=0)
    found.equal("Terminals against sites.count", built, asked)


def _keep_named_hubs(found: Findings, network: Network) -> None:
    scenario, settings = network.scenario, network.scenario.sites
    if not is_named(settings.hub) or not network.zones["express"].sum() > 0:
        return
    hubs = lon_lat(network.terminals[network.terminals["kind"] == "hub"])
    if not len(hubs):
        found.faults.append("sites.hub names a hub, and the plan has none.")
    # The plan does not keep the user's own table of airports, whose codes may be any.
    elif settings.airports.strip().lower() in AIRPORT_RULES:
        for name, lat, lon in find_hubs(settings.hub, None):
            away = apart(hubs, np.broadcast_to([lon, lat], hubs.shape), scenario).min()
            if not away <= SAME_PLACE * scenario.earth_radius + rounding(scenario):
                found.faults.append(f'sites.hub names "{name}", and no hub stands there.')


def _have_demand(listed: pd.DataFrame, network: Network) -> pd.Series:
    """Whether each site has a service to handle. One that has none is left out, even if fixed."""
    on = listed["kind"].map(KIND_NETWORK)
    if network.scenario.strategy == "none":
        on = on.fillna(listed["network"])
    busy = [s for s in SERVICES if network.zones[s].sum() > 0]
    return on.isna() | on.isin([name for service in busy for name in carrying(service)])


def headways(found: Findings, network: Network) -> str:
    scenario, lanes = network.scenario, by_lane(network.lanes)
    keep_headways(found, network, lanes)
    found.at_most(
        "Lanes with more to carry than their departures hold",
        room_needed(lanes["parcels"], lanes["express"], lanes["vehicle"], network),
        lanes["departures"] * vehicle_values(lanes["vehicle"], "capacity", scenario),
    )
    subregions = by_id(network.subregions)
    for tier, longest in scenario.service.max_headway:
        for column in subregions.filter(regex=f"^headway_{tier}"):
            what = f'Subregions over the longest "{column}"'
            found.at_most(what, subregions[column].dropna(), longest, 1e-9)
    return "Every lane and subregion keeps its longest headway, with vehicles enough for its flow."


def keep_headways(found: Findings, network: Network, lanes: pd.DataFrame) -> None:
    limits = network.scenario.service.max_headway.model_dump() | {"long_haul_air": 1.0}
    limit = (lanes["level"] + "_" + lanes["network"]).map(limits)
    found.at_most("Lanes over their longest headway, in days", lanes["headway"], limit, 1e-9)
    what = "Lanes whose departures are further apart than their headway"
    found.at_most(what, 1 / lanes["departures"], lanes["headway"])


def room_needed(
    parcels: pd.Series, express: pd.Series, vehicle: pd.Series, network: Network
) -> pd.Series:
    """Capacity to hold: express at its peak, or everything on an ordinary day."""
    bulk = np.where(vehicle == "aircraft", network.scenario.service.air_fill_factor, 1.0)
    return np.maximum(express + bulk * (parcels - express), network.scenario.peak * express)
