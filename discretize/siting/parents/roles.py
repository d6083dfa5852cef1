"""Which kinds of parent a plan may have, which it must have, and how many hubs."""

import pandas as pd

from ....data.errors import InputError
from ....data.inputs import Inputs
from ....data.scenario.settings import Scenario, changed_settings, default_settings
from ....data.terms import KIND_NETWORK, SERVICES
from ....data.wording import counted
from ...operations.volumes import MOST_ENDS

Listed = dict[tuple[str, str], pd.DataFrame]
"""The listed sites, by kind and network."""


def parent_roles(inputs: Inputs) -> list[tuple[str, str]]:
    """The kinds above the consolidation terminals that some parcel could use, by network."""
    scenario, counts = inputs.scenario, inputs.scenario.sites.count
    express, deferred = (inputs.zones[service].sum() > 0 for service in SERVICES)
    kinds = ["airport", "hub"] if express and counts.airport != 0 else []
    if counts.breakbulk != 0 and (deferred or express_may_use_breakbulks(scenario)):
        kinds.append("breakbulk")
    return [(kind, KIND_NETWORK[kind]) for kind in kinds]


def express_may_use_breakbulks(scenario: Scenario) -> bool:
    by_road = scenario.paths.shortcuts or scenario.sites.count.airport == 0
    return by_road and scenario.strategy != "none"


def clock_judges_remote(scenario: Scenario) -> bool:
    """Whether lateness has a price, and the user has left the airport radius as it was."""
    own_radius = "airport_radius" in changed_settings(scenario).get("service", {})
    return scenario.timetable.late_cost > 0 and not own_radius


def asked_count(scenario: Scenario, kind: str) -> int | None:
    """The count that the user names. A default count of hubs only limits those that cost adds."""
    count: int | None = getattr(scenario.sites.count, kind)
    if (
        kind == "hub"
        and count
        and count == default_settings("mi", scenario.model)["sites"]["count"][kind]
    ):
        return None
    return count


def can_stand(inputs: Inputs, listed: Listed, kind: str) -> bool:
    """Whether the plan has any use and any place for this kind."""
    sites = listed.get((kind, KIND_NETWORK[kind]))
    named = kind == "hub" and bool(inputs.hubs)
    return sites is not None and (inputs.scenario.sites.allow_new or len(sites) > 0 or named)


def must_stand(inputs: Inputs, listed: Listed, kind: str) -> bool:
    """Whether the hierarchy needs this kind, or the user fixes, counts or names one of it."""
    return can_stand(inputs, listed, kind) and bool(
        not inputs.scenario.paths.shortcuts
        or (listed[kind, KIND_NETWORK[kind]]["status"] == "fixed").any()
        or asked_count(inputs.scenario, kind)
        or (kind == "hub" and inputs.hubs)
    )


def may_lack_breakbulks(inputs: Inputs, listed: Listed, terminals: int) -> bool:
    """Direct trailers can take their place, as far as each terminal has paths of its own."""
    return terminals <= MOST_ENDS and not must_stand(inputs, listed, "breakbulk")


def check_parents(inputs: Inputs, listed: Listed) -> list[str]:
    """Refuse counts and lists that conflict, or leave parcels no way. Returns warnings."""
    scenario = inputs.scenario
    _check_zero_counts(inputs)
    for (kind, _), sites in listed.items():
        if kind == "consolidation":
            continue
        if not (can_stand(inputs, listed, kind) or scenario.paths.shortcuts):
            raise InputError(
                f"sites.allow_new is false, but sites.file lists no {kind}, and the plan needs at "
                "least 1. List one, or set sites.allow_new or paths.shortcuts to true."
            )
        _check_count(inputs, kind, sites)
    if can_stand(inputs, listed, "airport") == can_stand(inputs, listed, "hub"):
        return []
    lacking = "hub" if can_stand(inputs, listed, "airport") else "airport"
    return [f"Nothing can fly: sites.allow_new is false, and sites.file lists no {lacking}."]


def _check_count(inputs: Inputs, kind: str, sites: pd.DataFrame) -> None:
    if (count := asked_count(inputs.scenario, kind)) is None:
        return
    fixed, named = int((sites["status"] == "fixed").sum()), len(inputs.hubs) * (kind == "hub")
    if count < (least := max(fixed, named)):
        cause = f"sites.file has {counted(fixed, 'fixed ' + kind)}"
        raise InputError(
            f"sites.count.{kind} is {count:,}, but "
            f"{cause if fixed == least else f'sites.hub names {named:,}'}: {least - count:,} more. "
            "Raise the count or leave it out."
        )
    if not inputs.scenario.sites.allow_new and count > len(sites) + named:
        raise InputError(
            f"sites.count.{kind} is {count:,}, but sites.allow_new is false and sites.file lists "
            f"{len(sites):,}: {count - len(sites) - named:,} too few. Lower the count or list more."
        )


def _check_zero_counts(inputs: Inputs) -> None:
    scenario, counts, sites = inputs.scenario, inputs.scenario.sites.count, inputs.sites
    express, deferred = (inputs.zones[service].sum() > 0 for service in SERVICES)
    grounded = express and counts.airport == 0
    for kind in ("airport", "breakbulk"):
        if getattr(counts, kind) == 0:
            _check_count(inputs, kind, sites[sites["kind"] == kind])
    fixed_hub = ((sites["kind"] == "hub") & (sites["status"] == "fixed")).any()
    if grounded and (inputs.hubs or fixed_hub or asked_count(scenario, "hub")):
        source = "sites.hub" if inputs.hubs else "sites.file" if fixed_hub else "sites.count.hub"
        raise InputError(
            f"sites.count.airport is 0, so nothing flies, but {source} asks for a hub. Leave out "
            "the count, or the hub."
        )
    if scenario.paths.shortcuts:
        return
    if grounded and scenario.strategy == "none":
        raise InputError(
            'sites.count.airport is 0, and strategy "none" keeps express out of the breakbulks, so '
            'it has no way to go. Set paths.shortcuts = true, or the strategy to "semi" or "full".'
        )
    if counts.breakbulk == 0 and (deferred or grounded):
        raise InputError(
            "sites.count.breakbulk is 0, but parcels may not go straight from one terminal to "
            "another. Set paths.shortcuts = true, or raise the count."
        )
