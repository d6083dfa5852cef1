"""Rows for states, regions or the country among their parts, which nothing labels as totals.

Such a row nearly equals the sum of its parts; so may a capital city, by chance. A row is therefore
skipped only where codes, names or the order of the rows say which its parts are, and most rows
that stand in that relation add up too.
"""

import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import bundled
from ..files.hints import holds_numbers
from ..files.table import Table, as_text
from ..files.vocabulary import plain
from ..places.keys import postal_codes, row_keys
from ..terms import Array
from .totals import CHANCE_ROWS, EXACT, LOOSE

NEAR, VERY_NEAR = 0.03, 0.005
MOST = 0.6
LEVEL = (
    r"states?|(?:census)?(?:region|division)s?|country|nation(?:al)?|provinc(?:e|ia)s?|county"
    r"|(?:bundes)?l(?:a|ae)nd(?:er)?|bund|staat|regierungsbezirke?|kreise?|departements?|pays"
    r"|district|(?:nuts|adm|admin)(?:level)?[0-3]"
)
OWN_NAMES = (
    r"usa?|unitedstates|uk|(?:bundesrepublik)?deutschland|bund|osterreich|schweiz|suisse|espana"
    r"|italia|polska|nederland|belgi(?:e|que)|sverige|norge|danmark|suomi|brasil|france.+|cesko"
    r"|magyarorszag|turkiye|россия|日本|全国|nation(?:al|wide)?|england|greatbritain"
)

Values: TypeAlias = "pd.Series[float]"
Rows: TypeAlias = "pd.Series[bool]"


def higher_rows(table: Table, values: Values) -> tuple[Rows, Rows]:
    """The rows that add up others, and one that might."""
    found = pd.Series(False, index=values.index)
    tests: tuple[Callable[[Table, Values], Rows], ...] = (_by_code, _by_column, _by_name, _by_order)
    for test in tests:
        if (~found).sum() > 2:
            found |= test(table.keep(~found), values[~found]).reindex(found.index, fill_value=False)
    rest, doubtful = values[~found], found & False
    if (rest > 0).sum() > 2:
        top = int(rest.idxmax())
        gap = abs(2 * rest[top] - rest.sum()) / rest[top]
        many = (rest > 0).sum() > CHANCE_ROWS
        if gap <= 2 * NEAR:
            told = found.any() or _stands_apart(table.keep(~found), top)
            told |= many and gap <= NEAR and _closes_table(rest, top)
            found[top] = told or (many and gap <= VERY_NEAR / 5)
            doubtful[top] = not found[top] and gap <= NEAR and (rest > 0).sum() > 4
        elif many and 2 * rest[top] > rest.sum():  # above only some of its parts
            found[top] = _is_a_country(table.keep(~found), top, among_regions=found.any())
    return found, doubtful


def _closes_table(values: Values, row: int) -> bool:
    """Whether a row stands last, as a total does, and not because the table is sorted by size."""
    others = values.drop(row)
    ranked = others.is_monotonic_decreasing or others.is_monotonic_increasing
    return row == values.index[-1] and not ranked


def _is_a_country(table: Table, row: int, among_regions: bool) -> bool:
    """By its name or, where other rows add up regions, by having none."""
    names = _names(table)
    nameless = among_regions and names[row] == "" and (names != "").mean() > 0.9
    return nameless or bool(re.fullmatch(OWN_NAMES, plain(names[row])))


def _near(own: Values, parts: Values, within: float = NEAR) -> Rows:
    return (own > 0) & ((own - parts).abs() <= within * own)


