"""Figures of the journeys asked for lately. A search among layouts asks for the same ones again."""

from threading import Lock

import numpy as np

from ..terms import Array, Index, Mask
from .graph import Whole

BITS = 19  # of a slot's number: 32 MB when every slot is in use
_MIXING = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


class Memory:
    """A hash table of fixed size. A journey has two slots, and may push another from the second."""

    def __init__(self, figures: int) -> None:
        # Both keys, inverted so that no row in use begins with zero; then the figures' bits.
        self._rows = np.zeros((1 << BITS, 2 + figures), np.int64)
        self._busy = Lock()

    def recall(self, origins: Whole, destinations: Whole) -> tuple[Mask, Array]:
        """Which journeys are known, and a row of figures for each. The others' mean nothing."""
        slots = _slots(origins, destinations)
        with self._busy:
            rows = self._rows.take(slots, axis=0)
            other = np.flatnonzero((rows[:, 0] != ~origins) | (rows[:, 1] != ~destinations))
            rows[other] = self._rows.take(slots[other] ^ 1, axis=0)
        known = (rows[:, 0] == ~origins) & (rows[:, 1] == ~destinations)
        return known, rows[:, 2:].view(np.float64)

    def keep(self, origins: Whole, destinations: Whole, figures: Array) -> None:
        slots = _slots(origins, destinations)
        rows = np.column_stack([~origins, ~destinations, figures.view(np.int64)])
        with self._busy:
            self._rows[slots ^ (self._rows[slots, 0] != 0)] = rows


def _slots(origins: Whole, destinations: Whole) -> Index:
    mixed = origins.view(np.uint64) * _MIXING[0]
    mixed = (mixed ^ mixed >> np.uint64(29) ^ destinations.view(np.uint64)) * _MIXING[1]
    return np.asarray(mixed >> np.uint64(64 - BITS), np.intp)
