"""Open sites made to keep their limits, or an error that says which, where and by how much."""

import numpy as np

from ...data import geo
from ...data.errors import InputError
from ...data.terms import Array, Index, Mask
from ...data.wording import counted, some
from ..location.annealing import Annealing, cover, improve
from ..location.capacities import TOLERANCE, Links, assign
from ..location.choice import Choice, nearest
from ..location.refinement import is_exact, refine
from .candidates import NOUNS
from .instance import Instance
from .tiers import Placed, TierChoice, site_names

LAST_RESORT = Annealing(sweeps=200, heat=300.0)  # hot enough to trade one broken limit for another


def fewest_sites(choice: Choice) -> int:
    """The number of sites below which the parcels cannot fit."""
    spare = np.sort(choice.capacity[~choice.kept])[::-1]
    room = choice.capacity[choice.kept].sum() + np.append(0, np.cumsum(spare))
    more = np.searchsorted(room, choice.load.sum() * (1 - TOLERANCE))
    return max(int(choice.kept.sum() + more), 1)


def check_possible(instance: Instance, tier: TierChoice) -> None:
    """Refuse what no choice of sites could do."""
    choice, kind = tier.choice, tier.role[0]
    everything = np.arange(len(choice.sites))
    if kind == "consolidation" and choice.too_far(everything).any():
        raise _distance_error(instance, tier, everything, "no listed site is near enough")
    most = tier.count or len(everything)
    if fewest_sites(choice) > most:
        spare = np.sort(choice.capacity[~choice.kept])[::-1][: most - int(choice.kept.sum())]
        load, room = choice.load.sum(), choice.capacity[choice.kept].sum() + spare.sum()
        whose = f' of network "{tier.role[1]}"' if len(instance.networks) > 1 else ""
        raise InputError(
            f"The {kind} capacity{whose} is too small: {load:,.0f} parcels a day, delivered plus "
            f"picked up, against {room:,.0f} at the {counted(most, NOUNS[kind])} allowed, which is "
            f"{load - room:,.0f} too few{_which(tier, most)}. {_more_room(kind)}"
        )
    if kind != "consolidation" and choice.load.max() > choice.capacity.max() * (1 + TOLERANCE):
        load, room = choice.load.max(), choice.capacity.max()
        raise InputError(
            f'The consolidation terminal "{tier.names.iloc[choice.load.argmax()]}" needs one '
            f"{kind} for {load:,.0f} parcels a day, but the largest {kind} capacity is "
            f"{room:,.0f}: {load - room:,.0f} too few. {_more_room(kind)}"
        )


def settle(instance: Instance, tier: TierChoice, opened: Index) -> Placed:
    """These sites, with the fewest changes that keep the limits, less any that serve nothing."""
    choice, kind = tier.choice, tier.role[0]
    if choice.too_far(opened).any() and not choice.kept.all():
        opened = cover(choice, opened)
        if choice.too_far(opened).any():
            other = improve(choice, opened, LAST_RESORT, tier.listed)
            opened = min(opened, other, key=lambda rows: int(choice.too_far(rows).sum()))
    if kind == "consolidation" and choice.too_far(opened).any():
        opened = opened if (solved := _solved(choice, opened)) is None else solved
    if kind == "consolidation" and choice.too_far(opened).any():
        cause = f"no way was found to cover them with {counted(len(opened), 'terminal')}"
        raise _distance_error(instance, tier, opened, cause)

    tried = np.zeros(len(choice.sites), bool)
    while True:
        place = tier.candidates.iloc[opened]
        opened = opened[np.lexsort((place["lat"], place["lon"]))]
        links = assign(choice, opened, whole=kind != "consolidation")
        if not links.excess.any() and not len(links.cut_off):
            break
        tried[opened] = True
        relieved = _relieved(tier, opened, links, tried)
        if relieved is None and kind == "consolidation":
            relieved = _solved(choice, opened)
        if relieved is None and len(links.cut_off):
            raise _no_way_error(tier, links)
        if relieved is None:
            raise _capacity_error(instance, tier, opened, links)
        opened = relieved
    needed = choice.limited | (choice.load > 0)
    idle = np.bincount(links.site, needed[links.client], len(opened)) == 0
    if (
        tier.count is None
        and (idle := idle & ~choice.kept[opened] & (choice.fixed[opened] >= 0)).any()
    ):
        return settle(instance, tier, opened[~idle])
    return Placed(tier.candidates.iloc[opened].reset_index(drop=True), links)


