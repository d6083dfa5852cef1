"""Redraw Figure 4 of Smilowitz and Daganzo (2002), and set the paper's findings against ours.

    python tools/figure4.py [--demand FILE] [--out FOLDER] [--workers N]

It writes integration.md and integration.svg. Every figure and verdict on the page is computed here.
"""

import argparse
import re
import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from parcelnet import Plan, Scenario, compare_scenarios, plan_network
from parcelnet.continuous.solve import solve_densities
from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.data.load import load_inputs
from parcelnet.data.terms import COMPONENTS, KINDS
from parcelnet.discretize.pricing.vans import plan_vans
from parcelnet.pipelines.compare.result import Comparison
from parcelnet.pipelines.report.charts import BLUE, ORANGE, Axis, Series, round_ticks, xy_chart

EXPRESS = 1_800_000
DEFERRED = (0, 300_000, 900_000, 1_800_000, 3_400_000, 5_200_000)
SITED = (900_000, 1_800_000, 5_200_000)
VARIATION = {"steady": 0.0, "uncertain": 0.2}
WAYS = {"The paper's way": {"continuous.subregions": 20, "continuous.refine": False}, "Our way": {}}
PAPER, OURS = WAYS
REGIONS = 20
INK = "#17232f"


@dataclass(frozen=True)
class Results:
    base: Scenario
    table: pd.DataFrame  # of the continuous cases
    mergers: pd.DataFrame  # a row for each deferred volume, a column for each design's total
    layouts: dict[int, list[str]]  # by deferred volume: the merged and the fresh one in brief
    stranded: list[int]  # terminals beyond the airport radius, in the last of each
    sited_air: float  # cost a day of the sited express network alone
    separate: Plan  # at the largest volume, as are the next three
    integrated: Plan
    closures: pd.DataFrame
    headways: dict[str, float]  # by way: the share of local headways at their limit
    timed: list[Plan]  # on roads and against the clock: express alone, `none` and `full`


def compute(demand: Path | None, workers: int | None) -> Results:
    file = None if demand is None else str(demand.absolute())
    demands = {"file": file, "express": EXPRESS, "deferred": DEFERRED[-1]}
    base = Scenario(model="paper", demand=demands)
    ways = {name: base.replace(changes) for name, changes in WAYS.items()}
    vary = {
        "demand.daily_variation": VARIATION.values(),
        "demand.deferred": DEFERRED,
        "strategy": ["none", "full"],
    }
    curves = whole(compare_scenarios(ways, vary=vary, continuous_only=True, workers=workers))
    vary = {"strategy": ["none"], "demand.deferred": (0, *SITED)}
    apart = whole(compare_scenarios(base, vary=vary, keep="all", sitings=1, workers=workers))
    totals, layouts = {}, {}
    for case, deferred in enumerate(SITED, 2):
        with tempfile.TemporaryDirectory() as folder:
            apart.plans[case].save(folder)
            merger = whole(compare_scenarios(merge=folder, keep=[2, 3], sitings=1, workers=workers))
        totals[deferred] = merger.table.set_index("design")["planned_total"]
        layouts[deferred] = [in_brief(merger.plans[number]) for number in (2, 3)]
    return Results(
        base=base,
        table=curves.table,
        mergers=pd.DataFrame(totals).T,
        layouts=layouts,
        stranded=[stranded(merger.plans[number]) for number in (2, 3)],
        sited_air=apart.table["planned_total"].iloc[0],
        separate=apart.plans[len(SITED) + 1],
        integrated=merger.plans[3],
        closures=merger.closures,
        headways={name: share_at_limit(scenario) for name, scenario in ways.items()},
        timed=[
            plan_network(Scenario(strategy=strategy, demand=demands | {"deferred": deferred}))
            for strategy, deferred in [("none", 0), ("none", DEFERRED[-1]), ("full", DEFERRED[-1])]
        ],
    )


