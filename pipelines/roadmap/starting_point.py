"""The network that a roadmap starts from: the listed one, completed where it has gaps."""

import numpy as np
import pandas as pd

from ...continuous.solve import solve_densities
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.terms import KINDS
from ...discretize.decisions.decide import free_layout
from ...discretize.decisions.designing import OUT_OF_REACH, complete_tiers, share_out_of_reach
from ...discretize.decisions.options import gather_options
from ...discretize.decisions.sentences import joined
from ...discretize.siting.candidates import NOUNS
from ...discretize.siting.instance import prepare_instance


def starting_point(inputs: Inputs) -> tuple[pd.DataFrame, str]:
    """The sites table with a whole network standing in it, and a sentence on any that was added."""
    instance = prepare_instance(inputs, solve_densities(inputs))
    options = gather_options(instance)
    standing = options.table(options.today)
    possible = {
        kind
        for (kind, _), sites in instance.listed.items()
        if inputs.scenario.sites.allow_new or len(sites) or (kind == "hub" and inputs.hubs)
    }
    lacking = possible - options.listed_kinds
    if "consolidation" in lacking or share_out_of_reach(instance, standing) > OUT_OF_REACH:
        note = "No whole network is listed, so the roadmap starts from the plan for year 1."
        return _with_standing(inputs, free_layout(instance)[0].terminals), note
    if not lacking:
        return inputs.sites, ""
    try:
        terminals = complete_tiers(instance, standing).terminals
    except InputError:  # today's sites are too few even for year 1
        terminals = free_layout(instance)[0].terminals
    designed = terminals[terminals["kind"].isin(lacking)]
    if designed.empty:
        return inputs.sites, ""
    kinds = joined([NOUNS[kind] for kind in KINDS if kind in set(designed["kind"])], last="or")
    note = f"Today's list has no {kinds}, so the roadmap starts with those designed for year 1."
    return _with_standing(inputs, designed), note


def _with_standing(inputs: Inputs, terminals: pd.DataFrame) -> pd.DataFrame:
    """The listed sites, with these terminals among those that stand. A hub that is named stays."""
    sites, new = inputs.sites.copy(), terminals[terminals["status"] == "new"]
    halves = terminals["id"].str.replace("-(air|ground)$", "", regex=True)
    used = sites["id"].isin([*terminals["id"], *halves]) & (sites["status"] == "candidate")
    sites.loc[used, "status"] = "optional"
    named = (new["kind"] == "hub") & bool(inputs.hubs)
    added = new.assign(status=np.where(named, "fixed", "optional")).reindex(columns=sites.columns)
    whole = pd.concat([sites, added.astype(sites.dtypes)])
    return whole.sort_values("id", ignore_index=True)
