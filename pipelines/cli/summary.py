"""The closing summary: one screen of text, or the same as JSON."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...data.scenario.settings import changed_settings
from ...data.terms import COMPONENTS
from ...discretize.network import Network
from ...validate.result import Validation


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
        + "".join(f" at {name}" for name in network.terminals.query("kind == 'hub'")["name"]),
        f"Cost       {network.costs['planned']['total']:,.0f} {money} a day, "
        f"{values['cost_per_parcel']:,.2f} a parcel, strategy {scenario.strategy}"
        + (
            ""
            if {"vehicles", "terminals"} & changed_settings(scenario).keys()
            else " (illustrative default costs)"
        ),
        "",
        *_cost_table(values["costs"], f"{money} a day"),
        "",
    ]
    if validation is not None:
        lines += _findings(validation)
    if values["warnings"]:
        lines.append(f"Warnings   {len(values['warnings'])}, shown above and in the report")
    return "\n".join([*lines, f"Files      {folder}; open {folder / 'report.html'}"])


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
        lines.append(
            f"Routed     {low:,.0f} to {high:,.0f} a day (95%); consolidation sites within "
            f"{validation.certificate['gap']:.2%} of the best"
        )
    return lines
