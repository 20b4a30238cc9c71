"""Columns that hold no answers or measurements: identifiers, dates, text, and what a survey tool records."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...support.matrices import Floats
from ..ordinal import MAX_LEVELS
from .numerals import Parsed
from .sheet import Sheet

LONGEST_KEY = 4  # words; a longer name is a question, whatever word it ends in
MEASURE = 0.3  # the customary least correlation of an item with another of its scale
SAMPLED_ROWS = 2000
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?id|id[\W_].*|row[\W_]?names?|unnamed: 0|__index_level_\d+__)|.*[a-z](ID|Id)"
)
_COUNTER = re.compile(r"(.*[\W_])?(index|row|case|subject|participant|respondent|no|nr|number|code)\.?", re.I)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_DATE_NAME = re.compile(r"(?i:(.*[\W_])?(date|datetime|timestamp))|.*[a-z](Date|Timestamp)")
# The name of a record is made of one of these words, and of nothing but `_QUALIFIERS` besides.
_RECORDS = {
    "time": r"duration|elapsed|time|times?taken|(interview|start|end|total)time|sec|secs|seconds|minutes"
    r"|started|submitted|loi",
    "progress": r"progress|finished|completed?|completion|status|(last|max)page|page",
    "location": r"lat|latitude|lon|long|lng|longitude|zip|zipcode|postcode|postal|ip|ipaddr(ess)?|location",
    "technical": r"recaptcha|seed|collector|screen(width|height)|relevant",
}
_QUALIFIERS = re.compile(
    r"q|in|of|to|on|at|is|s|ms|min|mins|total|sum|survey|interview|response|taken|spent|used|start|end|last"
    r"|first|submit|date|percent|pct|percentage|rate|seen|reached|gps|geo|code|address|score|unix|epoch|id"
    r"|fraud|duplicate|random|questionnaire|form"
)
_ALSO_VARIABLES = ("time", "status", "seconds", "minutes", "page", "long", "location", "seed", "complete")
_TIMER = re.compile(r".*\b((first|last) click|page submit|click count)")  # Qualtrics has these for any page

_PREVIEWS = {"Status": "Survey Preview", "DistributionChannel": "preview"}


def kind_by_cells(titles: Sequence[str], position: int, reading: Parsed) -> str | None:
    """For a column that does not hold answers in words. Its name is the first title."""
    given = reading.cells[~reading.missing]
    if given.empty:
        return "empty"
    if not titles[0] and position == 0 and (given.is_unique or reading.text.any()):
        return "row names"
    keys = [title for title in titles if len(title.split()) <= LONGEST_KEY]
    values = np.fmin(reading.values["."], reading.values[","])[~reading.missing]
    is_whole = bool((values == np.round(values)).all())
    if given.dtype.kind != "f" and all(map(_DATE.fullmatch, given)):
        return "date"
    if is_whole and all(_COMPACT_DATE.fullmatch(f"{value:.0f}") for value in values):
        return "date"
    if any(map(_DATE_NAME.fullmatch, keys)) and not np.abs(values).max() <= 10:  # not an item "up to date"
        return "date"
    may_be_whole = any((own == own.round())[~reading.missing].all() for own in reading.values.values())
    if any(map(_IDENTIFIER.fullmatch, keys)) and (may_be_whole or reading.text.any()):
        return "identifier"
    if reading.text.sum() >= len(given) / 2 or reading.text.any() and record_kind(titles) == "location":
        return "text"
    if is_whole and given.is_unique and len(given) >= 10:
        is_numbering = np.ptp(values) < 1.5 * len(values) or (np.diff(values) > 0).all()
        if is_numbering or any(map(_COUNTER.fullmatch, keys)):
            return "identifier"
    return None


def kinds_by_values(values: Mapping[int, Floats], titles: Mapping[int, Sequence[str]]) -> dict[int, str]:
    """A column that is named like a record stays if it goes with the answers, as an item "Progress" would."""
    kinds = {}
    for j, column in values.items():
        given = column[~np.isnan(column)]
        if len(given) < min(len(values) + 2, len(column) / 10) or not len(given):
            kinds[j] = "nearly empty" if len(given) else "empty"
        elif given.min() == given.max() and len(column) > 1:
            kinds[j] = "constant"
    records = {j: kind for j in values if (kind := record_kind(titles[j]))}
    if all(titles[j][0].lower() in _ALSO_VARIABLES for j in records) and not _is_questionnaire(values):
        return kinds
    if records := {j: kind for j, kind in records.items() if j not in kinds}:
        frame = pd.DataFrame({j: column for j, column in values.items() if j not in kinds})
        ranks = frame[:: 1 + len(frame) // SAMPLED_ROWS].rank()
        scores = ((ranks - ranks.mean()) / ranks.std(ddof=0)).fillna(0.0)
        others = scores.drop(columns=list(records))
        bar = max(MEASURE, -ndtri(0.001 / len(values)) / np.sqrt(len(scores)))
        kinds |= {
            j: kind for j, kind in records.items() if (abs(scores[j] @ others) < bar * len(scores)).all()
        }
    return kinds


def _is_questionnaire(values: Mapping[int, Floats]) -> bool:
    """Whether most columns have a few values, and the same highest one."""
    few = [own for own in values.values() if 2 < pd.Series(own).nunique() <= MAX_LEVELS + 1]
    return max(Counter(map(np.nanmax, few)).values(), default=0) > len(values) / 2


def on_previews(sheet: Sheet) -> list[str]:
    """Qualtrics exports its author's trials among the answers."""
    for name, cells in sheet.cells.items():
        if name in _PREVIEWS and 0 < len(rows := cells.index[cells == _PREVIEWS[name]]) < len(cells):
            return [
                f"{name!r} marks {len(rows)} of the rows as a preview, the first on {rows.name or 'row'} "
                f"{rows[0]}. They were kept. Delete them if they are trials of the survey."
            ]
    return []


def record_kind(titles: Sequence[str]) -> str | None:
    for title in titles:
        words = re.findall(
            r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", title).lower()
        )
        if _TIMER.fullmatch(" ".join(words)):
            return "time"
        kinds = [next((kind for kind, own in _RECORDS.items() if re.fullmatch(own, w)), None) for w in words]
        if any(kinds) and all(kind or _QUALIFIERS.fullmatch(word) for kind, word in zip(kinds, words)):
            return next(filter(None, kinds))
    return None


def could_be_day_numbers(column: Floats) -> bool:
    """Spreadsheets count days, and these are the years 2000 to 2039."""
    days = column[~np.isnan(column)]
    return bool(days.size and ((days >= 36526) & (days < 51136) & (days == days.round())).all())
