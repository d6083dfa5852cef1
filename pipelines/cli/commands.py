"""What each command does. `cli` imports this late, so that `--help` answers at once."""

import json
import re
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
from ..plan import VALIDATED_FILES, Plan, load_plan, require_plan_folder, save_validation
from ..planning import plan_inputs, run_validation
from ..store.contents import VALIDATION_FILES, own_files
from ..store.damage import refuse_resaved, require_every_row
from ..store.folder import read_network, write_network
from ..store.guards import files_read
from ..store.lock import locked
from ..store.replacing import finish_replacing, require_replaceable
from ..workers.rehearsal import rehearsing
from .console import progress_bar, tell, tell_input
from .summary import summary_text, summary_values


def plan(
    file: Path | None, demand: Path | None, settings: Sequence[str], out: Path, as_json: bool
) -> int:
    with rehearsing(), progress_bar() as progress:
        made = _make_plan(file, demand, settings, out, progress)
        _save(made, None, out, progress)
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
    with rehearsing(), progress_bar() as progress:
        made = _make_plan(file, demand, settings, out, progress, VALIDATION_FILES)
        progress("Checking the plan's files", 0, 1)
        validation = run_validation(_as_stored(made), effort, workers, scheduler, progress)
        _save(made, validation, out, progress)
    return _conclude(made, validation, out, as_json)


def validate(
    folder: Path,
    as_json: bool,
    effort: str,
    workers: int | None,
    scheduler: str | None,
    router: str | None,
) -> int:
    with locked(folder), progress_bar() as progress:
        progress("Reading the plan", 0, 1)
        finish_replacing(folder)
        network = read_network(folder, to_audit=True)
        reads = files_read(network.scenario)
        require_replaceable(folder, VALIDATED_FILES, ours=own_files(folder), reads=reads)
        if router is not None:
            network = replace(
                network, scenario=network.scenario.replace({"validation.router": router})
            )
        validation = run_validation(network, effort, workers, scheduler, progress)
        if validation.costs["routed"]:
            require_every_row(folder, network)
        else:  # the audit failed
            refuse_resaved(folder)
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
    print(f"Wrote {file}. Edit it, then run: parcelnet run {_quoted(file)}")
    return 0


def _make_plan(
    file: Path | None,
    demand: Path | None,
    settings: Sequence[str],
    out: Path,
    progress: Progress,
    also: tuple[str, ...] = (),
) -> Plan:
    scenario = load_scenario(file, settings, demand)
    require_plan_folder(out, files_read(scenario, scenario_files=[file]), also)
    progress("Reading the demand", 0, 1)
    inputs = load_inputs(scenario)
    tell_input(inputs.record)
    return plan_inputs(inputs, progress)


def _as_stored(network: Network) -> Network:
    """The network as its files will hold it, which is what the audit judges."""
    try:
        with tempfile.TemporaryDirectory(prefix="parcelnet-") as scratch:
            write_network(network, Path(scratch))
            return read_network(Path(scratch))
    except OSError as error:
        raise InputError(
            f"Cannot write to the temporary folder {tempfile.tempdir or ''} "
            f"({error.strerror or error}). Free some space, or set TMPDIR to a folder with room."
        ) from None


def _save(made: Plan, validation: Validation | None, out: Path, progress: Progress) -> None:
    progress("Waiting for the folder", 0, 1)
    with locked(out, wait=True):  # a command may have come to it since we began
        progress("Writing the plan", 0, 1)
        made.save(out, validation)
    if not all(table["name"].dropna().str.isascii().all() for table in (made.zones, made.sites)):
        command = f"parcelnet export {_quoted(out)} plan.xlsx"
        tell("Note", [f"Excel garbles the accents in CSV files. For Excel, run: {command}"])


def _quoted(path: Path) -> str:
    """Double quotes are the ones that cmd, PowerShell and zsh all take."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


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
