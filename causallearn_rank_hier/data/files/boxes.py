"""A file's tick boxes."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from ...support.matrices import Floats
from ..answers import BLANKS, plain
from ..answers.ticks import TICKS, is_unreached, tick_boxes
from .numerals import Parsed

FEWEST_TICKS = 5  # of another mark than the usual ones; fewer are a remark, or a gap in a constant column


def read_boxes(readings: Mapping[int, Parsed]) -> dict[int, Floats]:
    found, marks = {}, {}
    for j, own in readings.items():
        given = own.cells.to_numpy()[~own.missing]
        if not 0 < len(given) < len(own.cells) or given[0] != given[-1] and not own.has_words:
            continue
        if len(labels := set(map(plain, set(given)))) > 1 or not (own.text.any() or labels == {"1"}):
            continue
        if labels <= TICKS or min(len(given), own.missing.sum()) >= FEWEST_TICKS:
            found[j], marks[j] = _ticks(own), labels.pop()
    # A survey tool's records are absent in the same rows, as in previews.
    uses = Counter(own.tobytes() for own in found.values())
    return {j: found[j] for j in tick_boxes({j: marks[j] for j in found if uses[found[j].tobytes()] == 1})}


def _ticks(reading: Parsed) -> Floats:
    """Beside empty cells, N/A is a box that was not shown. R writes NA for all that are empty."""
    empty = reading.missing
    if reading.cells.dtype.kind != "f":
        present = set(reading.cells[reading.missing])
        empty = reading.cells.isin({""} & present or {v for v in present if plain(v) in BLANKS}).to_numpy()
    return np.where(empty, 0.0, np.where(reading.missing, np.nan, 1.0))


def without_unreached(values: Mapping[int, Floats], boxes: Collection[int]) -> dict[int, Floats]:
    """The boxes among `values`, with missing cells for those who never came to them."""
    if not (places := [i for i, j in enumerate(values) if j in boxes]):
        return {}
    rows = is_unreached(np.array(list(values.values())).T, places)
    return {j: np.where(rows, np.nan, own) for j, own in values.items() if j in boxes}
