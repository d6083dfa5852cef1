"""What the cheapest case gives up in service, and what better service would cost."""

from ...data.terms import SERVICES
from ...data.wording import counted
from ...discretize.assemble import LEAST_ON_TIME
from ..report.page import number, percent
from .experiment import Experiment

MOST_PROMISES = 6
POINT = 0.01  # of the share on time: a smaller difference between cases is not worth a headline


def shortcoming(experiment: Experiment) -> str:
    """What must be said along with "cheapest": "12.0% of its express parcels are late"."""
    best = experiment.ranking[0]
    outcome = experiment.outcomes[best]
    if outcome.unserved >= 0.5:
        return f"it leaves {number(outcome.unserved)} parcels a day unserved"
    steers = experiment.cases[best].scenario.timetable.late_cost > 0
    for service, share in sorted(outcome.on_time.items(), key=lambda item: item[1]):
        most = max(other.on_time.get(service, 0.0) for other in experiment.outcomes.values())
        if most >= share + POINT or (steers and share < LEAST_ON_TIME):
            return f"{percent(1 - share)} of its {service} parcels are late"
    return ""


def service_text(experiment: Experiment) -> str:
    """How the cheapest case keeps its promises, and the cases that do better. Empty if unsited."""
    best, outcomes = experiment.ranking[0], experiment.outcomes
    if not outcomes[best].on_time:
        return ""
    sentences = [f"Case {best} delivers {_kept(experiment, best)}."]
    # A case that promises less is not more punctual.
    rivals = [
        n for n in experiment.ranking if outcomes[n].on_time.keys() >= outcomes[best].on_time.keys()
    ]
    most = max(outcomes[n].least_on_time for n in rivals)
    if most >= outcomes[best].least_on_time + POINT:
        punctual = next(n for n in rivals if outcomes[n].least_on_time > most - 1e-3)
        sentences.append(
            f"For {_extra(experiment, punctual)}, case {punctual} delivers "
            f"{_kept(experiment, punctual)}."
        )
    if (winner := _best_with_lateness(experiment)) and winner != best:
        name = experiment.cases[winner].name
        sentences.append(f"With lateness at its price, case {winner} ({name}) costs least.")
    return " ".join(sentences)


def promise_text(experiment: Experiment) -> str:
    """Where a promise is varied, what each other one costs and how well it is kept."""
    best, sentences = experiment.ranking[0], []
    labels = experiment.cases[best].labels
    for service in SERVICES:
        key = f"timetable.{service}_days"
        for case in experiment.along(key, labels)[:MOST_PROMISES] if key in labels else ():
            if (
                case != best
                and (share := experiment.outcomes[case].on_time.get(service)) is not None
            ):
                days = counted(experiment.cases[case].labels[key], "day")
                sentences.append(
                    f"Promising {service} parcels in {days} costs {_extra(experiment, case)}, "
                    f"with {percent(share)} on time."
                )
    return " ".join(sentences)


def _best_with_lateness(experiment: Experiment) -> int | None:
    """The case whose cost and price of lateness are least. None if they price it differently."""
    if len({experiment.cases[n].scenario.timetable.late_cost for n in experiment.outcomes}) > 1:
        return None

    def objective(case: int) -> float:
        outcome = experiment.outcomes[case]
        return float(f"{(outcome.total + outcome.late_cost) / outcome.parcels:.12g}")

    return min(experiment.ranking, key=objective)


def _kept(experiment: Experiment, case: int) -> str:
    outcome = experiment.outcomes[case]
    return " and ".join(
        f"{percent(share)} of {name} parcels within "
        + counted(outcome.service[name]["promise"], "day")
        for name, share in outcome.on_time.items()
    )


def _extra(experiment: Experiment, case: int) -> str:
    best, money = experiment.ranking[0], experiment.currency
    if experiment.per_parcel:
        return f"{number(experiment.cost(case) - experiment.cost(best), 3)} {money} a parcel more"
    more = experiment.outcomes[case].total - experiment.outcomes[best].total
    return f"{number(more)} {money} a day more"
