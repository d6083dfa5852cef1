"""What one check of the audit finds, and the measures that all checks share."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod

from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index
from ..result import Check

RELATIVE = 1e-8  # what long sums of doubles may lose
ABSOLUTE = 1e-6  # of a parcel, or of a unit of money or distance
STORED_DEGREES = 1e-6  # the files hold six decimals
NAMED = 5  # offenders named in one sentence


@dataclass
class Findings:
    """Offenders are the index of a series: ids, or `source → target` for lanes."""

    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def verdict(self, name: str, passed: str) -> Check:
        if self.faults:
            return Check(name, "fail", " ".join(self.faults + self.doubts))
        if self.doubts:
            return Check(name, "warn", " ".join(self.doubts))
        return Check(name, "pass", passed)

    def none(self, what: str, offending: pd.Series, warn: bool = False) -> None:
        """Report the labels at which `offending` is true."""
        labels = offending.index[offending.to_numpy(bool)].unique()
        self._report(what, [f'"{label}"' for label in labels[:NAMED]], len(labels), warn)

    def equal(
        self, what: str, stated: pd.Series, expected: pd.Series, slack: ArrayLike = ABSOLUTE
    ) -> None:
        """Report the labels at which two amounts differ. A label that one side lacks is zero."""
        if not stated.index.equals(expected.index):
            labels = stated.index.union(expected.index)
            stated, expected = (side.reindex(labels, fill_value=0) for side in (stated, expected))
        a, b = stated.to_numpy(float), expected.to_numpy(float)
        self._beyond(what, stated.index, a, b, np.abs(a - b), slack, False)

    def same(self, what: str, stated: float, expected: float, slack: float = ABSOLUTE) -> None:
        if not abs(stated - expected) <= slack + RELATIVE * min(abs(stated), abs(expected)):
            self.faults.append(f"{what}: {_against(stated, expected)}.")

    def at_most(
        self,
        what: str,
        amount: pd.Series,
        limit: ArrayLike,
        slack: ArrayLike = ABSOLUTE,
        warn: bool = False,
    ) -> None:
        """Report the labels at which an amount is over its limit, which is in the same order."""
        a, b = np.broadcast_arrays(amount.to_numpy(float), np.asarray(limit, float))
        self._beyond(what, amount.index, a, b, a - b, slack, warn)

    def _beyond(
        self,
        what: str,
        labels: pd.Index,
        a: Array,
        b: Array,
        excess: Array,
        slack: ArrayLike,
        warn: bool,
    ) -> None:
        allowed = np.asarray(slack, float) + RELATIVE * np.minimum(np.abs(a), np.abs(b))
        rows = np.flatnonzero(~(excess <= allowed))  # NaN offends too
        worst = rows[np.argsort(-excess[rows], kind="stable")[:NAMED]]
        named = [f'"{labels[row]}" ({_against(a[row], b[row])})' for row in worst]
        self._report(what, named, len(rows), warn)

    def _report(self, what: str, named: list[str], count: int, warn: bool) -> None:
        if count:
            rest = f" and {count - len(named):,} more" if count > len(named) else ""
            (self.doubts if warn else self.faults).append(f"{what}: {', '.join(named)}{rest}.")


def _against(a: float, b: float) -> str:
    """Two amounts, with enough decimals to tell them apart."""
    gap = abs(a - b)
    decimals = int(np.clip(1 - np.floor(np.log10(gap)), 0, 9)) if 0 < gap < np.inf else 0
    return f"{a:,.{decimals}f} against {b:,.{decimals}f}"


def by_id(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index("id")


def by_lane(lanes: pd.DataFrame) -> pd.DataFrame:
    return lanes.set_axis(lanes["source"].astype(str) + " → " + lanes["target"].astype(str))


def by_zone(assignments: pd.DataFrame) -> pd.DataFrame:
    return assignments.set_axis(assignments["zone"].to_numpy())


def vehicle_values(vehicles: pd.Series, name: str, scenario: Scenario) -> pd.Series:
    """One setting of each row's vehicle. A limit that is not set is infinite."""
    values = {kind: getattr(vehicle, name) for kind, vehicle in scenario.vehicles}
    return vehicles.map({k: np.inf if v is None else v for k, v in values.items()}).astype(float)


def lon_lat(table: pd.DataFrame) -> Array:
    """Longitude and latitude of each row: from its point if it has one."""
    if "geometry" in table:
        return np.column_stack([table.geometry.x, table.geometry.y])
    return np.asarray(table[["lon", "lat"]], float)


def apart(a: Array, b: Array, scenario: Scenario) -> Array:
    """Great-circle distances between rows of longitude and latitude: PROJ's, not the planner's."""
    sphere = Geod(a=scenario.earth_radius, f=0)
    return np.asarray(sphere.inv(*(axis.tolist() for axis in (*a.T, *b.T)))[2], float)


def rounding(scenario: Scenario) -> float:
    """The most that a distance changes when both its ends are stored."""
    return float(np.sqrt(2) * np.radians(STORED_DEGREES) * scenario.earth_radius)


def vertices(lines: pd.Series) -> tuple[Array, Index]:
    """The lines' vertices and the row of each, without those that a cut at the date line added."""
    parts, line = shapely.get_parts(np.asarray(lines, object), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    row = line[part]
    cut = (np.diff(part) != 0) & (np.diff(row) == 0) & (np.abs(points[1:, 0]) == 180)
    kept = np.ones(len(row), bool)
    kept[:-1] &= ~cut
    kept[1:] &= ~cut
    return points[kept], row[kept]


def ends(lines: pd.Series) -> tuple[Array, Array]:
    """Where each line starts and stops; NaN for a row without one."""
    points, row = vertices(lines)
    first, last = np.full((2, len(lines), 2), np.nan)
    drawn, start, count = np.unique(row, return_index=True, return_counts=True)
    first[drawn], last[drawn] = points[start], points[start + count - 1]
    return first, last


def lengths(lines: pd.Series, scenario: Scenario) -> Array:
    points, row = vertices(lines)
    legs = np.flatnonzero(np.diff(row) == 0)
    return np.asarray(
        np.bincount(row[legs], apart(points[legs], points[legs + 1], scenario), len(lines)), float
    )
