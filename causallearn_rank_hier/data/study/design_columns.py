"""Take the columns that describe the study out of the table, and check their values."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.notes import DROP, Note, option, refusal, setting
from .. import diagnostics
from ..answers import Hints, plain
from ..checks import Names, column_names
from ..coding import distinct, label_text, numbers
from ..frames import Frame, own_labels
from .clocks import timing_of
from .design import Codes, Design
from .options import Study
from .record import Record

MOST_EXPANDED = 20_000_000  # cells; beyond that, counted rows enter as weights, which gives the same sums
FEWEST_SUBJECTS = 15  # with 8, a third of simulated diaries got a false edge, and with 15 hardly any
MOST_PEOPLE = 10**8  # a sample of 10**9 would be taken to have no error


class DesignSplit(NamedTuple):
    frame: pd.DataFrame  # the variables, under their own labels
    names: Names
    design: Design
    record: Record
    notes: tuple[str, ...]
    alerts: tuple[str, ...]


class Source(NamedTuple):
    role: str
    cells: pd.Series
    name: str | None = None  # of its column, unless the user passed the values themselves

    @property
    def title(self) -> Note:
        return Note("{}[...]", option(self.role)) if self.name is None else setting(self.role, self.name)

    def refuse(self, flags: Any, problem: str, remedy: str) -> None:
        if flags.any():
            first = f"{self.cells.index.name or 'index'} {self.cells.index[np.argmax(flags)]}"
            rows = f"1 row ({first})" if flags.sum() == 1 else f"{flags.sum():,} rows (the first at {first})"
            raise refusal("{} {} in {}. {}", self.title, problem, rows, remedy)


def split_off_design(
    data: Frame, node_names: Iterable[Any] | None, study: Study, hints: Hints, causes: Collection[str]
) -> DesignSplit:
    frame, labels = pd.DataFrame(data), own_labels(data)
    names = column_names(frame.shape[1], labels, node_names)
    sources = {role: _source_of(role, given, frame, names) for role, given in study.sources.items()}
    _check_one_role(sources.values(), causes)
    design, group_names = _design_of(sources, study.is_series, len(frame), hints)
    taken = {own.name for own in sources.values()}
    free = {name: frame.iloc[:, j] for j, name in enumerate(names) if name not in {*taken, *causes}}
    clocks: Names = ()
    if study.is_series:
        series, times, clocks = timing_of(free, design.groups, design.subjects, len(frame))
        design = replace(design, series=series, times=times)
    spare = _further_weights(free) if "weights" in sources else []
    kept = [j for j, name in enumerate(names) if name not in {*taken, *clocks, *spare}]

    rows, design, on_rows = _rows_that_count(design, len(frame), len(kept))
    roles = {
        role: () if own.name is None else (own.name, str(frame.columns[names.index(own.name)]))
        for role, own in sources.items()
    }
    on_time = [Note("Left out, as the time: {!n}.", clocks)] if clocks else []
    on_spare = [Note("Left out, as further sampling weights: {!n}.", spare)] if spare else []
    return DesignSplit(
        frame.iloc[rows, kept],
        tuple(names[j] for j in kept),
        design,
        Record(names, roles, study.is_series, group_names, clocks),
        (*_notes(sources, design), *on_time, *on_rows),
        (*on_spare, *_on_few_subjects(design)),
    )


def _source_of(role: str, given: Any, frame: pd.DataFrame, names: Names) -> Source:
    if isinstance(given, pd.Series) and str(given.name) in names:
        given = given.name if given.equals(frame.iloc[:, names.index(str(given.name))]) else given
    if isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    if isinstance(given, str) or not isinstance(given, Iterable):
        position = _position(role, given, names)
        return Source(role, frame.iloc[:, position], names[position])
    values = given if isinstance(given, pd.Series | pd.Index | pd.Categorical) else np.asarray(given)
    if values.shape != (len(frame),):
        raise ValueError(
            f"{role}= takes one column's name, or a value for each of the {len(frame):,} rows; this has the "
            f"shape {values.shape}. To use several columns, join them into one."
        )
    if isinstance(given, pd.Series) and own_labels(frame) and not given.index.equals(frame.index):
        raise ValueError(f"The index of {role}= is not that of the table. Align them, or name a column.")
    return Source(role, pd.Series(values).set_axis(frame.index))


def _position(role: str, given: Any, names: Names) -> int:
    if str(given) in names:
        return names.index(str(given))
    if isinstance(given, Integral) and not isinstance(given, bool) and 0 <= int(given) < len(names):
        return int(given)
    raise refusal(
        "{} names no column. Choose from {!n}. If read_data left it out, give it the same keyword.",
        setting(role, given),
        names,
    )


def _check_one_role(sources: Iterable[Source], causes: Collection[str]) -> None:
    roles = dict.fromkeys(causes, "causes")
    for role, _, name in sources:
        if name in roles and (roles[name], role) != ("within", "subject"):
            first = "a cause" if roles[name] == "causes" else option(roles[name])
            raise refusal("{!n} cannot serve both as {} and as {}. Choose one.", name, first, option(role))
        if name is not None:
            roles[name] = role


def _design_of(
    sources: dict[str, Source], is_series: bool, n_rows: int, hints: Hints
) -> tuple[Design, Names]:
    """And the name of each group."""
    amounts = next((_amounts(sources[role]) for role in ("weights", "counts") if role in sources), None)
    groups, group_names = labels_of(sources["within"], hints) if "within" in sources else (None, ())
    subjects = labels_of(sources["subject"], hints)[0] if "subject" in sources else None
    if groups is not None:
        present = np.ones(n_rows) if amounts is None else amounts if "counts" in sources else amounts > 0
        sources["within"].refuse(
            (np.bincount(groups, present)[groups] == 1) & (present > 0),
            "has groups of one row, of which nothing is left once their level is removed,",
            "Drop those rows, or merge them into larger groups.",
        )
    if subjects is not None and np.bincount(subjects).max(initial=0) < 2:
        raise refusal(
            "{} has only groups of one row, so no subject repeats. Leave out {subject=} and drop "
            "the column, or name the one that says whose row it is.",
            sources["subject"].title,
            code=DROP,
        )
    if subjects is not None and not subjects.any() and not is_series:
        raise refusal(
            "{} has one value in all rows. Name the column that tells subjects apart, or use "
            "{time_series=True} for one subject's rows.",
            sources["subject"].title,
        )
    return Design(amounts, groups, subjects, are_counts="counts" in sources), group_names


def _amounts(source: Source) -> Floats:
    values, kind = numbers(source.cells), source.role
    remedy = "Fill those in, or drop the rows."
    source.refuse(source.cells.isna().to_numpy(), "is missing", remedy)
    source.refuse(~np.isfinite(values), "is no finite number", remedy)
    source.refuse(values < 0, "is negative", f"Correct the {kind}, or drop the rows; 0 leaves a row out.")
    if kind == "counts":
        source.refuse(
            values != values.round(), "is fractional", Note("Sampling weights go in {weights=} instead.")
        )
        if values.sum() > MOST_PEOPLE:
            raise refusal(
                "{} adds up to {:.3g}, and the limit is {:,}. If these are totals of a population, "
                "they go in {weights=} instead.",
                source.title,
                values.sum(),
                MOST_PEOPLE,
            )
    if not values.any():
        raise refusal("{} is 0 in every row. Name the column that holds the {}.", source.title, kind)
    return values


def labels_of(source: Source, hints: Hints) -> tuple[Codes, Names]:
    """Numbered as they first occur, so that words and codes give the same draws."""
    place, cells = distinct(source.cells)
    # An identifier may well be 99, or a code that marks a missing answer.
    marks = {"", *(hints.marks if source.role == "within" else ())}
    is_gap = np.array([*(plain(cell) in marks for cell in cells), True])
    remedy = Note("Fill those in, or drop the rows. In a file, {na_values=[]} makes NA a name.")
    source.refuse(is_gap[place], "is missing", remedy)
    return place, tuple(map(label_text, cells))


def _on_few_subjects(design: Design) -> Iterator[str]:
    if design.subjects is not None and not design.predicts and design.subjects.max() + 1 < FEWEST_SUBJECTS:
        yield (
            Note(
                "With only {} subjects, their differences can pass for edges. {within=} in place of "
                "{subject=} removes them.",
                design.subjects.max() + 1,
            )
        )


def _further_weights(columns: dict[str, pd.Series]) -> list[str]:
    numeric = {name: numbers(own) for name, own in columns.items() if own.dtype.kind in "biuf"}
    names = tuple(numeric)
    return (
        [names[j] for j in diagnostics.weight_columns(np.array([*numeric.values()]).T, names)]
        if names
        else []
    )


def _rows_that_count(design: Design, n_rows: int, width: int) -> tuple[Any, Design, list[str]]:
    if design.weights is None:
        return slice(None), design, []
    if design.are_counts and design.weights.sum() * width <= MOST_EXPANDED:
        rows = np.repeat(np.arange(n_rows), design.weights.astype(int))
        return rows, Design(groups=design.groups).of_rows(rows), []
    rows = np.flatnonzero(design.weights)
    notes = [f"Rows with a weight or count of 0 were left out: {n_rows - len(rows):,}."]
    return rows, design.of_rows(rows), notes * (len(rows) < n_rows)


def _notes(sources: dict[str, Source], design: Design) -> Iterator[str]:
    by = {role: "" if own.name is None else Note(" in {!n}", own.name) for role, own in sources.items()}
    if "weights" in by:
        yield Note("The correlations are weighted by the sampling weights{}.", by["weights"])
    if "counts" in by:
        yield Note("Each row stands for as many people as its count{} says.", by["counts"])
    if design.groups is not None:
        yield Note(
            "The levels of the {:,} groups{} were removed, so the graph is about relations within a group.",
            len(np.unique(design.groups)),
            by["within"],
        )
    if design.subjects is not None:
        yield Note(
            "The rows come from {:,} subjects{}, and the effective sample size allows for that.",
            len(np.unique(design.subjects)),
            by["subject"],
        )
