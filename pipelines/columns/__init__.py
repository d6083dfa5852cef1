"""Every output column with its unit and meaning. The readers, exports and manual all use this."""

from ...data.scenario.settings import Scenario
from . import decisions, densities, inputs, network, vans
from .column import TEXT

TABLES = network.TABLES | vans.TABLES | decisions.TABLES | inputs.TABLES | densities.TABLES


def text_columns(table: str) -> set[str]:
    return {column.name for column in TABLES[table] if column.unit == TEXT}


def area_column(scenario: Scenario) -> str:
    """The header of the zones' areas, which names their unit as a demand table's does."""
    return f"area_sq_{scenario.distance_unit}"
