"""What the outages and the sensitivity found, in sentences for the report and the summary."""

from collections.abc import Iterable

import pandas as pd

from ...data.wording import counted
from ..report.page import number, percent
from .experiment import Experiment
from .sensitivity import SWING

MOST_NAMED = 5


def outage_headline(outages: pd.DataFrame) -> str:
    if len(failed := outages[outages["error"].notna()]):
        return f"The network cannot do without {_listed(failed['name'], 3)}"
    return f"The worst outage: {outages['name'].iloc[0]}"


def outage_text(outages: pd.DataFrame, currency: str) -> str:
    """The terminal whose outage is worst by each measure."""
    measures = {
        "added_cost": f"Losing {{}} adds the most cost: {{}} {currency} a day.",
        "made_late": "Losing {} makes the most parcels late: {} a day.",
        "unserved": "Losing {} leaves the most parcels unserved: {} a day.",
    }
    sentences = []
    for column, sentence in measures.items():
        if (outages[column] >= 0.5).any():
            worst = outages.nlargest(1, column).iloc[0]
            sentences.append(sentence.format(worst["name"], number(worst[column])))
    if outages["error"].isna().all():
        if not (outages["made_late"] >= 0.5).any():
            sentences.append("No outage makes parcels late.")
        if not (outages["unserved"] >= 0.5).any():
            sentences.append("No outage leaves parcels unserved.")
    if far := int(outages["warnings"].notna().sum()):
        sentences.append(
            f"In {counted(far, 'outage')} the network breaks a limit, such as a van's hours."
        )
    return " ".join(sentences)


def uncovered_text(experiment: Experiment, case: int) -> str:
    """The cure for outages that have no figures."""
    failed = int(experiment.outages[case]["error"].notna().sum())
    if not failed:
        return ""
    priced = experiment.cases[case].scenario.service.unserved_cost is not None
    cure = "" if priced else " Set service.unserved_cost to see how many parcels would go unserved."
    return f"{counted(failed, 'outage')} could not be covered.{cure}"


def sensitivity_text(sensitivity: pd.DataFrame) -> str:
    top = sensitivity.dropna(subset="share").head(3).to_dict("records")
    named = ", ".join(f"{row['key']} {percent(row['share'])}" for row in top)
    return f"±{SWING:.0%} in an input moves the total most for: {named}." if top else ""


def decisions_text(decisions: pd.DataFrame) -> str:
    if decisions.empty:
        return "Every site is fixed, so no decision rests on these inputs."
    firm = decisions[decisions["survives"]]
    verb = "survives" if len(firm) == 1 else "survive"
    sentences = [
        f"{len(firm):,} of the {counted(len(decisions), 'decision')} {verb} every variation."
    ]
    for action, advice in (("open", "Sign first"), ("keep", "Renew"), ("close", "Close")):
        if len(names := firm["name"][firm["action"] == action]):
            sentences.append(f"{advice}: {_listed(names, MOST_NAMED)}.")
    return " ".join(sentences)


def _listed(names: Iterable[str], most: int) -> str:
    every = list(names)
    more = len(every) - most
    rest = [f"and {more:,} more"] if more > 0 else []
    return "; ".join(every[:most] + rest)  # names hold commas
