"""The plain sentences on changes, savings and shortfalls, for the summary, report and workbook."""

from typing import Any

import pandas as pd

from ...data import geo
from ...data.scenario.settings import Scenario, changed_settings
from ...data.wording import counted
from ..network import Network
from ..siting.candidates import NOUNS
from .open_sites import FULL

MOST_NAMED = 6
FREE_MOVES = (
    "Moves were taken as free. Set terminals.consolidation.opening_cost and closing_cost, or give "
    "them in the sites table, to weigh them."
)


def change_sentences(network: Network) -> list[str]:
    """What to do and what it saves, most important first. None unless a network is listed."""
    if not network.appraisal:
        return []
    appraisal, scenario = network.appraisal, network.scenario
    if not scenario.sites.allow_new and (network.sites["status"] == "fixed").all():
        first = "Every listed terminal is fixed, so today's network is priced as it stands."
    else:
        first = action_sentence(network.changes, scenario)
    sentences = [first, *_saving(appraisal, scenario)]
    if appraisal["moves_free"]:
        sentences.append(FREE_MOVES)
    sentences += new_site_sentences(network.changes, network.sites, scenario)
    if appraisal["designed"] and (appraisal["closed"] or appraisal["opened"]):
        kinds = joined([NOUNS[kind] for kind in appraisal["designed"]], last="or")
        sentences.append(
            f"Today's list has no {kinds}, so they were designed for today's network too, and "
            "count as no change."
        )
    return sentences + _held_back(network.changes, scenario)


def action_sentence(changes: pd.DataFrame, scenario: Scenario) -> str:
    """Such as "Close Marietta. Open Lima. Move Akron (4 mi). Keep the other 16 terminals." """
    kept = int((changes["action"] == "keep").sum())
    if not (steps := step_sentences(changes, scenario)):
        return f"Keep today's network as it is, with its {counted(kept, 'listed terminal')}."
    return f"{steps} Keep the other {counted(kept, 'terminal')}." if kept else steps


def step_sentences(changes: pd.DataFrame, scenario: Scenario) -> str:
    """The closings, openings and moves among these rows. A move needs both of its sites there."""
    moving = changes["move"].isin(changes["id"])
    names = {
        verb: list(changes["name"][~moving & (changes["action"] == verb.lower())])
        for verb in ("Close", "Open")
    }
    old = changes[moving & (changes["action"] == "close")]
    new = changes.set_index("id").loc[old["move"]]
    gaps = geo.distance(geo.points_of(old), geo.points_of(new), scenario.earth_radius)
    names["Move"] = [
        f"{name} ({gap:,.{0 if gap >= 10 else 1}f} {scenario.distance_unit})"
        for name, gap in zip(old["name"], gaps, strict=True)
    ]
    return " ".join(f"{verb} {joined(some)}." for verb, some in names.items() if some)


def new_site_sentences(
    changes: pd.DataFrame, listed: pd.DataFrame, scenario: Scenario
) -> list[str]:
    """Where new sites compete on default terms with listed ones that have terms of their own."""
    given, sentences = changed_settings(scenario).get("terminals", {}), []
    for kind in changes["kind"][changes["status"] == "new"].unique():
        own, terms, keys = listed[listed["kind"] == kind], [], []
        if own["fixed_cost"].notna().any() and "fixed_cost" not in given.get(kind, {}):
            rent = getattr(scenario.terminals, kind).fixed_cost
            terms.append(f"the default fixed cost of {money(rent, scenario)} a day")
            keys.append(f"terminals.{kind}.fixed_cost")
        if own["capacity"].notna().any() and getattr(scenario.sites.capacity, kind) is None:
            terms.append("no limit on their size")
            keys.append(f"sites.capacity.{kind}")
        if terms:
            sentences.append(
                f"New {NOUNS[kind]}s were given {joined(terms)}. Set {joined(keys)} to weigh "
                "them fairly against those that you list."
            )
    return sentences


def full_sentence(network: Network) -> str | None:
    """The terminals at their capacity, if there are any."""
    terminals = network.terminals.reindex(columns=["name", "utilisation"])
    names = list(terminals["name"][terminals["utilisation"] >= FULL])
    if not names:
        return None
    return f"{joined(names)} {'is' if len(names) == 1 else 'are'} full."


