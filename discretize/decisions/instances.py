"""A siting instance with other sites or other demand, on the same pieces."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from ...continuous.vans import van_fleets
from ...data.inputs import Inputs
from ...data.scenario.sites import Counts
from ..siting.candidates import COLUMNS, Role
from ..siting.instance import Instance


def with_sites(instance: Instance, sites: pd.DataFrame) -> Instance:
    """The instance in which exactly these sites stand. They need a `kind` and a `network`."""
    table = pd.DataFrame(sites).reindex(columns=COLUMNS).assign(status="fixed")
    table = table.astype({"id": object, "name": object})
    kinds, networks = sites["kind"].to_numpy(), sites["network"].to_numpy()
    listed = {
        (kind, network): table[(kinds == kind) & (networks == network)].reset_index(drop=True)
        for kind, network in instance.listed
    }
    return with_listed(instance, listed, {"allow_new": False, "count": Counts()}, keep_hubs=False)


def with_listed(
    instance: Instance, listed: dict[Role, pd.DataFrame], settings: dict[str, Any], keep_hubs: bool
) -> Instance:
    """The instance with other listed sites, and some keys of the `sites` section changed."""
    inputs = instance.inputs
    sites = inputs.scenario.sites.model_copy(update=settings)
    scenario = inputs.scenario.model_copy(update={"sites": sites})
    inputs = replace(inputs, scenario=scenario, hubs=inputs.hubs if keep_hubs else ())
    changed = replace(instance, inputs=inputs, listed=listed)
    for name, member in vars(Instance).items():  # none of these depends on the sites
        if isinstance(member, cached_property):
            vars(changed)[name] = getattr(instance, name)
    return changed


def with_demand(instance: Instance, inputs: Inputs) -> Instance:
    """The instance for other volumes in the same zones."""
    if inputs is instance.inputs:
        return instance
    return replace(instance, inputs=inputs, fleets=van_fleets(inputs.zones, inputs.scenario))
