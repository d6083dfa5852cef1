"""The workbook's first sheet: the plan's figures on one page."""

import math
from collections.abc import Sequence
from typing import Any

from ...data.terms import KINDS
from ...discretize.decisions.sentences import change_sentences, full_sentence
from ...discretize.network import Network
from ...validate.result import Validation
from ..report.inputs import cost_basis
from ..report.words import COMPONENT_NAMES, KIND_NAMES
from .text_cells import write_text

Block = list[Sequence[Any]]  # rows, led by their header

APPRAISAL = {
    "kept": "Sites kept",
    "closed": "Sites closed",
    "opened": "Sites opened",
    "today_cost": "Cost of the listed network ({money}/day)",
    "today_unserved": "Unserved by the listed network (parcels/day)",
    "saving_per_day": "Saving ({money}/day)",
    "saving_per_year": "Saving ({money}/year)",
    "late_saving_per_day": "Lateness saved, besides ({money}/day)",
    "one_off_cost": "One-off cost ({money})",
    "payback_years": "Payback (years)",
    "present_value": "Present value ({money})",
}


def write_summary(book: Any, network: Network, validation: Validation | None) -> None:
    sheet = book.add_worksheet("summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 5, 22)
    head = book.add_format({"bold": True, "bottom": 1})
    head_right = book.add_format({"bold": True, "bottom": 1, "align": "right"})
    right = book.add_format({"align": "right"})
    whole, decimal = (book.add_format({"num_format": style}) for style in ("#,##0", "#,##0.00"))
    row = 0
    for block in _summary(network, validation):
        for position, cells in enumerate(block):
            for column, value in enumerate(cells):
                if isinstance(value, str):
                    styles = (head, head_right) if position == 0 else (None, right)
                    write_text(sheet, row, column, value, *filter(None, [styles[column > 0]]))
                elif value is not None and math.isfinite(value):
                    plain = abs(value) >= 1000 or float(value).is_integer()
                    sheet.write_number(row, column, value, whole if plain else decimal)
            row += 1
        row += 1


def _summary(network: Network, validation: Validation | None) -> list[Block]:
    scenario, money = network.scenario, network.scenario.currency
    parcels = float(network.zones[["express", "deferred"]].sum().sum())
    total = network.costs["planned"]["total"]
    outcome = "not run" if validation is None else "passed" if validation.passed else "failed"
    headline: Block = [
        ("Parcel network plan", ""),
        ("Strategy", scenario.strategy),
        ("Zones", len(network.zones)),
        ("Express (parcels/day)", network.zones["express"].sum()),
        ("Deferred (parcels/day)", network.zones["deferred"].sum()),
        ("Deferred by air (parcels/day)", network.deferred_by_air),
        (f"Planned cost ({money}/day)", total),
        (f"Planned cost ({money}/parcel)", total / parcels if parcels else None),
        ("Validation", outcome),
    ]
    if unserved := network.unserved.get("parcels"):
        headline.append(("Unserved (parcels/day)", unserved))
    if validation is not None and validation.certificate:
        headline.append(("Certified siting gap (%)", 100 * validation.certificate["gap"]))
    counts = [
        (KIND_NAMES[kind], *(network.counts[stage][kind] for stage in ("continuous", "planned")))
        for kind in KINDS
    ]
    costs = {stage: figures for stage, figures in (validation or network).costs.items() if figures}
    intervals = validation.intervals if validation else {}
    headers = [*costs, *(("routed, 95% low", "routed, 95% high") if intervals else ())]
    components = [
        (label, *(figures[name] for figures in costs.values()), *intervals.get(name, ()))
        for name, label in COMPONENT_NAMES.items()
    ]
    notes = [cost_basis(network), full_sentence(network), *network.warnings]
    notes += validation.warnings if validation else ()
    return [
        headline,
        *([_changes(network)] if network.appraisal else []),
        *([_service(network.service)] if network.service else []),
        [("Terminals", "continuous", "planned"), *counts],
        [(f"Cost ({money}/day)", *headers), *components],
        [("Notes and warnings",), *((note,) for note in notes if note)],
    ]


def _changes(network: Network) -> Block:
    found, money = network.appraisal, network.scenario.currency
    block: Block = [("Against the listed network", "")]
    block += [
        (label.format(money=money), found[key])
        for key, label in APPRAISAL.items()
        if found.get(key) is not None
    ]
    return block + [(sentence,) for sentence in change_sentences(network)]


def _service(service: dict[str, Any]) -> Block:
    levels = {name: level for name, level in service.items() if level["days"]}
    counts = sorted({int(days) for level in levels.values() for days in level["days"]})
    promised: list[dict[str, Any]] = [
        level if level["promise"] is not None else {} for level in levels.values()
    ]
    return [
        ("Service", *levels),
        ("Promise (days)", *(level.get("promise", "none") for level in promised)),
        ("On time (%)", *(100 * level["on_time"] if level else None for level in promised)),
        *(
            (
                f"Delivered on day {days} (%)",
                *(100 * level["days"].get(str(days), 0) for level in levels.values()),
            )
            for days in counts
        ),
    ]
