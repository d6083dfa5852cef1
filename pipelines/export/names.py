"""Names to go with the ids, since a person reads an export."""

import pandas as pd

from ...discretize.network import Network

# The columns that hold a terminal's id.
TERMINAL_IDS = {
    "terminals": ("airport", "breakbulk"),
    "lanes": ("source", "target"),
    "territories": ("terminal",),
    "assignments": ("terminal",),
    "routes": ("depot",),
    "paths": ("origin", "destination"),
    "tours": ("depot",),
    "vans": ("terminal",),
}
BESIDE = ("paths", "tours", "vans")  # in the rest, users' formulas count on the columns' places


def names_by_id(table: pd.DataFrame) -> pd.Series:
    return table.drop_duplicates("id").set_index("id")["name"]


def with_names(table: pd.DataFrame, name: str, network: Network) -> pd.DataFrame:
    """A copy with `depot_name` for `depot`, and so on."""
    sources = dict.fromkeys(TERMINAL_IDS.get(name, ()), network.terminals)
    if name == "assignments":
        sources["zone"] = network.zones
    table = table.copy(deep=False)
    for column, source in sources.items():
        place = table.columns.get_loc(column) + 1 if name in BESIDE else len(table.columns)
        table.insert(place, f"{column}_name", table[column].map(names_by_id(source)).astype("str"))
    return table