def unserved_sentence(unserved: dict[str, Any], scenario: Scenario) -> str | None:
    """The demand that was shed, if any was. A plan has it among its warnings."""
    if not unserved:
        return None
    zones = unserved["zones"]
    towns = joined(list(dict.fromkeys(zone["name"] or zone["id"] for zone in zones)))
    return (
        f"{unserved['parcels']:,.0f} parcels a day ({unserved['share']:.1%}) are unserved, since "
        "no terminal has the room or the reach for them. They come from or go to "
        f"{counted(len(zones), 'zone')}, in {towns}. At service.unserved_cost they cost "
        f"{money(unserved['cost'], scenario)} a day, beside the total; the plan's volumes and "
        "costs are of the rest."
    )


def money(amount: float, scenario: Scenario) -> str:
    """Such as "8,400 USD" or "12.3 million USD"."""
    for size, word in [(1e9, "billion"), (1e7, "million")]:
        if abs(amount) >= size:
            scaled = f"{amount / 1e9:,.2f}" if word == "billion" else f"{amount / 1e6:,.1f}"
            return f"{scaled} {word} {scenario.currency}"
    return f"{amount:,.0f} {scenario.currency}"


def joined(names: list[str], last: str = "and") -> str:
    """Such as "A, B and C", or "A, B, C, D, E and 7 more"."""
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1:,} more"]
    comma = "; " if any("," in name for name in names) else ", "  # as in "Lima, OH"
    return f"{comma.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else names[0]


def _saving(appraisal: dict[str, Any], scenario: Scenario) -> list[str]:
    if not (appraisal["closed"] or appraisal["opened"]):
        return []
    once, finance = appraisal["one_off_cost"], scenario.finance
    cost = f"The changes cost {money(once, scenario)} once"
    if appraisal["not_priced"]:
        return [
            *([f"{cost}."] if once else []),
            f"No saving is given, as today's network cannot be priced. {appraisal['not_priced']}",
        ]
    saving, late = appraisal["saving_per_day"], appraisal["late_saving_per_day"]
    sentences = [
        f"That {'saves' if saving >= 0 else 'adds'} {money(abs(saving), scenario)} a day, or "
        f"{money(abs(appraisal['saving_per_year']), scenario)} a year, against today's "
        f"{money(appraisal['today_cost'], scenario)} a day."
    ]
    if short := appraisal["today_unserved"]:
        sentences.append(
            f"Today's network leaves {short:,.0f} parcels a day unserved, and that figure counts "
            "them at service.unserved_cost."
        )
    if round(late):
        sentences.append(
            f"Lateness, priced at timetable.late_cost and not counted in that figure, "
            f"{'falls' if late > 0 else 'rises'} by {money(abs(late), scenario)} a day."
        )
    if once:
        years = appraisal["payback_years"]
        repaid = "savings do not pay that back" if years is None else f"pay back in {_span(years)}"
        sentences.append(f"{cost}, and {repaid}.")
    sentences.append(
        f"The net present value over {counted(finance.years, 'year')} at "
        f"{finance.discount_rate * 100:g}% is {money(appraisal['present_value'], scenario)}."
    )
    return sentences


def _span(years: float) -> str:
    return counted(max(round(12 * years), 1), "month") if years < 2 else f"{years:,.1f} years"


def _held_back(changes: pd.DataFrame, scenario: Scenario) -> list[str]:
    """The site that stays though closing it would pay most, where a setting keeps it."""
    kept = changes[(changes["action"] == "keep") & (changes["worth"] <= -1)]
    kept = kept[kept["basis"] == "priced"]
    settings = changed_settings(scenario).get("sites", {})
    if not settings.keys() & {"max_changes", "count", "hub", "method"}:
        kept = kept[kept["status"] == "fixed"]
    if kept.empty:
        return []
    site = kept.loc[kept["worth"].idxmin()]
    why = "is listed as fixed" if site["status"] == "fixed" else "stays under the limits in [sites]"
    return [
        f"{site['name']} {why}, though closing it alone would gain "
        f"{money(-site['worth'], scenario)} a day."
    ]
