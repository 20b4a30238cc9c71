"""Read an SPSS file from standard input, and pickle what it holds to standard output.

This runs as a script in a process of its own, because a damaged file can crash pyreadstat. The argument is
the most cells to read. The pickle holds the number of cells and, unless they are too many, the table.
"""

import io
import pickle
import struct
import sys
from typing import Any

LAYOUT_CODE, WEIGHT_INDEX, FIRST_RECORD = 64, 76, 176  # offsets in bytes
VARIABLE_RECORD = 2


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
    numeric = [name for name in about.column_names if about.readstat_variable_types[name] != "string"]
    weight = None if (place := weight_place(content)) is None else numeric[place]
    return len(frame) * in_row, (frame, about.column_names_to_labels, about.variable_value_labels, weight)


def weight_place(content: bytes) -> int | None:
    """Among the numeric variables, of the one that WEIGHT BY named. pyreadstat does not tell.

    The layout is that of the PSPP Developers Guide, "System File Format". The header's `weight_index` counts
    variable records from 1, and a string has a record for every eight bytes.
    """
    order = "<" if struct.unpack_from("<i", content, LAYOUT_CODE)[0] in (2, 3) else ">"
    offset, widths = FIRST_RECORD, []
    for _ in range(struct.unpack_from(f"{order}i", content, WEIGHT_INDEX)[0]):
        kind, width, has_label, n_missing = struct.unpack_from(f"{order}4i", content, offset)
        if kind != VARIABLE_RECORD:
            return None
        offset += 32
        if has_label:
            offset += 4 + (struct.unpack_from(f"{order}i", content, offset)[0] + 3) // 4 * 4
        offset += 8 * abs(n_missing)
        widths.append(width)
    return widths.count(0) - 1 if widths and widths[-1] == 0 else None


if __name__ == "__main__":
    pickle.dump(read(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
