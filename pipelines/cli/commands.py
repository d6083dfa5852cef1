"""What each command does. `cli` imports this late, so that `--help` answers at once."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...data.errors import InputError
from ...data.load import load_inputs
from ...data.scenario.file import load_scenario, scenario_template
from ...data.terms import Progress
from ...discretize.network import Network
from ...validate.result import Validation
from ..plan import Plan, load_network, load_plan, require_plan_folder, save_validation
from ..planning import plan_inputs, run_validation
from ..store.folder import read_network, write_network
from ..store.replacing import require_writable
from .console import progress_bar, tell, tell_input
from .summary import summary_text, summary_values


def plan(
    file: Path | None, demand: Path | None, settings: Sequence[str], out: Path, as_json: bool
) -> int:
    with progress_bar() as progress:
        made = _make_plan(file, demand, settings, out, progress)
        progress("Writing the plan", 0, 1)
        made.save(out)
    return _conclude(made, None, out, as_json)


def run(
    file: Path | None,
    demand: Path | None,
    settings: Sequence[str],
    out: Path,
    as_json: bool,
    effort: str,
    workers: int | None,
    scheduler: str | None,
) -> int:
    """Nothing reaches `out` until the validation ends, so an interrupted run changes nothing."""
    with progress_bar() as progress:
        made = _make_plan(file, demand, settings, out, progress)
        with tempfile.TemporaryDirectory(prefix="parcelnet-") as scratch:
            write_network(made, Path(scratch))
            stored = read_network(Path(scratch))  # the audit judges what the files hold
        validation = run_validation(stored, effort, workers, scheduler, progress)
        progress("Writing the plan", 0, 1)
        made.save(out, validation)
    return _conclude(made, validation, out, as_json)


def validate(
    folder: Path,
    as_json: bool,
    effort: str,
    workers: int | None,
    scheduler: str | None,
    router: str | None,
) -> int:
    with progress_bar() as progress:
        progress("Reading the plan", 0, 1)
        network = load_network(folder)
        require_writable(folder)
        if router is not None:
            network = replace(
                network, scenario=network.scenario.replace({"validation.router": router})
            )
        validation = run_validation(network, effort, workers, scheduler, progress)
        progress("Writing the validation", 0, 1)
        save_validation(network, validation, folder)
    return _conclude(network, validation, folder, as_json)


def export(folder: Path, file: Path) -> int:
    from ..export.formats import export_plan

    stored = load_plan(folder)
    export_plan(stored, stored.validation, file)
    print(f"Wrote {file}")
    return 0


def init(file: Path) -> int:
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(scenario_template())
    except FileExistsError:
        raise InputError(f"{file} exists already. Give another name, or remove it.") from None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Give a file that you can write.") from None
    print(f"Wrote {file}. Edit it, then run: parcelnet run {file}")
    return 0


def _make_plan(
    file: Path | None, demand: Path | None, settings: Sequence[str], out: Path, progress: Progress
) -> Plan:
    scenario = load_scenario(file, settings, demand)
    require_plan_folder(out)
    progress("Reading the demand", 0, 1)
    inputs = load_inputs(scenario)
    tell_input(inputs.record)
    return plan_inputs(inputs, progress)


def _conclude(network: Network, validation: Validation | None, folder: Path, as_json: bool) -> int:
    values = summary_values(network, validation, folder)
    tell("Warning", values["warnings"])
    for check in validation.checks if validation else ():
        if check.status != "pass":
            tell(
                "Warning" if check.status == "warn" else "Failed", [f"{check.name}: {check.detail}"]
            )
    if as_json:
        print(json.dumps(values, indent=2, default=np.generic.item))
    else:
        print(summary_text(network, validation, folder))
    return 0 if validation is None or validation.passed else 1
