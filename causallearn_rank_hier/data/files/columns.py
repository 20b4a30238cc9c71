"""Which of a file's columns are variables, and their values."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.notes import LEFT_OUT, Note, join_notes, option, refusal
from ...support.text import listing
from ..answers import BLANKS, Hints
from ..checks import column_names
from ..faults.long_format import refuse_long_format
from ..faults.totals import find_derived
from ..rows import Rows
from ..study.clocks import is_clock
from ..study.options import STUDY_COLUMNS
from ..table import Table, with_codes_missing, with_fillers_missing
from .boxes import without_unreached
from .forms import find_statuses, without_unopened
from .named import labels_in, marks_of, on_left_out
from .non_variables import could_be_day_numbers, kind_by_cells, kinds_by_values
from .numerals import Notation, Parsed
from .sheet import Sheet
from .worded import Worded

_MAY_BE_CLOCKS = ("date", "identifier", "row names")
_MAY_BE_GROUPS = ("identifier", "text", "categories without an order", "row names")


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_data`. Columns are given as words for `split_names`."""

    columns: Sequence[str] = ()
    drop: Sequence[str] = ()
    causes: Sequence[str] = ()  # they are kept, and may hold words
    observed: Sequence[str] | bool | None = None  # so are these; with True, those that hold two words
    nominal: Sequence[str] = ()
    weights: str | None = None
    counts: str | None = None
    within: str | None = None
    subject: str | None = None
    time_series: bool = False  # then dates and steps are kept, since they show its order and its gaps
    n_samples: int | None = None
    answer_order: Any = None
    na_values: Any = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def study(self) -> dict[str, str]:
        return {role: str(name) for role in STUDY_COLUMNS if (name := getattr(self, role)) is not None}


