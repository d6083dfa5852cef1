"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Effort(StrEnum):
    quick = "quick"
    standard = "standard"
    full = "full"


class Router(StrEnum):
    pyvrp = "pyvrp"
    ortools = "ortools"


ScenarioFile = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Without it, the defaults.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A plan folder.")]
Demand = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A demand table. Without it, US ZIP codes.")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
HowHard = Annotated[Effort, typer.Option(help="How many customers to route; full routes them all.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")
]
