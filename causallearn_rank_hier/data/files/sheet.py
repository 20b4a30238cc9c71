"""What the readers of the formats hand on."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Each column of `cells` holds numbers or strings, and one without a name is labelled "".

    The index numbers the rows as the user sees them, and its name is the word for them.
    """

    cells: pd.DataFrame
    titles: Mapping[int, Sequence[str]] = field(default_factory=dict)  # what else a column is called
    value_labels: Mapping[int, Mapping[float, str]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    index: tuple[int, ...] = ()  # the columns that the file declares as its row labels
    weight: str | None = None  # the column that the file declares as its weights


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and not cell.is_integer():
        return f"{cell:.17e}"  # no one can take this for a number with a thousands separator
    return unicodedata.normalize("NFC", str(cell)).strip()
