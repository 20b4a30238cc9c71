"""A file's columns of words, and of numbers that have labels."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.notes import Note, refusal
from ...support.text import listing
from ..answers import Hints, answers_in, find_answers, is_non_answer, plain
from ..answers.order import by_words
from ..answers.scales import MOST_LABELS
from ..answers.ticks import ticks_note
from ..answers.wording import BATTERY
from ..coding import gap_note
from ..ordinal import MAX_LEVELS
from .boxes import read_boxes
from .numerals import Parsed

MOST_STRAYS = 3  # a column with more unknown words is free text


def _remedy(what: str) -> Note:
    return Note(
        "List the answers from lowest to highest in {answer_order}, name what marks a missing cell in "
        "{na_values}, or leave {} out with {drop=}.",
        what,
    )


class Worded:
    """`values` has the columns that were read here, and `ranked` those of them whose numbers are ours."""

    def __init__(
        self,
        readings: Mapping[int, Parsed],
        value_labels: Mapping[int, Mapping[float, str]],
        names: Sequence[str],
        hints: Hints,
    ) -> None:
        self._readings, self._names, self._hints = readings, names, hints
        self.boxes = read_boxes(readings)
        readings = {j: own for j, own in readings.items() if j not in self.boxes}
        self._cells = {j: own.cells.value_counts().to_dict() for j, own in readings.items() if own.has_words}
        labelled = {j: self._labelled(j, value_labels[j]) for j in readings if value_labels.get(j)}
        self._declared = {j: own for j, own in labelled.items() if own}
        answers = find_answers(self._cells, names, hints, self._declared)
        uses = Counter(map(frozenset, answers.numbers.values()))
        self._scales = {own for own in uses if uses[own] >= BATTERY - 1}.union(map(frozenset, hints.orders))
        self.values: dict[int, Floats] = dict(self.boxes)
        gaps: Counter[str] = Counter()
        for j, cells in self._cells.items():
            numbers = answers.numbers.get(j, {})
            if numbers:
                of_cell = {cell: numbers.get(plain(cell), np.nan) for cell in cells}
                self.values[j] = readings[j].cells.map(of_cell).to_numpy(float)
            if numbers or not readings[j].text.any():
                unread = (cell for cell in cells if plain(cell) not in numbers)
                gaps.update({cell: cells[cell] for cell in unread if is_non_answer(plain(cell))})
        for j, codes in self._declared.items():
            given, numbers, kept = (
                readings[j].values["."],
                answers.numbers.get(j, {}),
                answers_in(codes, hints),
            )
            self.values[j] = given.copy()
            for label, code in codes.items():
                if numbers:
                    self.values[j][given == code] = numbers.get(plain(label), np.nan)
                elif label not in kept and plain(label) != "none":
                    self.values[j][given == code] = np.nan
                gaps[label] += int(np.isnan(self.values[j][given == code]).sum())
        self.ranked, self._answers, self._gaps = answers.ranked.union(self.boxes), answers, +gaps

    def _labelled(self, j: int, labels: Mapping[float, str]) -> dict[str, float]:
        """The code of each label. A value without a label of its own stands for itself."""
        present = pd.unique(self._readings[j].values["."][~self._readings[j].missing]).tolist()
        uses = Counter(map(plain, labels.values()))
        own = {
            code: label for code, label in labels.items() if uses[plain(label)] == 1 and label.strip(" .-")
        }
        codes = present if len(present) <= MOST_LABELS else set(present) & set(own)
        return {own.get(code, plain(code)): code for code in codes}

    def notes(self, kept: Collection[int]) -> list[str]:
        boxes = [self._names[j] for j in kept if j in self.boxes]
        return [*self._answers.notes(kept), *ticks_note(boxes), *gap_note(self._gaps)]

    def unordered(self) -> list[int]:
        """Labelled codes such as those of a region, unless most columns are like that."""
        labels = {
            j: frozenset(plain(label) for label in answers_in(codes, self._hints))
            for j, codes in self._declared.items()
            if j not in self.ranked
        }
        named = [j for j, own in labels.items() if len(own) > 2 and not any(map(_has_digit, own))]
        found = [j for j in named if not by_words(labels[j]) and len(_alike(labels, j)) < BATTERY]
        return found if len(found) < len(self._readings) / 2 else []

    def check_left_out(self, columns: Collection[int], n_kept: int) -> None:
        """Refuse to pass over text that looks like answers."""
        labels = {
            j: frozenset(answers_in(self._cells[j], self._hints))
            for j in columns
            if len(self._cells.get(j, ())) in range(2, MOST_LABELS)
        }
        for j, own in labels.items():
            self._check_strays(j, own)
        few = {j: own for j, own in labels.items() if 1 < len(set(map(plain, own))) <= MAX_LEVELS}
        shared = [j for j in few if len(_alike(few, j)) >= min(BATTERY, len(self._readings))]
        is_like_others = any(len(few[j]) > 2 for j in shared) and any(len(own) > 2 for own in self._scales)
        if len(shared) >= max(n_kept, 1) or is_like_others:
            raise self.unknown_order(shared)

    def _check_strays(self, j: int, labels: frozenset[str]) -> None:
        for scale in sorted(self._scales, key=sorted):
            strays, cells = {label for label in labels if plain(label) not in scale}, self._readings[j].cells
            is_mostly_known = cells.isin(strays).sum() < cells.isin(labels).sum() / 2
            if 0 < len(strays) <= MOST_STRAYS and len(labels - strays) > 1 and is_mostly_known:
                stray = self._readings[j].example(cells.isin(strays).to_numpy())
                raise refusal(
                    "Column {!n} has {}, which has no known place among its answers. If it is a slip, "
                    "correct it. {}",
                    self._names[j],
                    stray,
                    _remedy("the column"),
                )

    def unknown_order(self, columns: Sequence[int]) -> ValueError:
        labels = sorted(answers_in(self._cells[columns[0]], self._hints), key=plain)
        names, known = [self._names[j] for j in columns], listing(labels, MAX_LEVELS)
        return refusal(
            "The order of the answers in {!n:4} is not known: {}. {}", names, known, _remedy("the columns")
        )


def _alike(labels: Mapping[int, frozenset[str]], j: int) -> list[int]:
    return [i for i, own in labels.items() if len(own & labels[j]) > len(own | labels[j]) / 2]


def _has_digit(label: str) -> bool:
    return any(map(str.isdigit, label))
