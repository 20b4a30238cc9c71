"""Columns of codes: subjects with several rows, sites that differ in level, arms without an order."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.notes import Note
from ..checks import Names
from ..ordinal import MAX_LEVELS
from .effects import Effects
from .subsample import FEWEST_ROWS, Subsample, as_floats, rows_to_see, some_rows, standardised, words

MUCH = 0.1  # of the variance of two columns, which adds 0.1 to their correlation
DISORDER = 0.02  # of the variance; it adds a correlation that 10,000 rows tell from none
ITEM_DISORDER = 0.06  # for a column coded like the items, to which styles of answering give some disorder
EVEN = 2.5  # largest group over smallest; the ends of a scale of answers are rarer, by 4 or more
FEWEST_IN_GROUP = 40  # rows; in smaller groups an item can miss a code, and be even, by chance
REPEATS = 0.25  # of the rows share their identifier; fewer are slips
MOSTLY = 0.8  # the same, if the name says nothing, since rounded amounts repeat too
MOST_NAMED, MOST_TRIED = 30, 6  # columns with and without a telling name, for speed

_SUBJECT = re.compile(
    r"(.* )?id|(p|s|u|sub|subj|case|user|resp|person)id"
    r"|(subj|subject|participant|respondent|person|patient|proband|vp)( (no|nr|num|number|code))?"
)
_GROUP = re.compile(
    r"(site|cent(er|re)|clinic|hospital|school|class(room)?|country|cntry|region|cohort|batch|lab|cluster"
    r"|group|grp|stratum|study|team|city)( ?(id|no|nr|num|number|code))?"
)


def of_subjects(table: Subsample, causes: Collection[str], given: Collection[str]) -> str | None:
    """For the column of many codes whose rows are most alike."""
    found = []
    many = [j for j, own in table.sizes.items() if len(own) > MAX_LEVELS or _names_subjects(table.words[j])]
    for j in _likeliest(table, many, ()):
        name, sizes = table.names[j], table.sizes[j]
        is_named = _names_subjects(table.words[j])
        is_trusted = (is_named or bool(_GROUP.fullmatch(table.words[j]))) and name not in causes
        unseen = len(table.values) / len(table.rows)  # a part of the table shows fewer of the repeats
        if unseen * _repeating(sizes) < (REPEATS if is_trusted else MOSTLY):
            continue
        # With a few codes such a name may be that of an item, as 'party_id' is.
        is_many = len(sizes) > MAX_LEVELS
        if not (is_many and (is_trusted or _is_even(sizes)) or _is_sorted(table, j)):
            continue
        effects = _effects(table, j)
        share = effects.explained()
        is_alike = share >= MUCH and (is_trusted or effects.between_neighbours() >= max(MUCH, share / 2))
        if is_alike or is_named and is_many:
            found.append((is_named, share, name, 1 + unseen * (sizes @ (sizes - 1)) / sizes.sum()))
    if not found:
        return None
    _, share, name, size = max(found)
    return _subject_warning(name, size, share, "within" not in given)


def of_groups(
    table: Subsample, causes: Collection[str], given: Collection[str], rows_are_related: bool
) -> Iterator[str]:
    """For columns of a few codes. Related rows give chance effects, so a name must then speak as well."""
    few = [j for j, own in table.sizes.items() if len(own) <= MAX_LEVELS]
    # Items share their range with other items.
    codings = Counter((table.low[j], table.high[j]) for j in few)
    lone = {j for j in few if codings[table.low[j], table.high[j]] == 1}
    for j in _likeliest(table, few, causes, lone):
        name, sizes = table.names[j], table.sizes[j]
        is_cause, is_named = name in causes, bool(_GROUP.fullmatch(table.words[j]))
        is_designed = _is_even(sizes) and sizes.min() >= FEWEST_IN_GROUP or _is_sorted(table, j)
        is_suspect = len(sizes) > 2 and (is_cause or (j in lone or is_designed) and not rows_are_related)
        if not (is_named or is_suspect):
            continue
        effects = _effects(table, j)
        share, disorder = effects.explained(), effects.out_of_order()
        is_apart = (is_cause or is_named or j in lone) and not rows_are_related
        is_site = not is_cause and (is_named or j in lone and is_designed and not _is_numbered_item(table, j))
        if disorder >= (DISORDER if is_apart else ITEM_DISORDER):
            within = (
                Note(", or {within=?} to remove the groups' levels", name) if "within" not in given else ""
            )
            yield (
                Note(
                    "The effect of {!n} is not in the order of its {} codes, and it explains {}. Pass "
                    "{nominal=?} if the codes have no order{}.",
                    name,
                    len(sizes),
                    _amount(share),
                    [name],
                    within,
                )
            )
        elif is_site and share >= MUCH and "within" not in given:
            yield _groups_warning(name, len(sizes), share)


def of_left_out(name: str, codes: NDArray[Any], values: NDArray[Any], names: Names) -> str | None:
    """For a column that is not analysed. Its `codes` count from 0, and -1 is missing."""
    sizes = np.bincount(codes[codes >= 0])
    n_groups, n_rows = int(np.count_nonzero(sizes)), int(sizes.sum())
    if n_rows < FEWEST_ROWS or not 1 < n_groups < n_rows or not len(names):
        return None
    # Whole groups, as the rows of a long table would otherwise hardly ever share one.
    most, repeated = rows_to_see(len(names)), np.flatnonzero(sizes > 1)
    chosen = repeated[some_rows(len(repeated), max(most * len(repeated) // n_rows, most // 10))]
    rows = np.flatnonzero(np.isin(codes, chosen))
    rows = rows[some_rows(len(rows), most)]
    share = 0.0
    if np.ptp(codes[rows]):
        share = Effects(codes[rows].astype(float), standardised(as_floats(values[rows]))).explained()
    is_named = _names_subjects(words(name))
    if n_groups <= MAX_LEVELS and not is_named:
        return _groups_warning(name, n_groups, share) if share >= MUCH else None
    if _repeating(sizes) >= REPEATS and (share >= MUCH or is_named and n_groups > MAX_LEVELS):
        return _subject_warning(name, float(sizes @ sizes / n_rows), share, offer_within=True)
    return None


def _names_subjects(spelt: str) -> bool:
    return bool(_SUBJECT.fullmatch(spelt) and not _GROUP.fullmatch(spelt))


def _likeliest(
    table: Subsample, columns: list[int], causes: Collection[str], lone: Collection[int] = ()
) -> list[int]:
    """Those that a name singles out, and then a few of the others."""

    def is_named(j: int) -> bool:
        return table.names[j] in causes or any(own.fullmatch(table.words[j]) for own in (_GROUP, _SUBJECT))

    ranked = sorted(columns, key=lambda j: (j not in lone, _unevenness(table.sizes[j]), table.names[j]))
    named = [j for j in ranked if is_named(j)][:MOST_NAMED]
    return named + [j for j in ranked if j not in named][:MOST_TRIED]


def _repeating(sizes: NDArray[np.intp]) -> float:
    return float(sizes[sizes > 1].sum() / sizes.sum())


def _unevenness(sizes: NDArray[np.intp]) -> float:
    """Many codes are taken in quarters, since subjects may well differ in their number of rows."""
    if len(sizes) > MAX_LEVELS:
        sizes = sizes[: len(sizes) // 4 * 4].reshape(4, -1).sum(axis=1)
    return float(sizes.max() / sizes.min())


def _is_even(sizes: NDArray[np.intp]) -> bool:
    return _unevenness(sizes) <= EVEN


def _is_sorted(table: Subsample, j: int) -> bool:
    """Whether the rows of each code are together."""
    column = table.rows[:, j]
    return bool(np.count_nonzero(np.diff(column[~np.isnan(column)])) < len(table.sizes[j]))


def _is_numbered_item(table: Subsample, j: int) -> bool:
    """Whether other columns have its name but for a number."""
    stems = [spelt.rstrip("0123456789") for spelt in table.words]
    return stems.count(stems[j]) > 2


def _effects(table: Subsample, j: int) -> Effects:
    return Effects(table.rows[:, j], np.delete(table.scores, j, axis=1))


def _amount(share: float) -> str:
    return f"{share:.0%} or more of the variance of several columns"


def _groups_warning(name: str, n_groups: int, share: float) -> str:
    nominal = Note(", or {nominal=?} to study them as a cause", [name]) if n_groups <= MAX_LEVELS else ""
    return Note(
        "The {} groups of {!n} explain {}, which can make unrelated ones correlate. Pass {within=?} to "
        "remove the groups' levels{}.",
        n_groups,
        name,
        _amount(share),
        name,
        nominal,
    )


def _subject_warning(name: str, size: float, share: float, offer_within: bool) -> str:
    alike = f" and explains {_amount(share)}" if share >= MUCH else ""
    within = Note(", or {within=?} to remove each one's level", name) if offer_within else ""
    return Note(
        "{!n} looks like an identifier that repeats: it has about {:,.0f} rows a value{}. Pass {subject=?} "
        "if such rows are not independent{}.",
        name,
        size,
        alike,
        name,
        within,
    )
