"""A roadmap's folder, written all at once or not at all."""

from pathlib import Path

from ..store.csv_files import write_csv
from ..store.guards import Reads
from ..store.lock import require_unlocked
from ..store.replacing import finish_replacing, replacing, require_replaceable
from .report import render_roadmap
from .result import Roadmap

FILES = ("roadmap.csv", "changes.csv", "report.html")


def require_roadmap_folder(folder: Path, reads: Reads) -> None:
    """Refuse a folder in which a roadmap would overwrite anything but an earlier one."""
    require_unlocked(folder)
    finish_replacing(folder)
    require_replaceable(folder, FILES, ours=_own_files(folder), reads=reads)


def save_roadmap(roadmap: Roadmap, folder: Path, reads: Reads) -> None:
    report = render_roadmap(roadmap)
    with replacing(folder, ours=_own_files(folder), reads=reads) as draft:
        write_csv(roadmap.years, draft / "roadmap.csv")
        write_csv(roadmap.changes, draft / "changes.csv")
        (draft / "report.html").write_text(report, encoding="utf-8")


def _own_files(folder: Path) -> tuple[str, ...]:
    try:
        with (folder / "roadmap.csv").open("rb") as file:
            header = file.readline(4096)
    except OSError:
        return ()
    return FILES if b"at_once_present_cost" in header else ()
