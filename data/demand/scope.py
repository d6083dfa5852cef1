"""Which rows a plan covers: those that have a place, in the states asked for, within reach."""

from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from .. import bundled
from ..errors import InputError
from ..geo import arc, distance, points_of
from ..journal import Journal
from ..places.keys import postal_codes
from ..places.region import us_states_of
from ..scenario.settings import EARTH_RADIUS_KM
from ..wording import counted, some

OFFSHORE_REASON = "in Alaska, Hawaii or a territory, which no truck reaches"
FAR_KM = 250
"""Groups of zones this far apart, and five times their usual spacing, may have no road between."""
WIDEST_KM = 9000


def us_states(rows: pd.DataFrame, stated: "pd.Series[str]") -> "pd.Series[str]":
    """The US state or territory of each row, by its key, its `stated` state or its coordinates."""
    if rows["state"].notna().all():
        return rows["state"]
    stated = postal_codes(stated)
    placed = rows[rows["lat"].notna() & rows["state"].isna()]
    offshore = _offshore(placed, stated[placed.index])
    mainland = us_states_of(placed[offshore.isna()]).reindex(rows.index)
    states = rows["state"].fillna(offshore)
    # "WA" in Australia is no US state; where the place is in the US, the table knows best.
    trusted = mainland.notna() | (rows["lat"].isna() & (states.notna() | mainland.notna()).any())
    return states.fillna(stated.where(trusted)).fillna(mainland)


def _offshore(places: pd.DataFrame, stated: "pd.Series[str]") -> "pd.Series[str]":
    """Alaska, Hawaii or the territory in which each place lies, by its nearest ZIP code."""
    known = bundled.zip_codes().dropna(subset="lat")
    known = known[known["state"].isin(bundled.OFFSHORE - {"AA", "AE", "AP", "MH"})]
    tree = KDTree(points_of(known))
    chord, nearest = tree.query(points_of(places))
    code = known["state"].iloc[nearest].set_axis(places.index)
    remote = (code == stated) | ((code == "AK") & (places["lon"].abs() > 141))
    return code.where(arc(chord, EARTH_RADIUS_KM) < np.where(remote, 600, 60))


def chosen_states(wanted: tuple[str, ...], present: "pd.Series[str]", source: str) -> set[str]:
    """The values of `present` that `demand.states` names, by name or code in any case."""
    known = {str(state).casefold(): state for state in present.dropna().unique() if state}
    if not known:
        raise InputError(
            f"demand.states is set, but {source} is not in the US and has no state column. "
            "Remove the key, or add the column."
        )
    codes = postal_codes(pd.Series(wanted, dtype="str")).fillna("")
    found = {
        name: known.get(name.strip().casefold(), known.get(code.casefold()))
        for name, code in zip(wanted, codes, strict=True)
    }
    if missing := [name for name, state in found.items() if state is None]:
        cure = f"It has {some(sorted(known.values()), 60)}."
        if like := get_close_matches(missing[0].title(), list(bundled.states()["name"]), 1, 0.75):
            cure = cure if like[0].lower() == missing[0].lower() else f'Did you mean "{like[0]}"?'
        if codes[[wanted.index(name) for name in missing]].isin(bundled.OFFSHORE).any():
            cure = "Plan Alaska, Hawaii or a territory from a table of its own."
        raise InputError(f"demand.states: {source} has no zones in {some(missing)}. {cure}")
    return {str(state) for state in found.values()}


def check_extent(zones: pd.DataFrame, source: str) -> None:
    """Refuse zones that spread round the globe, which no one ground network serves."""
    points = points_of(zones)
    middle = np.median(points, axis=0)
    gaps = distance(points, middle / (np.linalg.norm(middle) or 1.0), EARTH_RADIUS_KM)
    if (far := gaps > WIDEST_KM).any():
        first = zones[far].iloc[0]
        raise InputError(
            f"{source}: {counted(int(far.sum()), 'zone')} lie over {WIDEST_KM:,} km from the rest: "
            f"{some(zones['id'][far])}. The first is at latitude {first['lat']:g}, longitude "
            f"{first['lon']:g}. Check for swapped coordinates, or plan each continent on its own."
        )


def warn_of_too_many_people(zones: pd.DataFrame, journal: Journal) -> None:
    """The last guard against rows that count twice: more people than their US states have."""
    people = zones["population"].groupby(zones["us_state"]).sum()
    if len(zones) < 30 or not people.any():
        return
    census = bundled.zip_codes().groupby("state")["population"].sum().reindex(people.index).sum()
    if people.sum() > 1.5 * census > 0:
        journal.warnings.append(
            f"{journal.source} has {people.sum():,.0f} people in states where the census counts "
            f"{census:,.0f}. Remove any rows that add up others. The largest are "
            f"{some(zones.nlargest(5, 'population')['id'])}."
        )


def warn_of_far_groups(zones: pd.DataFrame, demand: pd.Series, journal: Journal) -> None:
    """Name the zones that lie far from the main body, such as overseas islands."""
    points = points_of(zones) * EARTH_RADIUS_KM
    boxes = np.floor(points / (FAR_KM / 6)) @ [1, 1e3, 1e6]
    _, first, box = np.unique(boxes, return_index=True, return_inverse=True)
    if len(first) < 3:
        gap = 4.0 * FAR_KM  # too few places to have a usual spacing
    else:
        spacing = KDTree(points[first]).query(points[first], k=[2])[0]
        gap = max(FAR_KM, 5 * float(np.median(spacing)))
    pairs = KDTree(points[first]).query_pairs(gap, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(first), len(first)))
    count, group = sparse.csgraph.connected_components(links, directed=False)
    if count > 1:
        far = group[box] != np.bincount(group[box], demand + 1e-9).argmax()
        journal.warnings.append(
            f"Far off, over {gap:,.0f} km from the rest: {counted(int(far.sum()), 'zone')} with "
            f"{demand[far].sum() / (demand.sum() or 1):.1%} of the demand "
            f"({some(zones['name'][far].unique())}). They are served with the rest. If that is "
            "not meant, check their coordinates or plan them on their own."
        )
