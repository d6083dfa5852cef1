"""Ids and names for the terminals. Listed sites keep their own."""

import re

import numpy as np
import pandas as pd

from ...data.inputs import Inputs

PREFIXES = {"consolidation": ("C", 3), "airport": ("P", 2), "breakbulk": ("B", 2), "hub": ("H", 1)}


def reserved_ids(inputs: Inputs) -> set[str]:
    """The ids of the listed sites, and of those that this list or an earlier plan has closed."""
    return {*inputs.sites["id"], *inputs.record.get("retired_ids", ())}


def terminal_ids(terminals: pd.DataFrame, reserved: set[str]) -> list[str]:
    """C001, P01, B01, H1 and so on in the rows' order, counting on from the ids in `reserved`.

    A gap among those is not filled, since it may be the id of a terminal that has closed.
    """
    ids: list[str] = terminals["id"].tolist()
    taken = reserved | {one for one in ids if isinstance(one, str)}
    kinds, unnamed = terminals["kind"].to_numpy(), terminals["id"].isna().to_numpy()
    for kind, (prefix, digits) in PREFIXES.items():
        rows = np.flatnonzero((kinds == kind) & unnamed)
        if not len(rows):
            continue
        pattern = re.compile(rf"{prefix}([0-9]+)", re.IGNORECASE)
        numbers = [int(found[1]) for found in map(pattern.fullmatch, taken) if found]
        digits = max(digits, len(str(len(rows))))
        for number, row in enumerate(rows, max(numbers, default=0) + 1):
            ids[row] = f"{prefix}{number:0{digits}}"
    return ids


def unique_names(terminals: pd.DataFrame) -> list[str]:
    """A name that is taken gains the terminal's kind, where that differs, and then a number."""
    names: list[str] = terminals["name"].tolist()
    kinds = terminals["kind"].tolist()
    new = terminals["status"].to_numpy() == "new"
    owners = {names[row]: kinds[row] for row in np.flatnonzero(~new)}
    repeats: dict[str, int] = {}
    for row in np.flatnonzero(new):
        name, kind = names[row], kinds[row]
        stem = name = name if owners.get(name, kind) == kind else f"{name} {kind}"
        while name in owners:
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem} ({repeats[stem]})"
        names[row], owners[name] = name, kind
    return names
