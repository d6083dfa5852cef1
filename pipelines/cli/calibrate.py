"""`parcelnet calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ...data.errors import InputError
from .options import Json, ScenarioFile, Settings

Routes = Annotated[
    Path, typer.Argument(metavar="ROUTES", help="A table with a row for each route or stop.")
]
Columns = Annotated[
    list[str] | None, typer.Option(metavar="NAME=HEADER", help="Say which column is which.")
]
File = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the scenario lines here.")]


def calibrate(
    routes: Routes,
    scenario: ScenarioFile = None,
    settings: Settings = None,
    columns: Columns = None,
    out: File = None,
    as_json: Json = False,
) -> None:
    """Fit the van's settings to the routes that your drivers ran."""
    from ...data.journal import Journal
    from ...data.scenario.file import load_scenario
    from ..calibrate.fit import calibrate_vans
    from ..calibrate.history import read_history
    from ..calibrate.summary import MARK, cautions, scenario_lines, summary_json, summary_text
    from ..store.guards import files_read, refuse_inputs, writing
    from ..store.replacing import replacing_file
    from .console import tell

    loaded, journal = load_scenario(scenario, settings or []), Journal()
    reads = files_read(loaded, scenario_files=[scenario]) | {routes: "the route history"}
    if out is not None:
        refuse_inputs([out], reads)
        with writing(out):
            if out.exists() and not (out.is_file() and _only_fitted(out, MARK)):
                raise InputError(f"{out} holds more than an earlier fit. Give --out another file.")
    history = read_history(routes, loaded, _mapping(columns or []), journal)
    tell("Note", journal.notes)
    found = calibrate_vans(history, loaded)
    tell("Warning", [*journal.warnings, *cautions(found, loaded)])
    if out is not None:
        with replacing_file(out, reads) as draft:
            draft.write_text(scenario_lines(found, loaded), encoding="utf-8")
    print(summary_json(found) if as_json else summary_text(found, loaded))


def _only_fitted(file: Path, mark: str) -> bool:
    """Whether a file is as this command wrote it. A user may have made a scenario of it since."""
    first, *rest = file.read_text("utf-8", "replace").splitlines() or [mark]
    ours = ("", "[travel]", "streets = true", "[vehicles.van]")
    return first.startswith(mark) and all(
        line in ours or line.startswith("distance_unit") or "  # was " in line for line in rest
    )


def _mapping(columns: list[str]) -> dict[str, str]:
    """From NAME=HEADER, also in the braces and quotes that the readers' messages show."""
    pairs = [
        text.strip("={} ").partition("=") if "{" in text else text.partition("=")
        for text in columns
    ]
    for text, (_, equals, _) in zip(columns, pairs, strict=True):
        if not equals:
            raise InputError(f'--columns "{text}": write NAME=HEADER, such as stops=Drops.')
    return {name.strip(): header.strip().strip('"') for name, _, header in pairs}
