"""Tick boxes, which hold one mark if they were ticked and nothing if not."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.notes import Note
from .wording import BATTERY

TICKS = frozenset("y yes x true on checked selected ticked j ja oui si sí ✓ ✔ ☑ ☒".split())  # noqa: SIM905


def tick_boxes(marks: Mapping[int, str]) -> list[int]:
    """`marks` has the one plain label of each column. Some tools write 1, or the option's own words."""
    is_battery = sum(mark not in TICKS for mark in marks.values()) >= BATTERY
    return [j for j, mark in marks.items() if mark in TICKS or is_battery]


def ticks_note(names: Sequence[str]) -> list[str]:
    return [Note("Read as tick boxes, with 1 for a mark and 0 for none: {!n:4}.", names)] if names else []


def is_unreached(values: NDArray[Any], boxes: Sequence[int]) -> NDArray[np.bool_]:
    """Someone who answered nothing else and ticked nothing did not see the boxes."""
    others = np.delete(values, boxes, axis=1)
    return np.isnan(others).all(axis=1) & ~(values[:, boxes] == 1).any(axis=1) & (others.shape[1] >= BATTERY)
