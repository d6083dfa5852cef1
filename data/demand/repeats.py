"""Rows that share a key: volumes are summed, and a census row counts once."""

import numpy as np
import pandas as pd
import shapely

from ..files.table import Table, as_text
from ..files.vocabulary import QUANTITIES
from ..journal import Journal
from ..places.coordinates import has_coordinates
from ..wording import counted, some
from .amounts import demand_of

SAME_PLACE_DEGREES = 0.01


def merge_parts(rows: pd.DataFrame) -> pd.DataFrame:
    """Give polygons that share an id, as a zone's islands do, one shape and one centre."""
    shared = (rows["id"] != "") & rows["shape"].notna()
    shared[shared] = rows["id"][shared].duplicated(keep=False)
    parts = rows[shared].drop_duplicates(["id", "lat", "lon"])
    parts = parts[parts["id"].duplicated(keep=False)]
    rows = rows.assign(in_parts=rows["id"].isin(parts["id"]))
    if parts.empty:
        return rows
    parts = parts.assign(size=shapely.area(parts["shape"].to_numpy()))
    groups = parts.sort_values(["size", "lat", "lon"], ascending=False).groupby("id")
    whole = groups[["lat", "lon"]].first()
    whole["shape"] = groups["shape"].agg(lambda shapes: shapely.union_all(shapes.to_numpy()))
    whole["area"] = groups["area"].agg(lambda areas: areas.drop_duplicates().sum(min_count=1))
    for name, values in whole.items():
        rows[name] = rows[name].mask(rows["in_parts"], rows["id"].map(values))
    return rows


def drop_exact_repeats(
    rows: pd.DataFrame, amounts: list[str], table: Table, journal: Journal
) -> pd.DataFrame:
    """Check the rows that share a key, and keep one of each set of equal census rows."""
    keyed = rows["id"] != ""
    repeated = rows[keyed & rows["id"].duplicated(keep=False)]
    first = repeated.groupby("id")[["lat", "lon"]].transform("first")
    apart = ((repeated[["lat", "lon"]] - first).abs() > SAME_PLACE_DEGREES).any(axis=1)
    if apart.any():
        raise _clash(repeated, "id", apart.idxmax(), table, "at another place")
    if any(name in amounts for name in QUANTITIES):
        return rows
    again = keyed & rows.duplicated(["key", *amounts])
    # Without a key, any cell may be what tells two rows apart.
    alike = ~keyed & rows["lat"].notna() & rows.duplicated(["lat", "lon", *amounts], keep=False)
    if alike.any():
        cells = table.cells[alike].apply(as_text).join(rows[["lat", "lon"]])
        again[alike] = cells.duplicated()
    kept = rows[~again]
    differing = keyed[~again] & kept["key"].duplicated() & ~kept["in_parts"]
    if differing.any() and "id" in table.mapped and "id" not in table:
        journal.notes.append(
            f"The rows that share a place were added: {some(kept['key'][differing].unique())}."
        )
    elif differing.any():
        raise _clash(kept, "key", differing.idxmax(), table, "with other figures")
    stacked = ~keyed[~again] & kept["lat"].notna() & kept.duplicated(["name", "lat", "lon"])
    if stacked.mean() > 0.3:
        journal.warnings.append(
            f"{table.source}: {counted(int(stacked.sum()), 'row')} stood at the place of another, "
            f"and counted too ({table.rows_named(kept.index[stacked])}). If they are other years, "
            'name the column with demand.columns = { year = "…" }.'
        )
    if again.any():
        examples = rows["key"].where(keyed, table.row_word + " " + rows.index.astype("str"))[again]
        journal.skip("exact repeat of another row", again.sum(), 0, 0, examples)
        journal.warnings.append(
            f"{table.source}: {counted(int(again.sum()), 'row')} repeated another exactly, and "
            f"did not count again: {some(examples.unique())}."
        )
    return kept


def one_row_a_zone(
    rows: pd.DataFrame, amounts: list[str], journal: Journal, expected: bool
) -> pd.DataFrame:
    """The rows summed by id and sorted by it. Rows without an id get one from their place.

    Repeated ids are warned of unless they are `expected`.
    """
    labels = [name for name in ("name", "state", "subregion", "growth") if name in rows]
    rows = rows.sort_values(["id", "lat", "lon", *amounts, "area", *labels], ignore_index=True)
    if (unnamed := rows["id"] == "").any():
        prefix = "Z"
        while rows["id"].str.fullmatch(prefix + r"\d+").any():
            prefix += "Z"
        count = int(unnamed.sum())
        rows.loc[unnamed, "id"] = [f"{prefix}{n + 1:0{len(str(count))}}" for n in range(count)]
        rows = rows.sort_values("id", ignore_index=True, kind="stable")
    again = rows["id"].duplicated()
    if not again.any():
        return rows
    volumes = [name for name in amounts if name in QUANTITIES or name.endswith("_customers")]
    for name in set(amounts) - set(volumes):  # a zone's people stand in each of its rows
        rows[name] = np.where(rows.duplicated(["id", "key", name]), 0, rows[name])
    if volumes and not expected:
        copies = int(rows.duplicated(["id", *volumes]).sum())
        journal.warnings.append(
            f"{journal.source}: {counted(int(again.sum()), 'row')} repeated the key of another "
            f"({copies:,} with the same volumes), and the volumes were summed: "
            f"{some(rows['id'][again].unique())}. If the rows are of several days, set demand.days."
        )
    groups = rows.groupby("id", sort=False)
    zones = rows[~again].set_index("id")
    zones[amounts], zones["area"] = groups[amounts].sum(), groups["area"].max()
    if "growth" in rows:  # that of the zone's parcels together
        weights = (demand_of(rows) + 1e-9).where(rows["growth"].notna())
        grown = (rows["growth"] * weights).groupby(rows["id"]).sum()
        zones["growth"] = grown / weights.groupby(rows["id"]).sum()
    zones["name"] = rows["name"].mask(rows["name"] == "").groupby(rows["id"]).first()
    return zones.fillna({"name": ""}).reset_index()


def _clash(rows: pd.DataFrame, key: str, row: int, table: Table, how: str) -> Exception:
    first = rows.index[rows[key] == rows[key][row]][0]
    problem = f'"{rows[key][row]}" also stands in {table.row_word} {first}, {how}. '
    problem += "Keep one of the rows, or give each its own id."
    if has_coordinates(table) or "zip" in table or "fips" in table:
        problem += ' To count both, set demand.columns = { id = "" }.'
    return table.fault(row, None, problem)
