"""Ids and names for the terminals. Listed sites keep their own."""

from itertools import count

import pandas as pd

PREFIXES = {"consolidation": ("C", 3), "airport": ("P", 2), "breakbulk": ("B", 2), "hub": ("H", 1)}


def terminal_ids(terminals: pd.DataFrame, reserved: set[str]) -> list[str]:
    """C001, P01, B01, H1 and so on in the rows' order, passing over the ids in `reserved`."""
    ids: list[str] = terminals["id"].tolist()
    taken = {name.casefold() for name in reserved | set(terminals["id"].dropna())}
    for kind, (prefix, digits) in PREFIXES.items():
        rows = terminals.index[(terminals["kind"] == kind) & terminals["id"].isna()]
        digits = max(digits, len(str(len(rows))))
        numbered = (f"{prefix}{number:0{digits}}" for number in count(1))
        free = (name for name in numbered if name.casefold() not in taken)
        for row, name in zip(rows, free, strict=False):
            ids[row] = name
    return ids


def unique_names(terminals: pd.DataFrame) -> list[str]:
    """A name that is taken gains the terminal's kind, where that differs, and then a number."""
    names: list[str] = terminals["name"].tolist()
    kinds = terminals["kind"].tolist()
    new = terminals["status"] == "new"
    owners = dict(zip(terminals["name"][~new], terminals["kind"][~new], strict=True))
    repeats: dict[str, int] = {}
    for row in terminals.index[new]:
        name, kind = names[row], kinds[row]
        stem = name = name if owners.get(name, kind) == kind else f"{name} {kind}"
        while name in owners:
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem} ({repeats[stem]})"
        names[row], owners[name] = name, kind
    return names