def _by_code(table: Table, values: Values) -> Rows:
    """05 or 05000 among 05111, 05112 …, and DE1 among DE11, DE12 …"""
    keys, name = row_keys(table)
    live = values.groupby(keys).sum().drop("", errors="ignore")
    if name in (None, "zip") or live.empty or _only_numbered(live.index.to_series()):
        return values < 0
    for digits in range(1, min(int(live.index.str.len().max()), 12)):
        codes = live.index.to_series()
        length = codes.str.len()
        padded = codes[codes.str.endswith("0" * digits)].tolist()
        heads = {code[:-digits]: code for code in padded}
        heads |= {code: code for code in codes[length <= length.max() - digits].tolist()}
        heads.pop("", None)
        parent = pd.Series(heads, dtype="str").reindex(codes.str[:-digits]).set_axis(live.index)
        parts = live.groupby(parent.mask(parent == codes)).agg(["sum", "size"])
        own = live.reindex(parts.index)
        near = _near(own, parts["sum"])
        if (near & (parts["size"] > 1)).any() and near.mean() >= MOST:
            live = live.drop(parts.index[own >= 0.9 * parts["sum"]])
    return (keys != "") & ~keys.isin(live.index)


def _only_numbered(codes: "pd.Series[str]") -> bool:
    """Whether the codes count the rows, as Z1 to Z40 do."""
    numbers = codes.str.removeprefix(codes.iloc[0].rstrip("0123456789"))
    if not numbers.str.fullmatch(r"\d{1,9}").all():
        return False
    return bool(numbers.astype(int).max() - numbers.astype(int).min() < 2 * len(codes))


def _by_column(table: Table, values: Values) -> Rows:
    """By a column that gives each row's region, or its level."""
    few = [
        at for at, cells in table.cells.items() if cells.astype("str").nunique() <= 0.7 * len(table)
    ]
    groupings = [
        as_text(table.cells[at]).str.lower()
        for at in few[:40]
        if at == table.columns.get("state") or not holds_numbers(table, at)
    ]
    names = _names(table)
    live = values
    for groups in sorted(groupings, key=lambda groups: -groups.nunique()):
        groups, own_names = groups[live.index], names[live.index]
        rows = _of_a_level(groups, live) or _named_as_groups(groups, own_names, live)
        live = live.drop(rows or _largest_of_groups(groups, own_names, live))
    return pd.Series(~values.index.isin(live.index), values.index)


def _of_a_level(levels: "pd.Series[str]", values: Values) -> list[int]:
    classes = values.groupby(levels).agg(["sum", "size"])
    if len(classes) > 12:
        return []
    higher = np.array([bool(re.fullmatch(LEVEL, plain(word))) for word in classes.index])
    rows: list[int] = []
    for word, (total, size) in classes[higher].iterrows():
        finer = classes[classes["size"] > size]["sum"]
        sums = pd.Series([*finer, classes["sum"][~higher].sum() * (len(finer) > 0)])
        if ((sums - total).abs() < NEAR * total).any():
            rows += list(values.index[levels == word])
    return rows


def _named_as_groups(
    groups: "pd.Series[str]", names: "pd.Series[str]", values: Values
) -> list[int]:
    """A row named Ohio, beside rows whose state is Ohio or OH."""
    known = set(groups.unique()) - {""}
    codes = bundled.states().set_index("name")["state"].rename(str.lower).str.lower()
    claims = names.where(names.isin(known), names.map(codes))
    claims = claims[claims.isin(known)]
    claims = claims[values[claims.index].sort_values(ascending=False, kind="stable").index]
    claims = claims.drop_duplicates()
    parts = values.drop(claims.index).groupby(groups).agg(["sum", "size"]).reindex(claims)
    parts = parts.set_axis(claims.index).dropna()
    own = values[parts.index]
    near = _near(own, parts["sum"])
    if (near & (parts["size"] > 1)).any() and near.mean() >= MOST:
        return list(own.index[own >= (1 - NEAR) * parts["sum"]])
    return []


def _largest_of_groups(
    groups: "pd.Series[str]", names: "pd.Series[str]", values: Values
) -> list[int]:
    by_group = values[groups != ""].groupby(groups).agg(["idxmax", "max", "sum", "size"])
    by_group = by_group[by_group["size"] > 1].set_index("idxmax")
    own, parts, several = by_group["max"], by_group["sum"] - by_group["max"], by_group["size"] > 2
    nameless = (names[own.index] == "") & ((names != "").mean() > 0.5)
    near = _near(own, parts, NEAR if several.sum() > 3 or nameless.all() else VERY_NEAR)
    if near[several].sum() >= max(2 - nameless.all(), (MOST + 0.1) * several.sum()):
        return list(own.index[near | (nameless & (own > parts))])
    return []


