"""Whether the diagonal of a printed matrix holds variances, or something that stands in for ones."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...support.matrices import Floats
from .journal import DASHES, is_bracketed
from .numerals import is_number

_SAID = re.compile(r"reliabilit|cronbach|alpha|\u03b1|omega|\u03c9|\bAVE\b|correlat", re.I)
_NO_LEADING_ZERO = re.compile(r"[.,]\d")  # the APA's style for a number that cannot pass 1


def why_no_variances(
    values: Floats, diagonal: Sequence[str], entries: Sequence[str], around: str
) -> str | None:
    """`diagonal` and the other `entries` are as printed, and `around` is the text above and below."""
    off = values[~np.eye(len(values), dtype=bool)]
    if (values.diagonal() == 1).all() or (np.abs(off) >= 1).any():
        return None
    if any(map(is_bracketed, diagonal)):
        return "it is in brackets"
    if not all(is_number(cell) or cell in DASHES for cell in diagonal) or (values.diagonal() <= 0).any():
        return None  # these are correlations
    if any(cell in DASHES for cell in diagonal):
        return "it has dashes too"
    if (values.diagonal() > 1).any() or "covarian" in around.lower():
        return None
    if said := _SAID.search(around):
        return f"the text says {said.group()!r}"
    if not all(is_number(cell) or cell in DASHES for cell in entries):
        return "the entries have marks of significance"
    if any(map(_NO_LEADING_ZERO.match, diagonal)) and not any(cell.startswith("0") for cell in diagonal):
        return "it has no leading zeros"
    return None
