"""Read an SPSS file from standard input, and pickle what it holds to standard output.

This runs as a script in a process of its own, because a damaged file can crash pyreadstat. The argument is
the most cells to read. The pickle holds the number of cells and, unless they are too many, the table.
"""

from __future__ import annotations

import io
import pickle
import sys
from typing import Any


def read(content: bytes, most_cells: int) -> tuple[int, Any]:
    import pyreadstat

    _, about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)
    stated = max(about.number_rows or 0, 0)
    # A string takes a cell for every eight bytes.
    in_row = max(len(about.column_names), sum(about.variable_storage_width.values()) // 8, 1)
    if stated * in_row > most_cells:
        return stated * in_row, None
    # Declared missing values become NaN.
    frame, about = pyreadstat.read_sav(
        io.BytesIO(content), row_limit=0 if stated else most_cells // in_row + 1
    )
    return len(frame) * in_row, (frame, about.column_names_to_labels, about.variable_value_labels)


if __name__ == "__main__":
    pickle.dump(read(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