def _solved(choice: Choice, opened: Index) -> Index | None:
    """Sites that keep every limit, where the list is short enough to find them if there are any."""
    if choice.kept.all() or not is_exact(choice, opened):
        return None
    found = refine(choice, [opened])[0]
    links = assign(choice, found, whole=False)
    broken = links.excess.any() or len(links.cut_off) or choice.too_far(found).any()
    return None if broken else found


def _relieved(tier: TierChoice, opened: Index, links: Links, tried: Mask) -> Index | None:
    """The open sites with more room near those that overflow, if there is any to be had."""
    choice, closed = tier.choice, np.flatnonzero(~tried)
    full = opened[links.excess > 0]
    wanting = choice.clients[links.cut_off[:1]] if len(links.cut_off) else choice.sites[full]
    if tier.count is None and len(closed):
        extra = closed[nearest(wanting, choice.sites[closed], choice.radius)[1]]
        return np.union1d(opened, extra)
    # The count is fixed, so a site must give way: a small one, else the one with most to spare.
    load = np.bincount(links.site, choice.load[links.client] * links.share, len(opened))
    for row in np.lexsort((load, choice.capacity[opened])):
        leaving, rest = opened[row], np.delete(opened, row)
        if choice.kept[leaving] or tried.sum() > 2 * len(opened) + 20:
            continue
        larger = closed[choice.capacity[closed] > choice.capacity[leaving]]
        if not len(larger) and not links.excess[row]:
            larger = closed[choice.capacity[closed] == choice.capacity[leaving]]
        gaps: Array = geo.distance(choice.sites[larger], wanting[0], choice.radius)
        for entering in larger[np.argsort(gaps, kind="stable")[:10]]:
            trial = np.append(rest, entering)
            if choice.too_far(trial).sum() <= choice.too_far(opened).sum():
                return trial
    return None


def _distance_error(instance: Instance, tier: TierChoice, opened: Index, cause: str) -> InputError:
    choice, unit = tier.choice, instance.inputs.scenario.distance_unit
    distance, site = choice.nearest(opened)
    rows = np.flatnonzero(choice.too_far(opened))
    rows = rows[np.argsort(-distance[rows], kind="stable")]
    zones, worst = tier.names.iloc[rows].unique(), rows[0]
    return InputError(
        f"sites.max_distance is {choice.limit:g} {unit}, but {counted(len(zones), 'zone')} would "
        f"lie farther from a consolidation terminal ({some(zones)}): {cause}. Zone "
        f'"{zones[0]}" is {distance[worst]:,.1f} {unit} from '
        f"{some(_labels(instance, tier, opened[site[[worst]]]))}, "
        f"{distance[worst] - choice.limit:,.1f} {unit} too far. Raise sites.max_distance, or allow "
        "more terminals."
    )


def _no_way_error(tier: TierChoice, links: Links) -> InputError:
    names = tier.names.iloc[links.cut_off].unique()
    return InputError(
        f"No way leads from any {NOUNS[tier.role[0]]} that the plan may have to {some(names)}. "
        "Check travel.roads and travel.table, or allow more terminals."
    )


def _capacity_error(
    instance: Instance, tier: TierChoice, opened: Index, links: Links
) -> InputError:
    kind, rows = tier.role[0], np.argsort(-links.excess, kind="stable")
    rows = rows[links.excess[rows] > 0]
    labels = _labels(instance, tier, opened[rows])
    cause = "each consolidation terminal has just one of them"
    if kind == "consolidation":
        cause = "sites.max_distance holds" if np.isfinite(tier.choice.limit) else "all is shared"
    return InputError(
        f"No way was found to keep the {kind} capacity while {cause}: "
        f"{_whole(links.excess.sum())} parcels a day have no room, at {some(labels)}. "
        f'"{labels[0]}" is {_whole(links.excess.max())} over its '
        f"{tier.choice.capacity[opened[rows[0]]]:,.0f}. {_more_room(kind)}"
    )


def _whole(parcels: float) -> str:
    """Rounded up, so that a small excess does not read as none."""
    return f"{max(np.ceil(round(parcels, 3)), 1):,.0f}"


def _labels(instance: Instance, tier: TierChoice, rows: Index) -> list[str]:
    sites = tier.candidates.iloc[rows].reset_index(drop=True)
    return list(sites["id"].fillna(site_names(instance, sites)))


def _which(tier: TierChoice, most: int) -> str:
    ids = tier.candidates["id"].dropna()
    return f" (at {some(ids)})" if len(ids) == most == len(tier.candidates) else ""


def _more_room(kind: str) -> str:
    return f"Raise sites.capacity.{kind} or the sites' own capacities, or allow more terminals."
