"""One name for each column, from a header of one row or several."""

from collections import Counter
from collections.abc import Container, Sequence

import pandas as pd

from .sheet import Row, Sheet

_PLACEHOLDERS = frozenset(["response", "open-ended response"])  # SurveyMonkey's, below a single question


def column_titles(main: Row, near: Sequence[Row], cells: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The names, and all that is written above each column. `near` are the rows around `main`, and itself."""
    width = cells.shape[1]
    rows = [_aligned(row, cells) if row is main else _padded(row, width) for row in near]
    names, titles = rows[near.index(main)], [list(column) for column in zip(*rows)]
    filled = [j for j in range(width) if names[j] or (cells[j] != "").any()]
    # Row names need no name.
    named = [names[j] for j in filled if j or names[j] or any(titles[j])]
    if len(rows) == 1 or all(named) and len(set(named)) == len(named) and not _spans(rows[0], names):
        return names, titles
    return _merged([row for row in rows if row is names or any(row[1:])]), titles


def wording_of(sheet: Sheet, kept: Container[str]) -> dict[str, str]:
    """What else the file calls each column. Qualtrics adds a row of JSON, which is for machines."""
    found, question = {}, ""
    for j, name in enumerate(sheet.cells.columns):
        top, *below = sheet.titles.get(j) or [""]
        question = top or question * bool(below)  # it stands once above its items
        titles = (own for own in (question, *below) if own not in name and own.lower() not in _PLACEHOLDERS)
        if name in kept and (words := [own for own in titles if not own.startswith('{"')]):
            found[name] = " - ".join(dict.fromkeys(words))
    return found


def _spans(upper: list[str], names: list[str]) -> bool:
    return upper is not names and any(name.lower() in _PLACEHOLDERS for name in names)


def _merged(rows: list[list[str]]) -> list[str]:
    """A question stands once above its items, whose own words may recur under another question."""
    rows = [[cell * (cell.lower() not in _PLACEHOLDERS) for cell in row] for row in rows]
    uses, width = [Counter(row) for row in rows], len(rows[0])
    names, question = [], ""
    for j in range(width):
        question = rows[0][j] or question
        own = [
            row[j]
            for i, row in enumerate(rows)
            if row[j] and uses[i][row[j]] == 1 and not _heads_a_group(rows, i, j)
        ]
        below = [row[j] for row in rows[1:] if row[j]]
        names.append(
            own[0] if own else " - ".join(filter(None, [question if below else rows[0][j], *below[:1]]))
        )
    return names


def _heads_a_group(rows: list[list[str]], i: int, j: int) -> bool:
    is_followed_by_blank = j + 1 < len(rows[i]) and not rows[i][j + 1]
    return is_followed_by_blank and any(row[j] and row[j + 1] for row in rows[i + 1 :])


def _padded(row: Row, width: int) -> list[str]:
    return [" ".join(cell.split()) for cell in row.cells[:width]] + [""] * (width - len(row.cells))


def _aligned(header: Row, cells: pd.DataFrame) -> list[str]:
    width = cells.shape[1]
    names = [" ".join(name.split()) for name in header.cells]
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == width + 1 and names[0] == "#":
        names.pop(0)
    if len(names) == width - 1:
        if (cells[width - 1] == "").all():  # each line ends in a delimiter
            return [*names, ""]
        if cells[0].is_unique and not cells[0].str.fullmatch(r"[+-]?\d*[.,]\d+").any():
            return ["", *names]  # R writes no name above its row names
    if len(names) != width:
        raise ValueError(
            f"The header on line {header.line} has {len(names)} names for lines of {width} cells. "
            "Name every column, quote names that hold the delimiter, and do not use commas both as the "
            "delimiter and as the decimal mark."
        )
    return [names[0].removeprefix("# "), *names[1:]]
