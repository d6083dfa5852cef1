"""The cases of a comparison: the grid of scenarios, checked and with their data loaded."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...data.demand.sources import Demand
from ...data.errors import InputError
from ...data.load import Sources, prepare_inputs, read_sources, sources_key
from ...data.scenario.faults import toml_value
from ...data.scenario.file import PATH_KEYS
from ...data.scenario.settings import Scenario
from ...data.wording import some
from ..workers.content import Shared

STRATEGIES = ("none", "semi", "full")
MOST_CASES = 10_000
MOST_FAULTS = 12

Labels = dict[str, Any]
"""A case's value of each varied key, with its `scenario` name and merging `design` if any."""


@dataclass(frozen=True)
class Case:
    labels: Labels
    scenario: Scenario
    sources: Shared[Sources]

    @property
    def name(self) -> str:
        return case_name(self.labels) or f"strategy = {self.scenario.strategy}"

    def twin(self, **labels: Any) -> str:
        """The name of the case that differs from this one in these labels alone."""
        return case_name(self.labels | labels)


class Shelf:
    """Reads each set of files once, however many cases use it."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._read: dict[Hashable, Shared[Sources] | InputError] = {}
        self.records: list[dict[str, Any]] = []
        """What was read and what was skipped, for each set."""

    def sources(self, scenario: Scenario) -> Shared[Sources]:
        key = sources_key(scenario)
        if key not in self._read:
            try:
                read = read_sources(scenario, self._demand)
                self._read[key] = Shared(read)
                people = read.zones["population"].sum()
                self.records.append(read.journal.record(len(read.zones), people))
            except InputError as error:
                self._read[key] = error
        if isinstance(found := self._read[key], InputError):
            raise found
        return found


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def label_text(value: Any) -> str:
    """A value for a reader: as it is typed, but for a number's thousands."""
    if isinstance(value, int | float):
        return toml_value(value).replace("_", ",")
    return value if isinstance(value, str) else "not set" if value is None else toml_value(value)


def case_name(labels: Labels) -> str:
    return ", ".join(
        label_text(value) if key in ("scenario", "design") else f"{key} = {label_text(value)}"
        for key, value in labels.items()
    )


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """The changed scenario. Paths become absolute, so that a kept plan can find its files."""

    def settled(key: str, value: Any) -> Any:
        is_path = (
            key in PATH_KEYS
            and isinstance(value, str)
            and value.strip().lower() not in PATH_KEYS[key]
        )
        return str(Path(value).expanduser().absolute()) if is_path else value

    return scenario.replace({key: settled(key, value) for key, value in changes.items()})


def varied_values(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key's values as a list of plain ones, with no repeats."""
    axes, faults = {}, []
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            faults.append(f"{key}: give a list of values to compare, such as [{values!r}].")
            continue
        axes[key] = [_plain(value) for value in values]
        texts = [label_text(value) for value in axes[key]]
        if not texts:
            faults.append(f"{key}: there are no values to compare. Give at least one.")
        elif len(set(texts)) < len(texts):
            twice = next(text for text in texts if texts.count(text) > 1)
            faults.append(f"{key}: the value {twice} is given twice. Give each once.")
    refuse(faults)
    return axes


def make_grid(
    scenarios: Mapping[str, Scenario], axes: Mapping[str, Sequence[Any]]
) -> list[tuple[Labels, Scenario]]:
    """Every scenario with every combination of values, or all their faults in one error."""
    size = len(scenarios) * math.prod(map(len, axes.values()))
    if size > MOST_CASES:
        raise InputError(
            f"That grid has {size:,} cases, and the limit is {MOST_CASES:,}. Vary fewer values."
        )
    grid, faults = [], []
    for (name, base), *values in product(scenarios.items(), *axes.values()):
        changes = dict(zip(axes, values, strict=True))
        try:
            scenario = with_changes(base, changes)
        except InputError as error:
            faults += [f"Cannot vary that: {line}" for line in str(error).splitlines()]
            continue
        grid.append((({"scenario": name} if len(scenarios) > 1 else {}) | changes, scenario))
    refuse(faults)
    currencies = dict.fromkeys(scenario.currency for _, scenario in grid)
    if len(currencies) > 1:
        raise InputError(
            f"The cases are in different currencies ({some(currencies)}), so their costs cannot "
            "be compared. Give them all the same currency."
        )
    return grid


def check_cases(cases: Sequence[Case]) -> None:
    """Refuse the comparison if any case's volumes or hub cannot be used."""
    found: dict[str, list[str]] = {}
    for case in cases:
        try:
            prepare_inputs(case.sources.value, case.scenario)
        except InputError as error:
            found.setdefault(str(error), []).append(case.name)
    refuse(
        [
            fault if len(names) == len(cases) else f"With {some(names, 3)}: {fault}"
            for fault, names in found.items()
        ]
    )


def refuse(faults: Iterable[str]) -> None:
    distinct = list(dict.fromkeys(faults))
    if len(distinct) > MOST_FAULTS:
        distinct[MOST_FAULTS:] = [f"… and {len(distinct) - MOST_FAULTS:,} more."]
    if distinct:
        raise InputError("\n".join(distinct))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if isinstance(value, Path) else value