def whole(comparison: Comparison) -> Comparison:
    if len(errors := comparison.table["error"].dropna()):
        raise SystemExit(f"A case failed: {errors.iloc[0]}")
    return comparison


def in_brief(plan: Plan) -> str:
    counts = ", ".join(str(plan.counts["planned"][kind]) for kind in KINDS[:3])
    return f"{counts} ({stranded(plan)})"


def stranded(plan: Plan) -> int:
    """The terminals that lie beyond the radius of their airport."""
    terminals, scenario = plan.terminals.set_index("id"), plan.scenario
    served = terminals[terminals["airport"].notna()]
    ends = (
        geo.unit_vectors(t["lat"], t["lon"]) for t in (served, terminals.loc[served["airport"]])
    )
    far = geo.distance(*ends, scenario.earth_radius) > scenario.service.airport_radius * (1 + 1e-6)
    return int(far.sum())


def share_at_limit(scenario: Scenario) -> float:
    subregions = solve_densities(load_inputs(scenario)).subregions
    headways = subregions.filter(like="headway_local").stack().dropna()
    return float((headways >= 0.999 * scenario.service.max_headway.local).mean())


def curve(table: pd.DataFrame, way: str, demand: str) -> pd.DataFrame:
    """By deferred volume: the `saved` cost a day, and its `share` of the air network's cost."""
    rows = table[
        (table["scenario"] == way) & (table["demand.daily_variation"] == VARIATION[demand])
    ]
    total = rows.pivot(index="demand.deferred", columns="strategy", values="continuous_total")
    saved = total["none"] - total["full"]
    return pd.DataFrame({"saved": saved, "share": saved / total.loc[0, "none"]})


def by_region(separate: Plan, integrated: Plan) -> pd.DataFrame:
    """Compact regions of like volume: the `local` share of their cost, and their `saving`."""
    zones = separate.zones
    points = geo.unit_vectors(zones["lat"], zones["lon"])
    labels = geo.equal_groups(points, zones["deferred"].to_numpy(), REGIONS)
    region = pd.Series(labels, zones["id"])
    before, after = (
        plan.assignments["cost"].groupby(region[plan.assignments["zone"]].to_numpy()).sum()
        for plan in (separate, integrated)
    )
    fleets = van_fleets(zones, separate.scenario)
    vans = plan_vans(fleets, zones, separate.assignments, separate.scenario)
    zone = separate.assignments["zone"].iloc[vans["assignment"]]
    local = vans["cost"].groupby(region[zone].to_numpy()).sum()
    return pd.DataFrame({"local": local / before, "saving": 1 - after / before}).sort_values(
        "local"
    )


def verdict(*parts: bool) -> str:
    return "Holds" if all(parts) else "Holds partly" if any(parts) else "Does not hold"


