"""The hub: as given, as listed, or where the flights cost least."""

import numpy as np
import pandas as pd

from ...data import geo
from ...data.errors import InputError
from ...data.terms import Array
from ...data.wording import some
from .candidates import new_sites, own_or, zone_parcels
from .instance import SAME_PLACE, Instance, places


def possible_hubs(instance: Instance) -> pd.DataFrame:
    """The sites that the scenario allows and that can take every express parcel."""
    inputs, settings = instance.inputs, instance.inputs.scenario.sites
    listed, real = instance.listed["hub", "air"], instance.real_airports("hub")
    fixed = listed[listed["status"] == "fixed"]
    if len(fixed) > 1:
        raise InputError(
            f"sites.file has {len(fixed)} fixed hubs ({some(fixed['id'])}), but a plan has one. "
            'Remove the others, or give them the status "optional".'
        )
    sites = pd.concat([listed, instance.scattered if real is None else real], ignore_index=True)
    if inputs.hubs:
        name, lat, lon = inputs.hubs[0]
        there = geo.distance(places(sites), geo.unit_vectors(lat, lon), 1.0) <= SAME_PLACE
        if len(fixed) and not there[fixed.index[0]]:
            raise InputError(
                f"sites.hub puts the hub at {lat}, {lon}, but sites.file fixes it elsewhere "
                f'({some(fixed["id"])}). Set sites.hub = "auto", or make that site "optional".'
            )
        known = sites["name"][there].dropna()
        given = new_sites([lat], [lon], [known.iloc[0] if len(known) else name])
        sites = listed[there[: len(listed)]] if there[: len(listed)].any() else given
    elif not settings.allow_new:
        sites = listed
    sites = fixed if len(fixed) else sites
    load = zone_parcels(inputs.zones, "air").sum()
    capacity = own_or(sites["site_capacity"], settings.capacity.hub)
    if not (roomy := capacity >= load * (1 - 1e-9)).any():
        raise InputError(
            f"The hub must pass {load:,.0f} express parcels a day, delivered plus picked up, but "
            f"its capacity is {capacity.max():,.0f}: {load - capacity.max():,.0f} too few. Raise "
            "sites.capacity.hub, or the hub's capacity in sites.file."
        )
    return sites[roomy].reset_index(drop=True)


def ranked_hubs(instance: Instance, airports: pd.DataFrame, flights: Array) -> pd.DataFrame:
    """The possible hubs, cheapest first for these flights a day between it and each airport."""
    scenario, sites = instance.inputs.scenario, possible_hubs(instance)
    anywhere = instance.inputs.airports is None and not instance.inputs.hubs
    if anywhere and (sites["status"] == "new").any():
        sites = pd.concat([sites, new_sites(airports["lat"], airports["lon"])], ignore_index=True)
    aircraft = scenario.vehicles.aircraft
    flown = geo.distance_matrix(places(sites), places(airports), scenario.earth_radius) @ flights
    cost = own_or(sites["site_fixed_cost"], scenario.terminals.hub.fixed_cost)
    cost += flown * aircraft.circuity * aircraft.cost_per_distance
    return sites.iloc[np.lexsort((flown, cost))].reset_index(drop=True)
