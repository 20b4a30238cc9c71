"""Names that repeat across waves: a stem for the item, and a prefix or suffix that marks the time."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from ...support.matrices import Floats
from ...support.notes import Note
from ..checks import Names
from .effects import SCALE
from .subsample import words

LONGEST_MARK = 20  # characters, as in '_follow_up_12_months'
MOST_WAVES, MOST_STEMS = 40, 60  # for speed; further stems would only repeat the evidence
LASTING = 0.1  # the least correlation of an item with its repeat
EXCESS = 0.04  # of a mean correlation; unequal loadings alone give 0.01 to 0.02
ERRORS = 3  # standard errors

_CUT = re.compile(
    r"(?<=[\W_])|(?=[\W_])|(?<=\d)(?=\D)|(?<=\D)(?=\d)|(?<=[a-z])(?=[A-Z])"
    r"|(?i:(?<=^pre)|(?<=^post)|(?=(?:pre|post)$))"
)
_UNITS = r"years?|yrs?|months?|mo|weeks?|wks?|days?"
# In order of time.
_TIMES = [
    re.compile(pattern)
    for pattern in (
        r"(pre|prä|prae|pretest|before|base|baseline|bl|start|vor|vorher|avant|antes|prima|voor)( \d+)?",
        rf"mid|during|(19|20)\d\d|\d+ ([my]|{_UNITS})"
        rf"|([tw]|tp|wave|time|visit|round|session|welle|mzp|vague|ola|onda|{_UNITS}) \d+",
        r"(post|posttest|after|end|endline|nach|nachher|apr[eè]s|despu[eé]s|depois|dopo|na)( \d+)?",
        r"(fu|fup|follow ?up|retest|suivi|seguimiento)( \d+( [a-z]+)?)?",
    )
]


def of_waves(corr: Floats, n: float, names: Names) -> str | None:
    """A warning with the marks that fit best, if any do."""
    found = []
    for marks, stems in _families(names):
        is_timed = 2 * sum(_time(mark) is not None for mark in marks) >= len(marks)
        if not is_timed and _may_be_scales(marks, stems):
            continue
        columns = np.array([stems[stem] for stem in sorted(stems)[:MOST_STEMS]]).T
        same_item, same_wave, neither = _mean_correlations(corr, columns)
        error = ERRORS / np.sqrt(max(n, 1) * columns.size / 2)
        # The items of ordinary scales go together in only one of the two ways.
        is_crossed = min(same_item, same_wave) - neither >= max(EXCESS, error)
        if same_item >= max(LASTING, error) and (is_timed or is_crossed):
            is_numbered = all(any(map(str.isdigit, mark)) for mark in marks if mark)
            is_set_off = any(re.search(r"^[\W_]|[\W_]$", mark) for mark in marks)
            merit = (is_timed, len(stems), is_numbered, is_set_off, -len("".join(marks)))
            found.append((merit, marks, [names[j] for j in columns[:2, 0]], same_item))
    if not found:
        return None
    (_, count, *_), marks, (first, second), same_item = max(found)
    return Note(
        "{} names repeat with {} marks, as in {!n} and {!n}, and the repeats correlate {:.2f} on average. "
        "If the marks are times, pass {waves=?}, with the earliest first.",
        count,
        len(marks),
        first,
        second,
        same_item,
        list(marks),
    )


def _families(names: Names) -> Iterator[tuple[Names, dict[str, list[int]]]]:
    """Each set of marks that several stems have, with each stem's columns in the order of the marks."""
    for is_suffix in (True, False):
        marked: dict[str, dict[str, int]] = defaultdict(dict)
        for j, name in enumerate(names):
            marked[name][""] = j
            for cut in {match.start() for match in _CUT.finditer(name)} - {0, len(name)}:
                stem, mark = (name[:cut], name[cut:]) if is_suffix else (name[cut:], name[:cut])
                if len(mark) <= LONGEST_MARK:
                    marked[stem][mark] = j
        families: dict[frozenset[str], list[str]] = defaultdict(list)
        for stem, columns in marked.items():
            if 1 < len(columns) <= MOST_WAVES:
                families[frozenset(columns)].append(stem)
        for unordered, stems in families.items():
            if len(stems) > 1:
                marks = tuple(sorted(unordered, key=_earliness))
                yield marks, {stem: [marked[stem][mark] for mark in marks] for stem in stems}


def _may_be_scales(marks: Names, stems: Collection[str]) -> bool:
    """Scales number their items alike, and parallel wording makes the items of one number correlate."""
    if len(stems) < SCALE or not all(any(map(str.isalpha, stem)) for stem in stems):
        return True
    are_items = all(any(map(str.isdigit, stem)) for stem in stems)
    return not are_items and len(stems) < SCALE * len(marks)


def _time(mark: str) -> int | None:
    spelt = words(mark)
    return next((rank for rank, pattern in enumerate(_TIMES) if pattern.fullmatch(spelt)), None)


def _earliness(mark: str) -> tuple[bool, int, list[int], str]:
    time = _time(mark)
    return bool(mark), 1 if time is None else time, [int(own) for own in re.findall(r"\d+", mark)], mark


def _mean_correlations(corr: Floats, columns: NDArray[np.intp]) -> tuple[float, float, float]:
    """Of an item with its next repeat, of two items in one wave, and of two items in successive waves."""
    is_same = np.eye(columns.shape[1], dtype=bool)
    inside = corr[columns[:, :, None], columns[:, None, :]]
    across = corr[columns[:-1, :, None], columns[1:, None, :]]
    return across[:, is_same].mean(), np.abs(inside[:, ~is_same]).mean(), np.abs(across[:, ~is_same]).mean()