def findings(results: Results) -> list[tuple[str, str, str, str]]:
    """Each of the paper's findings: its verdict, our figures, and the cause."""
    steady, uncertain = (curve(results.table, OURS, demand) for demand in VARIATION)
    slope = 1e8 * steady["share"].diff() / steady.index.to_series().diff()
    first, last = slope.iloc[1], slope.iloc[-1]
    top, wide = steady.iloc[-1], uncertain.iloc[-1]
    then, then_wide = (curve(results.table, PAPER, demand).iloc[-1] for demand in VARIATION)
    ours = results.table[results.table["scenario"] == OURS]
    flown = ours[ours["strategy"] == "full"].groupby("demand.daily_variation")["deferred_by_air"]
    flown_steady, flown_uncertain = flown.last()

    costs = results.integrated.costs["planned"]
    largest, second = sorted(COMPONENTS, key=costs.get, reverse=True)[:2]
    regions = by_region(results.separate, results.integrated)
    low, high = regions.head(REGIONS // 4), regions.tail(REGIONS // 4)
    agreement = regions["local"].corr(regions["saving"], method="spearman")
    before = results.separate.costs["planned"]
    vans = sum(before[name] - costs[name] for name in ("local", "repositioning"))

    empties = costs["long_haul_empties"] / costs["total"]
    most_empties = (ours["continuous_long_haul_empties"] / ours["continuous_total"]).max()
    gaps = results.mergers["merged"] / results.mergers["fresh"] - 1
    closes, reverses = results.closures["closes"], then_wide["share"] <= then["share"]
    left_out, fresh_out = results.stranded
    return [
        (
            "Savings rise with deferred demand and level off",
            verdict(steady["share"].is_monotonic_increasing, last < first / 4),
            f"From 0 to {top['share']:.1%}. A further million deferred parcels adds {first:.1f} "
            f"points at first and {last:.1f} at the end.",
            "A van's distance for each stop falls with the square root of the density of stops, so "
            "express gains less and less from each further deferred customer on its routes, and "
            "the aircraft's spare room is soon full. "
            'The verdict takes "level off" as a last slope under a quarter of the first.',
        ),
        (
            "Savings are larger under uncertain demand",
            verdict(wide["saved"] > top["saved"], wide["share"] > top["share"], not reverses),
            f"{wide['saved'] / 1e6:.2f} million a day against {top['saved'] / 1e6:.2f}; as shares, "
            f"{wide['share']:.1%} against {top['share']:.1%} (the paper's way, "
            f"{then_wide['share']:.1%} against {then['share']:.1%}).",
            f"The reserve held for express lets {flown_uncertain:,.0f} deferred parcels fly a day, "
            f"against {flown_steady:,.0f}. But a parcel that flies must still be handled twice "
            "at airports and once at the hub, so it saves little, and the reserve also raises "
            "the air network's cost, by which the saving is divided: "
            f"by {wide['saved'] / wide['share'] / (top['saved'] / top['share']) - 1:.0%}. The "
            "paper calls its increase significant, and does not say how uncertain its demand was."
            + bool(reverses)
            * " Done the paper's way, the share falls under uncertain demand, so the finding "
            "reverses.",
        ),
        (
            "Local transport is the largest cost, and savings are greatest where its share is high",
            verdict(largest == "local", high["saving"].mean() > low["saving"].mean()),
            f"`local` is {costs['local'] / costs['total']:.0%} of the integrated plan's cost; "
            f"`{second if largest == 'local' else largest}` is "
            f"{costs[second if largest == 'local' else largest] / costs['total']:.0%}. Of "
            f"{REGIONS} regions, the {len(high)} where its share was highest "
            f"({high['local'].mean():.0%}) save {high['saving'].mean():.1%} of their cost, and the "
            f"{len(low)} where it was lowest ({low['local'].mean():.0%}) save "
            f"{low['saving'].mean():.1%}.",
            f"Vans and empty running give {vans / (before['total'] - costs['total']):.0%} of the "
            "saving. The regions are compact and of like volume, and their costs are the sited "
            f"plans' cost to serve. The rank correlation of share and saving is {agreement:.2f}.",
        ),
        (
            "Local headways sit at their limit",
            verdict(*(share >= 0.99 for share in results.headways.values())),
            f"{results.headways[OURS]:.1%} of them are one day "
            f"(the paper's way, {results.headways[PAPER]:.1%}).",
            "A second visit in a day costs a van stop, and saves a parcel half a day of holding, "
            "which is worth far less. Only a customer who fills a van is visited more often.",
        ),
        (
            "Long-haul empties are under 1% of the cost",
            verdict(empties < 0.01, most_empties < 0.01),
            f"{empties:.2%} of the integrated plan, and at most {most_empties:.2%} on our curves.",
            "They come from regions that send more than they receive. Without a table of flows, "
            "pickups follow population closely, so a carrier's real flows may give more.",
        ),
        (
            "Merging existing sites costs within 0.5% of a redesign",
            verdict(*(gaps.abs() <= 0.005), left_out <= fresh_out),
            ", ".join(f"{gap:+.2%} at {volume / 1e6:g} million" for volume, gap in gaps.items())
            + f". At the last, {closes.sum():,} of {len(closes):,} terminals close.",
            "Cost is flat near the best layout, and two networks offer more sites than one needs. "
            "The existing networks here are well-sited `none` plans; a real carrier's may be "
            "further from a redesign. Closing and enlarging terminals are taken as free."
            + bool((gaps < 0).any())
            * " Where merging comes out cheaper, the search for a fresh design missed a better "
            "layout, or the merged one leaves more terminals beyond the airport radius."
            + (left_out > fresh_out)
            * f" The two do not give the same service: the largest merger strands {left_out} "
            f"terminals beyond the airport radius, and the redesign {fresh_out}.",
        ),
    ]


def with_a_clock(results: Results) -> list[str]:
    alone, apart, merged = (plan.costs["planned"]["total"] for plan in results.timed)
    rows = [["Network", "Planned cost a day", "Express on time"]] + [
        [
            name,
            f"{plan.costs['planned']['total']:,.0f}",
            f"{plan.service['express']['on_time']:.1%}",
        ]
        for name, plan in zip(
            ("Express alone", "Separate", "Integrated"), results.timed, strict=True
        )
    ]
    return [
        "## With a clock",
        "The default model adds roads, drivers' days, a timetable and shortcuts. At "
        f"{DEFERRED[-1] / 1e6:g} million deferred parcels a day, integration then saves "
        f"{(apart - merged) / alone:.1%} of the express network's cost, against "
        f"{sited_shares(results).iloc[-1]:.1%} on the paper's model.",
        markdown_table(rows, "--:"),
    ]


def sited_shares(results: Results) -> pd.Series:
    return (results.mergers["before"] - results.mergers["fresh"]) / results.sited_air


def figure(results: Results) -> str:
    shares = {
        (way, demand): curve(results.table, way, demand)["share"]
        for way in WAYS
        for demand in VARIATION
    }
    sited = sited_shares(results)
    across = Axis("Deferred parcels a day", round_ticks(DEFERRED))
    ticks = round_ticks(pd.concat([*shares.values(), sited]))
    colours = dict(zip(VARIATION, (BLUE, ORANGE), strict=True))
    parts = []
    for place, way in enumerate(WAYS):
        series = [Series([EXPRESS] * 2, [ticks[0], ticks[-1]], "#8794a1", "dashed")]
        series += [
            Series(DEFERRED, shares[way, demand].tolist(), colour, "line and dots")
            for demand, colour in colours.items()
        ]
        series += [Series(SITED, sited.tolist(), INK, "dots")] * (way == OURS)
        up = Axis(f"{way}: saving over the air network's cost", ticks, "{:.0%}".format)
        box = f'<svg x="{20 + 630 * place}" y="16" width="600" height="360" overflow="visible" '
        parts.append(re.sub("^<svg ", box, str(xy_chart(up.title, across, up, series))))
    legend = {f"{demand.capitalize()} demand": colour for demand, colour in colours.items()}
    for place, (name, colour) in enumerate((legend | {"Sited, steady": INK}).items()):
        left = 84 + 200 * place
        parts.append(f'<circle cx="{left}" cy="399" r="5" fill="{colour}"/>')
        parts.append(f'<text x="{left + 12}" y="405">{name}</text>')
    parts.append('<text x="680" y="405">Dashed line: as many deferred parcels as express</text>')
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1270 424" font-family="sans-serif" '
        'font-size="17"><style>text{fill:#566573}.grid{stroke:#e9edf0}.axis{stroke:#8794a1}</style>'
        '<rect width="1270" height="424" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def markdown_table(rows: list[list[str]], rule: str) -> str:
    lines = [rows[0], ["---"] + [rule] * (len(rows[0]) - 1), *rows[1:]]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def page(results: Results, command: str) -> str:
    savings = [["Deferred parcels a day, millions", *(f"{v / 1e6:g}" for v in DEFERRED)]]
    for way in WAYS:
        for demand in VARIATION:
            shares = curve(results.table, way, demand)["share"]
            savings.append([f"{way}, {demand}", *(f"{share:z.1%}" for share in shares)])
    sited = sited_shares(results)
    savings.append(["Sited, steady", *(f"{sited[v]:.1%}" if v in SITED else "" for v in DEFERRED)])
    found, record = findings(results), results.separate.input
    source = Path(record["source"]).name
    peak = results.base.replace({"demand.daily_variation": VARIATION["uncertain"]}).peak
    blocks = [
        "# Does integration pay?",
        "This page redraws Figure 4 of Smilowitz and Daganzo (2002), and tests the findings of "
        "their section 4. The paper's cost figures are unpublished and ours are illustrative, so "
        "**only the shapes are comparable**, not the heights.",
        f"It is written by `{command}`, from the {record['zones']:,} zones of {source}. All but "
        'its last section use `model = "paper"`. [compare.md](../compare.md) shows how to ask the '
        "same of your own data.",
        "## Savings against deferred demand",
        "![Savings from integration against deferred demand](integration.svg)",
        "The saving is the cost of `none` less that of `full`, over the cost of the express "
        f"network alone, which carries {EXPRESS / 1e6:g} million parcels a day.",
        markdown_table(savings, "--:"),
        "- **The paper's way** is the continuous cost with `continuous.subregions = 20` and\n"
        "  `continuous.refine = false`.\n"
        "- **Our way** is the continuous cost with its defaults: every zone, refined formulas.\n"
        "- **Sited** is the planned cost, on real sites and in whole vehicles.\n"
        f"- **Uncertain** is `demand.daily_variation = {VARIATION['uncertain']}`: express capacity "
        f"is {peak:.2f} times the mean.",
        "## The paper's findings",
        f"Unless a row says otherwise, the figures are our way, for {DEFERRED[-1] / 1e6:g} million "
        f"deferred parcels a day, in {results.base.currency}.",
        markdown_table(
            [["", "Finding", "Here", "Our figures"]]
            + [[str(n), *finding[:3]] for n, finding in enumerate(found, 1)],
            "---",
        ),
        "Why, in the same order:",
        "\n".join(
            textwrap.fill(f"{n}. {finding[3]}", 100, subsequent_indent="   ")
            for n, finding in enumerate(found, 1)
        ),
        "The last finding rests on these plans. A layout gives its consolidation terminals, "
        "airports and breakbulks, and in brackets the terminals beyond the airport radius.",
        markdown_table(
            [["Deferred, millions", "Separate", "Merged", "Fresh", "Merged layout", "Fresh layout"]]
            + [
                [f"{volume / 1e6:g}", *(f"{cost:,.0f}" for cost in costs), *results.layouts[volume]]
                for volume, costs in results.mergers[["before", "merged", "fresh"]].iterrows()
            ],
            "--:",
        ),
        *with_a_clock(results),
    ]
    wrapped = (
        block if "\n" in block else textwrap.fill(block, 100, break_on_hyphens=False)
        for block in blocks
    )
    return "\n\n".join(wrapped) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--demand", type=Path, help="a demand table; by default, US ZIP codes")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent.parent / "docs/method")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    results = compute(options.demand, options.workers)
    command = "python tools/figure4.py" + (f" --demand {options.demand}" if options.demand else "")
    text, drawing = page(results, command), figure(results)
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "integration.md").write_text(text, encoding="utf-8")
    (options.out / "integration.svg").write_text(drawing, encoding="utf-8")
    print(f"Wrote {options.out / 'integration.md'}")


if __name__ == "__main__":
    main()
