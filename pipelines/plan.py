"""A plan: a network that can be saved to a folder and loaded from it."""

from dataclasses import dataclass, fields
from pathlib import Path

from ..data.errors import InputError
from ..discretize.network import Network
from ..validate.result import Validation
from .report.render import render_report
from .store import folder as files
from .store.replacing import finish_replacing, replacing, require_writable


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Network):
    """A designed network. Its tables are those of the plan folder, under the files' names."""

    validation: Validation | None = None
    """The validation that was stored with a loaded plan."""

    def save(self, folder: str | Path, validation: Validation | None = None) -> None:
        """Write the plan folder, with its report and any validation, all at once or not at all."""
        folder, validation = Path(folder), validation or self.validation
        if validation is not None and validation.costs["planned"] != self.costs["planned"]:
            raise InputError("That validation belongs to another plan. Validate this one first.")
        require_plan_folder(folder)
        report = render_report(self, validation)
        with replacing(folder, outdated=files.FILES) as draft:
            files.write_network(self, draft)
            if validation is not None:
                files.write_validation(validation, draft)
            (draft / "report.html").write_text(report, encoding="utf-8")


def as_plan(network: Network, validation: Validation | None = None) -> Plan:
    tables = {field.name: getattr(network, field.name) for field in fields(Network)}
    return Plan(**tables, validation=validation)


def load_plan(folder: str | Path) -> Plan:
    """The plan in a folder, with its validation if it has one."""
    network = load_network(Path(folder))
    return as_plan(network, files.read_validation(Path(folder), network.scenario))


def load_network(folder: Path) -> Network:
    finish_replacing(folder)
    return files.read_network(folder)


def save_validation(network: Network, validation: Validation, folder: Path) -> None:
    """Add a validation to the folder that the network was loaded from, and complete its report."""
    report = render_report(network, validation)
    with replacing(folder) as draft:
        files.write_validation(validation, draft)
        (draft / "report.html").write_text(report, encoding="utf-8")


def require_plan_folder(folder: Path) -> None:
    """Refuse a folder in which a plan would overwrite a file that parcelnet did not write."""
    require_writable(folder)
    finish_replacing(folder)
    taken = [name for name in files.FILES if (folder / name).exists()]
    if taken and not files.holds_plan(folder):
        raise InputError(
            f"{folder} holds {taken[0]} but no plan that can be read, and a plan would overwrite "
            "that file. Choose another output folder, or move the file."
        )