def split_names(given: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each word is a name, or several joined by commas."""
    words = [unicodedata.normalize("NFC", word) for word in given]
    return [part.strip() for word in words for part in ([word] if word in names else word.split(",")) if part]


def select(names: list[str], columns: Sequence[str], drop: Sequence[str]) -> list[int]:
    """The positions that `columns` and `drop` leave, in the order of `columns`."""
    wanted, unwanted = split_names(columns, names), split_names(drop, names)
    _check_present("columns", wanted, names)
    _check_present("drop", unwanted, names)
    order = {name: i for i, name in enumerate(dict.fromkeys(wanted or names)) if name not in unwanted}
    return sorted((j for j, name in enumerate(names) if name in order), key=lambda j: order[names[j]])


def _check_present(keyword: str, asked: Sequence[str], names: list[str]) -> None:
    if unknown := [name for name in asked if name not in names]:
        close = get_close_matches(unknown[0], names, 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"It has {listing(filter(None, names), 20)}."
        raise refusal("{} names columns that the file lacks: {!n}. {}", option(keyword), unknown, hint)


def _as_they_stand(sheet: Sheet, notation: Notation, choice: ReadOptions, hints: Hints) -> dict[int, Any]:
    """The columns that describe the study, and the nominal ones. No code in them is guessed to be missing."""
    names, found = list(sheet.cells.columns), {}
    for role, name in [*(("nominal", v) for v in split_names(choice.nominal, names)), *choice.study.items()]:
        _check_present(role, [name := unicodedata.normalize("NFC", name)], names)
        if name in split_names(choice.drop, names):
            raise refusal("{} and {drop=} both name {!r}. Take it out of one of them.", option(role), name)
        column_names(names.count(name), [name] * names.count(name), None)
        reading = replace(notation, na_values=()).read(sheet.cells.iloc[:, (j := names.index(name))])
        if role in ("weights", "counts") and not _is_text(reading):
            found[j] = _numbers({j: reading}, names, notation, Worded({}, {}, names, Hints()))[j]
        else:
            found[j] = labels_in(reading, sheet.value_labels.get(j, {}), marks_of(hints, role != "subject"))
    return found


def variables(
    sheet: Sheet, notation: Notation, choice: ReadOptions, hints: Hints, notices: list[str]
) -> pd.DataFrame:
    """The chosen columns as floats. Those that are no variables are left out, unless they are asked for."""
    names = list(sheet.cells.columns)
    named, wanted = _as_they_stand(sheet, notation, choice, hints), select(names, choice.columns, choice.drop)
    chosen, causes = [j for j in wanted if j not in named], split_names(choice.causes, names)
    _check_present("causes", causes, names)
    if isinstance(choice.observed, Sequence):
        _check_present("observed", observed := split_names(choice.observed, names), names)
        causes += observed
    _check_shape(sheet, choice, chosen)
    readings = {j: notation.read(sheet.cells.iloc[:, j]) for j in chosen}
    texts = (j for j in chosen if choice.observed is True and _is_text(readings[j]))
    causes += [names[j] for j in texts if labels_in(readings[j], {}, {*BLANKS, *hints.marks}).nunique() == 2]
    titles = {j: [names[j], *sheet.titles.get(j, ())] for j in chosen}
    optional = [] if choice.columns else [j for j in chosen if names[j] not in causes]
    statuses = find_statuses(sheet, notation)
    declared = dict.fromkeys(sheet.index, "row names") | dict.fromkeys(statuses, "status of a form")
    declared = {j: kind for j, kind in declared.items() if j in optional}
    worded = Worded(
        {j: own for j, own in readings.items() if j not in declared}, sheet.value_labels, names, hints
    )
    unordered = worded.unordered()
    words = {
        j: labels_in(own, sheet.value_labels.get(j, {}), {*BLANKS, *hints.marks})
        for j, own in readings.items()
        if names[j] in causes and (j in unordered or j not in worded.values and _is_text(own))
    }

    kinds = {
        j: kind
        for j in optional
        if j not in worded.values and (kind := kind_by_cells(titles[j], j, readings[j]))
    } | declared
    for j in [j for j, kind in kinds.items() if choice.time_series and kind in _MAY_BE_CLOCKS]:
        if is_clock(cells := labels_in(readings[j], {}, BLANKS)) and names.count(names[j]) == 1:
            named[j] = cells
            chosen.remove(j)
            del kinds[j]
    worded.check_left_out([j for j, kind in kinds.items() if kind == "text"], len(chosen) - len(kinds))
    kinds |= {j: "categories without an order" for j in unordered if j in optional}
    values = _numbers(
        {j: readings[j] for j in chosen if j not in kinds and j not in words}, names, notation, worded
    )
    on_forms: list[str] = []
    values |= without_unopened(values, {} if hints.keeps_every_number else statuses, names, on_forms)
    kinds |= {j: kind for j, kind in kinds_by_values(values, titles).items() if j in optional}
    values = {j: own for j, own in values.items() if j not in kinds}
    boxes = without_unreached(values, worded.boxes)
    kinds |= {j: "constant" for j, own in boxes.items() if j in optional and not (own == 0).any()}
    values = {j: own for j, own in (values | boxes).items() if j not in kinds}
    if kinds and len(values) + len(words) + len(choice.nominal) < 2:
        raise ValueError(f"Too few columns hold numbers or answers. Left out: {_by_kind(kinds, names)}.")
    _check_names([*values, *words], names)

    values, on_codes = _without_codes(values, names, hints, worded.ranked, causes)
    kinds |= {j: kind for j, kind in _derived(values, names, worded.boxes).items() if j in optional}
    kept = [j for j in dict.fromkeys([*wanted, *named]) if j not in kinds]
    if kinds:
        notices.append(Note("Left out: {}.", _by_kind(kinds, names), code=LEFT_OUT))
    notices += worded.notes(kept) + on_forms + on_codes
    groups = {names[j]: readings[j] for j in sorted(kinds) if kinds[j] in _MAY_BE_GROUPS}
    notices += on_left_out(groups, named.values(), {names[j]: values[j] for j in kept if j in values})
    if serial := [names[j] for j in kept if j in values and could_be_day_numbers(values[j])]:
        notices.append(
            Note("Read as numbers, but could be a spreadsheet's dates: {}. See {drop=}.", listing(serial))
        )
    columns = values | words | named
    return pd.DataFrame({names[j]: columns[j] for j in kept})


def _check_shape(sheet: Sheet, choice: ReadOptions, chosen: list[int]) -> None:
    if not choice.study and not choice.time_series:
        names = list(sheet.cells.columns)
        refuse_long_format(
            sheet.cells.iloc[:, chosen], [names[j] for j in chosen], split_names(choice.causes, names)
        )


def _is_text(reading: Parsed) -> bool:
    return bool(reading.text.sum() > (~reading.missing).sum() / 2)


def _numbers(
    readings: dict[int, Parsed], names: list[str], notation: Notation, worded: Worded
) -> dict[int, Floats]:
    plain = {j: own for j, own in readings.items() if j not in worded.values}
    for j, own in plain.items():
        if _is_text(own):
            raise worded.unknown_order([j])
        if own.text.any():
            raise refusal(
                "Column {!r} has {}, which is not a number. Correct it, name it in {na_values} if it marks "
                "a missing cell, or leave the column out with {drop=}.",
                names[j] or j + 1,
                own.example(own.text),
            )
    proven = {own.marks[0] for own in plain.values() if len(own.marks) == 1}
    values = worded.values | {
        j: notation.resolve(own, f"Column {names[j]!r}", proven) for j, own in plain.items()
    }
    return {j: values[j] for j in readings}


def _check_names(kept: list[int], names: list[str]) -> None:
    for j in kept:
        if not names[j]:
            raise refusal("Column {} has no name. Name it in the header, or choose with {columns=}.", j + 1)
    column_names(len(kept), [names[j] for j in kept], None)


def _without_codes(
    values: dict[int, Floats], names: list[str], hints: Hints, ranked: Collection[int], causes: list[str]
) -> tuple[dict[int, Floats], list[str]]:
    if not values:
        return values, []
    table = Table(Rows(np.array(list(values.values())).T), tuple(names[j] for j in values))
    table = with_codes_missing(table, hints, [i for i, j in enumerate(values) if j in ranked])
    table = with_fillers_missing(table, hints, causes)
    return dict(zip(values, table.rows.block.T)), [*table.notes, *table.alerts]


def _derived(values: dict[int, Floats], names: list[str], boxes: Collection[int]) -> dict[int, str]:
    """A plain duplicate stays, and is refused: it is more often a slip than a score."""
    if len(values) < 2:
        return {}
    places = list(values)
    found = find_derived(np.array(list(values.values())).T, tuple(names[j] for j in places))
    same_sums = [{places[i] for i in (one.column, *one.parts)} for one in found if one.kind == "same sum"]
    return {j: "options of one choice" for own in same_sums if own.issubset(boxes) for j in own} | {
        places[one.column]: f"{one.kind} of {listing((names[places[i]] for i in one.parts), 4)}"
        for one in found
        if one.kind in ("total", "reversed copy")
    }


def _by_kind(kinds: dict[int, str], names: list[str]) -> str:
    groups: dict[str, list[str]] = {}
    for j, kind in sorted(kinds.items()):
        groups.setdefault(kind, []).append(names[j] or f"column {j + 1}")
    return join_notes((Note("{!n:20} ({})", group, kind) for kind, group in groups.items()), "; ")