def _by_name(table: Table, values: Values) -> Rows:
    """US states by name, which together equal the other rows but for a row for the nation."""
    names = _names(table)
    named = names.isin(bundled.states()["name"].str.lower())
    states = values[values[named].groupby(names).idxmax()].sort_values(ascending=False)
    if not 1 < len(states) < len(values) / 2:
        return values < 0
    # The smallest may be counties or towns: most states have a Washington.
    own = states.cumsum().to_numpy()[:, None]
    rest = values.sum() - own - [0, values.drop(states.index).max()]
    gaps = (np.abs(own - rest) / own.clip(1e-300)).min(axis=1)
    count = int(gaps.argmin()) + 1 if gaps[1:].min() <= NEAR else 0
    return pd.Series(values.index.isin(states.index[:count]), values.index)


def _by_order(table: Table, values: Values) -> Rows:
    """Each region above or below its parts, from the first row to the last; or all in a block."""
    positive = values[values > 0]
    top = positive.nlargest(1)
    nation = _near(top, top * 0 + (positive.sum() - top.sum()) / 2).any()  # all counted three times
    for rows in [positive.drop(top.index)] * int(nation) + [positive]:
        for way in (rows, rows[::-1]):
            if len(way) > 5 and (heads := _heads(way.to_numpy()) or _block(way.to_numpy())):
                return pd.Series(values.index.isin(way.index[heads]), values.index)
    return values < 0


def _heads(values: Array) -> list[int]:
    sums, after = values.cumsum(), np.append(values, np.inf)
    heads: list[int] = []
    at, worst = 0, 0.0
    while at < len(values):
        low, high = np.searchsorted(sums, sums[at] + values[at] * np.array([1 - NEAR, 1 + NEAR]))
        if low == high or at < 3 * len(heads) - 6:
            return []
        heads.append(at)
        end = int(low + after[low + 1 : high + 1].argmax())
        at, worst = end + 1, max(worst, abs((sums[end] - sums[at]) / values[at] - 1))
    enough = len(heads) > 3 or (len(heads) > 1 and worst <= VERY_NEAR)
    return heads if enough and len(values) >= 3.5 * len(heads) else []


def _block(values: Array) -> list[int]:
    """The first rows, if they equal the others exactly, and not because all figures are round."""
    if (values % 1).any():
        return []
    sums = values.cumsum()
    count = int(np.searchsorted(sums, sums[-1] / 2)) + 1
    fine = values[count - 1] > 5000 * np.gcd.reduce(values.astype(np.int64))
    exact = 2 * sums[count - 1] == sums[-1]
    return list(range(count)) if exact and fine and 1 < count < len(values) / 2.5 else []


def _stands_apart(table: Table, row: int) -> bool:
    """Whether a row's name, code, place or area shows it to be the whole."""
    name, keys = _names(table)[row], row_keys(table)[0]
    if re.fullmatch(f"{EXACT}|{LOOSE}", name) or re.fullmatch(OWN_NAMES, plain(name)):
        return True
    if plain(name) in set(map(plain, bundled.countries()["name"].unique())):
        return True
    if len(name) > 2 and postal_codes(pd.Series([name], dtype="str")).notna().all():
        return name not in ("new york", "washington")
    if keys.drop(row).str.len().min() > len(keys[row]) + 1 or re.fullmatch("00+", keys[row]):
        return True
    if "lat" in table and table.text("lat")[row] == "":
        return True
    for area in (name for name in table.columns if name.startswith("area")):
        areas = pd.to_numeric(table.text(area), errors="coerce")
        return bool(abs(2 * areas[row] - areas.sum()) < 2 * NEAR * areas[row])
    return False


def _names(table: Table) -> "pd.Series[str]":
    """Each row's name in small letters, from the most varied column of words if none is taken."""
    if "name" in table:
        return table.text("name").str.lower()
    worded = [as_text(table.cells[at]) for at in table.cells if not holds_numbers(table, at)]
    return max(worded, key=pd.Series.nunique, default=table.text("name")).str.lower()
