"""The account of how the input was read: every column taken and every row left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any


@dataclass
class Journal:
    """Filled while reading, then frozen into `Inputs.record` and `Inputs.warnings`."""

    source: str = ""
    rows: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    skipped: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    retired_ids: set[str] = field(default_factory=set)
    """Of sites that have closed, which no new terminal may take."""

    def skip(
        self, reason: str, rows: int, population: float, share: float, examples: Iterable[object]
    ) -> None:
        """Record rows of the demand table that are left out, with their share of the demand."""
        self.skipped.append(
            {
                "reason": reason,
                "rows": int(rows),
                "population": plain_number(population),
                "share": float(share),
                "examples": [str(example) for example in islice(examples, 5)],
            }
        )

    def record(self, zones: int, population: float) -> dict[str, Any]:
        return {
            "source": self.source,
            "rows": self.rows,
            "zones": zones,
            "population": plain_number(population),
            "columns": dict(self.columns),
            "skipped": list(self.skipped),
            "notes": list(self.notes),
            **({"retired_ids": sorted(self.retired_ids)} if self.retired_ids else {}),
        }


def plain_number(value: float) -> float:
    """A number for JSON: without a decimal point if it is whole."""
    return int(value) if float(value).is_integer() else float(value)
