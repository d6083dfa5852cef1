"""What a plan was made from: its region, its cost rates, and the scenario that makes it again."""

import re
from collections.abc import Mapping
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from ...data import bundled
from ...data.scenario.faults import toml_value
from ...data.scenario.file import PATH_KEYS, scenario_keys
from ...data.scenario.settings import Scenario
from ...data.wording import counted
from ...discretize.network import Network


class Setting(NamedTuple):
    key: str
    value: str
    source: str  # "default" or "set"
    meaning: str


def setting_rows(scenario: Scenario) -> list[Setting]:
    """Every key that has a value, as it is typed in a scenario file."""
    rows = []
    for key, usual, meaning in _defaults(scenario.model, scenario.distance_unit):
        value = attrgetter(key)(scenario)
        if value is not None:
            rows.append(
                Setting(key, _typed(value), "default" if value == usual else "set", meaning)
            )
    return rows


@cache
def _defaults(model: str, distance_unit: str) -> list[tuple[str, Any, str]]:
    """Each key, with its default under this model and in this unit, and its meaning."""
    defaults = Scenario(model=model, distance_unit=distance_unit)
    return [
        (key, plain if key in ("model", "distance_unit") else attrgetter(key)(defaults), meaning)
        for key, plain, meaning in scenario_keys()
    ]


def scenario_text(scenario: Scenario, *, folders: bool = True) -> str:
    """A scenario file that holds only what differs from the defaults.

    Without `folders`, each input file goes by its name alone.
    """
    values = {row.key: row.value for row in setting_rows(scenario) if row.source == "set"}
    if not folders:
        for key in values.keys() & PATH_KEYS:
            values[key] = toml_value(Path(attrgetter(key)(scenario)).name)
    return "\n".join(f"{key} = {value}" for key, value in values.items())


def cost_rates(network: Network) -> list[Setting]:
    """The prices that bear on this plan: not those of aircraft where nothing flies."""
    counts = network.counts["planned"]
    idle = [f"terminals.{kind}." for kind, count in counts.items() if not count]
    used = {"van", *network.lanes["vehicle"]}
    idle += [f"vehicles.{name}." for name, _ in network.scenario.vehicles if name not in used]
    return [
        row
        for row in setting_rows(network.scenario)
        if re.match(r"(vehicles|terminals)\..*cost", row.key)
        and not row.key.startswith(tuple(idle))
        and not (row.source == "default" and float(row.value) == 0)
    ]


def cost_basis(network: Network) -> str:
    """A sentence on the default rates that the costs rest on; empty if they rest on none."""
    rates = cost_rates(network)
    untouched = sum(rate.source == "default" for rate in rates)
    if not untouched:
        return ""
    currency = network.scenario.currency
    dollars = "" if currency in ("USD", "$") else f", in US dollars, only labelled {currency}"
    if untouched == len(rates):
        return f"Costs are illustrative: all {untouched} cost rates are defaults{dollars}."
    verb = "is a default" if untouched == 1 else "are defaults"
    return f"Costs are partly illustrative: {untouched} of {len(rates)} cost rates {verb}{dollars}."


def region_name(network: Network) -> str:
    """The states or countries served whole, else the busiest zones, else a count of zones."""
    zones = network.zones
    states = bundled.contiguous_states()
    served = states[states["state"].isin(zones["state"].unique() if "state" in zones else ())]
    whole = shapely.area(served["outline"].to_numpy()).sum()
    if whole and abs(network.service_area.area / whole - 1) < 0.1:
        if len(served) == len(states):
            return "Contiguous United States"
        return _listed(sorted(served["name"])) if len(served) <= 3 else f"{len(served)} US states"
    if 0 < len(countries := _whole_countries(network.service_area)) <= 3:
        return _listed(countries)
    volumes = (zones["express"] + zones["deferred"])[zones["name"] != zones["id"]]
    busiest = zones.loc[volumes.nlargest(2).index, "name"].dropna().unique()
    named = [name for name in busiest if 0 < len(name) <= 30]
    if not named:
        return counted(len(zones), "demand zone")
    rest = len(zones) - len(named)
    return _listed([*named, counted(rest, "more zone")] if rest else named)


def _whole_countries(area: shapely.Geometry | None) -> list[str]:
    """The names of the countries that make up an area, if it is all of their mainlands."""
    countries = bundled.countries()
    countries["area"] = shapely.area(countries["outline"].to_numpy())
    mainlands = countries.loc[countries.groupby("country")["area"].idxmax()]
    middles = shapely.centroid(mainlands["outline"].to_numpy())
    served = mainlands[shapely.intersects(area, middles)]
    if served.empty or area is None or not 0.95 < area.area / served["area"].sum() < 1.25:
        return []
    return sorted(served["name"])


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _typed(value: Any) -> str:
    if isinstance(value, Mapping) and value:  # its keys are the user's, so they need quotes
        value = {toml_value(key): item for key, item in value.items()}
    return toml_value(value)
