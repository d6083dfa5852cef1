"""Refresh the tables of docs/scenario.md and docs/files.md from the code.

python tools/reference.py
"""

import json
from itertools import groupby
from pathlib import Path

from parcelnet.data.scenario.file import scenario_keys
from parcelnet.pipelines.columns import TABLES
from parcelnet.pipelines.store.tables import SHEETS

DOCS = Path(__file__).resolve().parent.parent / "docs"
MARK = "<!-- tools/reference.py writes everything below this line. -->\n"


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def shown(default: object) -> str:
    if default is None or default == {}:
        return ""
    whole = isinstance(default, float) and default.is_integer()
    return f"`{json.dumps(int(default) if whole else default)}`"


def scenario_tables() -> str:
    text = ""
    for section, keys in groupby(scenario_keys(), lambda k: k[0].rpartition(".")[0].split(".")[0]):
        rows = [[f"`{key}`", shown(default), meaning] for key, default, meaning in keys]
        header = ["Key", "Default", "Meaning"]
        if section == "vehicles":
            by_key: dict[str, list[list[str]]] = {}
            for row in rows:
                by_key.setdefault(row[0].split(".")[-1], []).append(row)
            vehicles = list(dict.fromkeys(row[0].split(".")[1] for row in rows))
            header = ["Key", *(f"`vehicles.{name}`" for name in vehicles), "Meaning"]
            rows = [[f"`{k}", *(row[1] for row in same), same[0][2]] for k, same in by_key.items()]
        text += f"\n### {section or 'Top level'}\n\n{table(header, rows)}"
    return text


def column_tables() -> str:
    text = ""
    for name, columns in TABLES.items():
        units = {"currency": "currency", "distance": "mi or km"}
        rows = [[f"`{c.name}`", c.unit.format(**units), c.meaning] for c in columns]
        if rows:
            suffix = "csv" if name in SHEETS else "geojson"
            text += f"\n### {name}.{suffix}\n\n{table(['Column', 'Unit', 'Meaning'], rows)}"
    return text


def pages() -> dict[Path, str]:
    """Each page as it should stand."""
    tables = {DOCS / "scenario.md": scenario_tables(), DOCS / "files.md": column_tables()}
    return {
        path: path.read_text(encoding="utf-8").split(MARK)[0] + MARK + text
        for path, text in tables.items()
    }


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8")
