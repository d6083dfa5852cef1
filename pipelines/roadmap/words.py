"""A roadmap in plain sentences, for its summary and its report."""

import math

from ...data.wording import counted
from ...discretize.decisions.sentences import FREE_MOVES, money, new_site_sentences, step_sentences
from .result import Roadmap

LATENESS = "present_late_cost"


def headline(roadmap: Roadmap) -> str:
    actions = roadmap.changes["action"].value_counts()
    span = counted(len(roadmap.years), "year")
    opens, closes = int(actions.get("open", 0)), int(actions.get("close", 0))
    if opens and closes:
        return f"Open {counted(opens, 'terminal')} and close {closes:,} over {span}"
    if opens or closes:
        return f"{'Open' if opens else 'Close'} {counted(opens or closes, 'terminal')} over {span}"
    return f"Keep today's network for {span}"


def steps(roadmap: Roadmap) -> dict[int, str]:
    """What is done at the start of each year in which something is."""
    return {
        int(rows["year"].iloc[0]): step_sentences(rows, roadmap.inputs.scenario)
        for _, rows in roadmap.changes.groupby("year")
    }


def verdict(roadmap: Roadmap) -> list[str]:
    """The roadmap's present cost, against doing nothing and against building at once."""
    scenario = roadmap.inputs.scenario
    sentences = [
        f"The roadmap's present cost at {scenario.finance.discount_rate * 100:g}% is "
        f"{money(roadmap.present(''), scenario)}."
    ]
    others = {"nothing_": "doing nothing", "at_once_": "building the last year's network at once"}
    for course, name in sorted(others.items(), key=lambda one: one[0] in roadmap.failures):
        saving = roadmap.present(course) - roadmap.present("")
        late = roadmap.present(course, LATENESS) - roadmap.present("", LATENESS)
        if math.isnan(saving):
            sentences.append(f"{name.capitalize()} fails in year {roadmap.failures[course][0]}.")
        elif round(saving) or round(late):
            also = f", with {_against(late, roadmap)} in lateness" if round(late) else ""
            sentences.append(f"It costs {_against(saving, roadmap)} than {name}{also}.")
    return sentences


def cautions(roadmap: Roadmap) -> list[str]:
    changed, years = roadmap.changes[roadmap.changes["action"] != "keep"], roadmap.years
    sentences = list(roadmap.notes)
    if len(changed) and not changed["one_off_cost"].any():
        sentences.append(FREE_MOVES)
    sentences += new_site_sentences(changed, roadmap.inputs.sites, roadmap.inputs.scenario)
    if len(short := years[years["unserved"] > 0]):
        sentences.append(
            f"Parcels go unserved in {counted(len(short), 'year')}, from year "
            f"{short['year'].iloc[0]}: up to {short['unserved'].max():,.0f} a day. The present "
            "costs count them at service.unserved_cost."
        )
    return sentences


def _against(saving: float, roadmap: Roadmap) -> str:
    return f"{money(abs(saving), roadmap.inputs.scenario)} {'less' if saving >= 0 else 'more'}"
