"""Rewrite the recommendation in this folder's README from the three runs that it lists.

python examples/existing-network/recommend.py
"""

import textwrap
from pathlib import Path

import pandas as pd

from parcelnet import load_plan

README = Path(__file__).with_name("README.md")
MARK = "<!-- recommend.py writes everything below this line. -->\n"


def millions(amount):
    return f"${amount / 1e6:,.1f}m"


def listed(names):
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def actions(changes):
    """Such as "close Richmond, and open Lima and Canton"."""
    groups = changes[changes["action"] != "keep"].groupby("action")["name"]
    return ", and ".join(f"{action} {listed(names)}" for action, names in groups)


def table(header, rows):
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def business_case(plan):
    found = plan.appraisal
    return [
        millions(found["one_off_cost"]),
        millions(found["saving_per_year"]),
        f"{found['payback_years']:.1f} years",
        millions(found["present_value"]),
    ]


def paragraphs(study, two, years, dated):
    found, finance = study.appraisal, study.scenario.finance
    once, yearly, payback, present = business_case(study)
    yield (
        f"**We should {actions(study.changes)}.** That costs {once} once and saves {yearly} a "
        f"year, {found['saving_per_day'] / found['today_cost']:.1%} of what the network costs to "
        f"run. It pays back in {payback}, and is worth {present} over {finance.years} years at "
        f"{finance.discount_rate:.0%}, before any growth. "
        f"{study.service['deferred']['on_time']:.0%} of parcels keep the two-day promise."
    )
    yield table(
        ["Option", "One-off cost", "Saving a year", "Payback", "Net present value"],
        [
            ["All the changes", *business_case(study)],
            [f"The best two: {actions(two.changes)}", *business_case(two)],
        ],
    )
    share = {key: two.appraisal[key] / found[key] for key in ("present_value", "one_off_cost")}
    yield (
        f"**Start with those two.** They bring {share['present_value']:.0%} of the value for "
        f"{share['one_off_cost']:.0%} of the outlay, and will show whether the savings are real."
    )
    changes = study.changes.assign(present=study.changes["worth"] * finance.present_days)
    made = changes[changes["action"] != "keep"].sort_values("present", ascending=False)
    yield "**The decisions, best first.** Each is valued net of its cost, with the others made."
    yield table(
        ["Decision", "One-off cost", "Present value lost without it"],
        [
            [f"{row.action.title()} {row.name}", millions(row.one_off_cost), millions(row.present)]
            for row in made.itertuples()
        ],
    )
    thin = made[made["present"] < made["one_off_cost"] / 2]
    if len(thin):
        yield (
            f"**Get a firm quote for {listed(thin['name'])} first:** a one-off cost half as high "
            "again would undo the gain."
        )
    kept = changes[(changes["action"] == "keep") & (changes["status"] == "optional")]
    weakest = kept.loc[kept["present"].idxmin()]
    yield (
        f"**Of what stays, {weakest['name']} is the closest call.** Closing it would lose "
        f"{millions(weakest['present'])}, so look again when its lease ends."
    )
    later = dated[dated["year"] > 1].groupby("year")
    steps = "; ".join(f"in year {year:.0f}, {actions(rows)}" for year, rows in later)
    now = dated[dated["year"] == 1]
    more = now[~now["id"].isin(made["id"])]
    if not made["id"].isin(now["id"]).all():
        start = f"{actions(now)} now"
    else:
        start = "make the same changes now" + (f", and also {actions(more)}" if len(more) else "")
    cost = years.filter(regex="present_cost$").sum(skipna=False)
    against = [
        f"{millions(cost[column] - cost['present_cost'])} less than {name}"
        for column, name in [
            ("nothing_present_cost", "doing nothing"),
            ("at_once_present_cost", "building the last year's network at once"),
        ]
        if pd.notna(cost[column])
    ]
    yield (
        f"**If volume grows {study.scenario.demand.growth:.0%} a year,** {start}. "
        f"{f'Then, {steps}.' if steps else 'Nothing more is needed.'} In present value, that "
        f"costs {listed(against)}."
    )


if __name__ == "__main__":
    roadmap = (pd.read_csv(f"roadmap/{name}.csv") for name in ("roadmap", "changes"))
    parts = paragraphs(load_plan("study"), load_plan("two-changes"), *roadmap)
    text = "\n\n".join(part if part[0] == "|" else textwrap.fill(part, 100) for part in parts)
    head = README.read_text(encoding="utf-8").split(MARK)[0]
    README.write_text(f"{head}{MARK}\n{text}\n", encoding="utf-8")
