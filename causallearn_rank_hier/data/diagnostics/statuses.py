"""REDCap's record of whether a form was filled in: 0 is incomplete, 1 unverified and 2 complete."""

import re
from collections.abc import Collection

from ...support.notes import Note
from .subsample import Subsample

INCOMPLETE, COMPLETE = 0, 2
STATUS_NAME = re.compile(r".+[_. ]complete|complete\?", re.I)  # as exported with raw names, and with labels


def of_statuses(table: Subsample, causes: Collection[str]) -> list[str]:
    is_like = table.is_whole & (table.low >= INCOMPLETE) & (table.high == COMPLETE)
    found = [
        v for v, like in zip(table.names, is_like) if like and STATUS_NAME.fullmatch(v) and v not in causes
    ]
    if not found:
        return []
    return [
        Note(
            "Taken as variables, but like the status of a REDCap form: {!n:4}. read_data leaves a status "
            "out, and takes the zeros of a form that was not filled in as missing.",
            found,
        )
    ]
