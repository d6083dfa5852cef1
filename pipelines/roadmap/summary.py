"""A roadmap's closing summary: one screen of text, or the same as JSON."""

import json
import math
from pathlib import Path

from . import words
from .result import COURSES, Roadmap


def summary_text(roadmap: Roadmap, folder: Path) -> str:
    steps = [f"Year {year:<3} {step}" for year, step in words.steps(roadmap).items()]
    files = f"Files: {folder / 'roadmap.csv'}, changes.csv; open {folder / 'report.html'}"
    return "\n".join([f"{words.headline(roadmap)}.", *steps, "", *words.verdict(roadmap), files])


def summary_json(roadmap: Roadmap, folder: Path) -> str:
    present = {course.rstrip("_") or "roadmap": roadmap.present(course) for course in COURSES}
    values = {
        "folder": str(folder),
        "currency": roadmap.inputs.scenario.currency,
        "present_cost": {
            name: None if math.isnan(cost) else cost for name, cost in present.items()
        },
        "years": json.loads(roadmap.years.to_json(orient="records")),
        "changes": json.loads(roadmap.changes.to_json(orient="records")),
        "warnings": [*roadmap.inputs.warnings, *words.cautions(roadmap)],
    }
    return json.dumps(values, indent=2)
