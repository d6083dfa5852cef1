"""The closing summary: one screen of text, or the same as JSON."""

import json
import math
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...data.terms import COMPONENTS
from ...data.wording import counted
from ...discretize.decisions.sentences import change_sentences, full_sentence
from ...discretize.network import Network
from ...validate.audit.accuracy import few_terminals
from ...validate.certificate.certify import caveat
from ...validate.result import Validation
from ..report.inputs import cost_rates

LABEL, WIDTH = 11, 100  # characters


def summary_values(network: Network, validation: Validation | None, folder: Path) -> dict[str, Any]:
    scenario = network.scenario
    parcels = float(network.zones["express"].sum() + network.zones["deferred"].sum())
    values = {
        "folder": str(folder),
        "strategy": scenario.strategy,
        "currency": scenario.currency,
        "input": network.input,
        "parcels": parcels,
        "deferred_by_air": network.deferred_by_air,
        "counts": network.counts,
        "costs": (validation or network).costs,
        "cost_per_parcel": network.costs["planned"]["total"] / parcels,
        "service": network.service,
        "unserved": network.unserved,
        "appraisal": network.appraisal,
        "changes": json.loads(network.changes.to_json(orient="records")),
        "warnings": [*network.warnings, *(validation.warnings if validation else ())],
    }
    if validation is None:
        return values
    return values | {
        "passed": validation.passed,
        "intervals": validation.intervals,
        "certificate": validation.certificate,
        "checks": [asdict(check) for check in validation.checks],
    }


def summary_text(network: Network, validation: Validation | None, folder: Path) -> str:
    values, scenario = summary_values(network, validation, folder), network.scenario
    counts, record, money = network.counts["planned"], network.input, scenario.currency
    people = f", {record['population']:,.0f} people" if record.get("population") else ""
    lines = [
        f"Demand     {record['zones']:,} zones{people}, {values['parcels']:,.0f} parcels a day "
        f"({network.zones['express'].sum():,.0f} express)",
        *(f"           {note}" for note in record.get("notes", ()) if "scaled" in note),
        f"Terminals  {', '.join(f'{count:,} {kind}' for kind, count in counts.items() if count)}"
        + _hubs(network),
        f"Cost       {network.costs['planned']['total']:,.0f} {money} a day, "
        f"{values['cost_per_parcel']:,.2f} a parcel, strategy {scenario.strategy}"
        + _default_rates(network),
        *_service(network),
        *_labelled("Changes", change_sentences(network)),
        *_labelled("Capacity", [full] if (full := full_sentence(network)) else []),
        "",
        *_cost_table(values["costs"], f"{money} a day"),
        *_few_terminals(network),
        "",
    ]
    if validation is not None:
        lines += _findings(validation)
    if values["warnings"]:
        lines.append(f"Warnings   {len(values['warnings'])}, shown above and in the report")
    return "\n".join([*lines, f"Files      {folder}; open {folder / 'report.html'}"])


def _hubs(network: Network) -> str:
    names = network.terminals.query("kind == 'hub'")["name"]
    return " at " * bool(len(names)) + " and ".join(name.removesuffix(" hub") for name in names)


def _labelled(label: str, sentences: list[str]) -> list[str]:
    lines = [line for text in sentences for line in textwrap.wrap(text, WIDTH - LABEL)]
    return [(label if row == 0 else "").ljust(LABEL) + line for row, line in enumerate(lines)]


def _default_rates(network: Network) -> str:
    rates = cost_rates(network)
    defaults = sum(rate.source == "default" for rate in rates)
    if defaults == len(rates):
        return " (illustrative default costs)"
    return f" ({defaults} of {len(rates)} rates are illustrative default costs)" if defaults else ""


def _service(network: Network) -> list[str]:
    parts = []
    for name, level in network.service.items():
        if level["parcels"] and level["promise"]:
            promise = counted(level["promise"], "day")
            parts.append(
                f"{math.floor(level['on_time'] * 1000 + 1e-6) / 10}% of {name} within {promise}"
            )
        elif level["parcels"]:
            mean = sum(int(days) * share for days, share in level["days"].items())
            parts.append(f"{name} takes {mean:.1f} days on average")
    return [f"Service    {'; '.join(parts)}"] if parts else []


def _few_terminals(network: Network) -> list[str]:
    if not (few := few_terminals(network)):
        return []
    return [f"The continuous figures are rough for so few terminals ({', '.join(few)})."]


def _cost_table(costs: dict[str, dict[str, float]], title: str) -> list[str]:
    stages = {stage: figures for stage, figures in costs.items() if figures}
    rows = [title.ljust(19) + "".join(stage.rjust(15) for stage in stages)]
    if "routed" in stages:
        rows[0] += "  planned error"
    for name in (*COMPONENTS, "total"):
        if any(figures[name] for figures in stages.values()):
            row = name.ljust(19) + "".join(f"{figures[name]:15,.0f}" for figures in stages.values())
            if routed := stages.get("routed", {}).get(name):
                row += f"{stages['planned'][name] / routed - 1:+15.1%}"
            rows.append(row)
    return rows


def _findings(validation: Validation) -> list[str]:
    tally = {
        status: [check.name for check in validation.checks if check.status == status]
        for status in ("pass", "warn", "fail")
    }
    parts = [f"{len(tally['pass'])} pass"]
    parts += [f"{len(tally[s])} {s} ({', '.join(tally[s])})" for s in ("warn", "fail") if tally[s]]
    lines = [f"Checks     {'PASSED' if validation.passed else 'FAILED'}: {', '.join(parts)}"]
    if validation.costs["routed"]:
        low, high = validation.intervals["total"]
        planned, routed = (validation.costs[stage] for stage in ("planned", "routed"))
        sampled = (
            f"to {high:,.0f} a day (95%)" if high > low else "for one day's customers, all routed"
        )
        lines.append(f"Routed     {low:,.0f} {sampled}")
        if routed["local"]:
            vans = (
                f"Van tours, {routed['local'] / routed['total']:.0%} of the cost, are planned "
                f"{planned['local'] / routed['local'] - 1:+.1%} from an independent routing. The "
                "other components share code with the plan, and agree largely by construction."
            )
            lines += _labelled("", [vans])
        proof = validation.certificate
        sites = f"Consolidation sites are within {proof['gap']:.2%} of the best{caveat(proof)}."
        lines += _labelled("", [sites])
    return lines
