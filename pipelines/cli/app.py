"""The command line. Exit status: 0 done, 1 a check failed, 2 bad input."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from .calibrate import calibrate
from .options import (
    Demand,
    Effort,
    Folder,
    HowHard,
    Json,
    Out,
    Router,
    ScenarioFile,
    Scheduler,
    Settings,
    Workers,
)
from .roadmap import roadmap
from .streams import guarded_streams

app = typer.Typer(
    help="Design a parcel network from demand data, then prove its cost by routing vehicles.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.command()
def run(
    scenario: ScenarioFile = None,
    demand: Demand = None,
    settings: Settings = None,
    out: Out = Path("plan"),
    effort: HowHard = Effort.standard,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Plan a network, then validate it."""
    from . import commands

    sys.exit(
        commands.run(
            scenario, demand, settings or [], out, as_json, effort.value, workers, scheduler
        )
    )


@app.command()
def plan(
    scenario: ScenarioFile = None,
    demand: Demand = None,
    settings: Settings = None,
    out: Out = Path("plan"),
    as_json: Json = False,
) -> None:
    """Plan a network: how many terminals, where, on what schedules and at what cost."""
    from . import commands

    sys.exit(commands.plan(scenario, demand, settings or [], out, as_json))


@app.command()
def validate(
    folder: Folder,
    effort: HowHard = Effort.standard,
    router: Annotated[Router | None, typer.Option(help="Replaces validation.router.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Audit a plan and route vehicles over it."""
    from . import commands

    sys.exit(
        commands.validate(
            folder, as_json, effort.value, workers, scheduler, router and router.value
        )
    )


@app.command()
def export(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help=".geojson, .gpkg or .xlsx")],
) -> None:
    """Write a plan as one GeoJSON file, GeoPackage or workbook."""
    from . import commands

    sys.exit(commands.export(folder, file))


@app.command()
def compare(
    scenarios: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SCENARIO.toml]...", help="Without any, the defaults."),
    ] = None,
    demand: Demand = None,
    settings: Settings = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Try each of these values.")
    ] = None,
    out: Out = Path("comparison"),
    merge: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PLAN_OR_TABLE",
            help="Integrate on these terminals, against a fresh design. One for each carrier.",
        ),
    ] = None,
    continuous_only: Annotated[
        bool, typer.Option("--continuous-only", help="Skip siting, for wide sweeps.")
    ] = False,
    sensitivity: Annotated[
        bool,
        typer.Option(
            "--sensitivity",
            help="Plan again with each cost input ±20%: what matters, and which decisions hold.",
        ),
    ] = False,
    outages: Annotated[
        bool, typer.Option("--outages", help="Take each terminal out in turn: outages.csv.")
    ] = False,
    stress: Annotated[
        bool | None,
        typer.Option(help="Run each plan through a random year. Default: if demand varies."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="CASE", help="Save a plan: a case's number, cheapest or all."),
    ] = None,
    sitings: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Times to site the two best cases, for noise."),
    ] = 3,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Compare the three strategies, or every case of a grid of scenarios."""
    from ..compare.scenarios import Options
    from .compare import compare

    options = Options(
        continuous_only, sensitivity, stress, keep or [], sitings, workers, scheduler, outages
    )
    files, settings = scenarios or [], settings or []
    sys.exit(compare(files, demand, settings, vary or [], merge or [], options, out, as_json))


app.command()(roadmap)
app.command()(calibrate)


@app.command()
def init(file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("scenario.toml")) -> None:
    """Write a scenario to edit, its defaults commented out."""
    from . import commands

    sys.exit(commands.init(file))


def main() -> None:
    # Our matrices are small, and threads that wait for them would take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)  # imports make many objects and little garbage
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that we tidy up
    try:
        with guarded_streams():
            app(prog_name="parcelnet")
    finally:
        gc.freeze()  # or Python would look through every object for garbage as it ends
