"""What is known of the ways through a region. It holds nothing that depends on a vehicle."""

from dataclasses import dataclass
from pathlib import Path

from ..scenario.settings import Scenario

ROAD_FILES: tuple[str, ...] = ()
"""The files in which a plan folder may keep its roads."""


@dataclass(frozen=True, eq=False)
class Roads:
    """Without roads, every way is a great circle."""


def save_roads(roads: Roads, folder: Path) -> None:
    """Write what `open_roads` needs beside a plan's other files."""


def open_roads(folder: Path, scenario: Scenario) -> Roads:
    return Roads()
