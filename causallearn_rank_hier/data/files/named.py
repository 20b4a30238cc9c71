"""Columns that an option names as labels or as weights. They are handed on as they stand."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from .. import diagnostics
from ..answers import BLANKS, Hints, plain
from ..coding import label_text
from .numerals import Parsed, is_number
from .sheet import Sheet


def labels_in(reading: Parsed, value_labels: Mapping[float, str], marks: Collection[str]) -> pd.Series:
    """As text, so that no long identifier is rounded. `marks` are the plain forms of a missing cell."""
    place, cells = pd.factorize(reading.cells)
    is_unique = len(set(map(plain, value_labels.values()))) == len(value_labels)
    texts = [is_unique and value_labels.get(cell) or label_text(cell) for cell in cells]
    kept = [
        None if plain(cell) in marks or plain(text) in marks else text for cell, text in zip(cells, texts)
    ]
    return pd.Series(np.array([*kept, None])[place], dtype=object)


def arms_in(sheet: Sheet, frame: pd.DataFrame, causes: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The file's labels of each cause that has become two numbers, the lower first."""
    found = {}
    for j, name in enumerate(sheet.cells.columns):
        if name in causes and name in frame and frame[name].dtype.kind == "f" and frame[name].nunique() == 2:
            cells = sheet.cells.iloc[[frame[name].argmin(), frame[name].argmax()], j]
            labels = tuple(sheet.value_labels.get(j, {}).get(cell) or label_text(cell) for cell in cells)
            if any(letter.isalpha() for letter in "".join(labels)) and not all(map(is_number, labels)):
                found[name] = labels
    return found


def marks_of(hints: Hints, with_own: bool = True) -> set[str]:
    """NA may be a region, if the user has said what marks a missing cell."""
    return {"", *(BLANKS if hints.guesses_codes else ()), *(hints.marks if with_own else ())}


def on_left_out(
    left_out: Mapping[str, Parsed], named: Collection[Any], analysed: Mapping[str, Floats]
) -> Iterator[str]:
    """Warnings of groups or subjects in columns that were left out, unless they are `named` already."""
    # Most identifiers and remarks never repeat, and reading them as labels would take long.
    repeating = {name: own for name, own in left_out.items() if not own.cells[own.cells != ""].is_unique}
    if not repeating or not analysed:
        return
    rows, seen = np.array([*analysed.values()]).T, [pd.factorize(own)[0] for own in named]
    for name, reading in repeating.items():
        codes = pd.factorize(labels_in(reading, {}, BLANKS))[0]
        if not any(np.array_equal(codes, other) for other in seen):
            seen.append(codes)
            yield from filter(None, [diagnostics.of_left_out(name, codes, rows, tuple(analysed))])
