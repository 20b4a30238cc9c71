"""Files as people save them.

`reader` runs the steps. `unpacking` gives the bytes. `text` and `workbook` make rows of cells, in which
`matrix` (with `journal`), or `layout` and `header`, find the table; `labelled` reads the
formats that have one already. `columns` turns cells into numbers (with `worded`, `boxes` and `forms`), and
`non_variables` says which columns to leave out.
"""

from .reader import Contents, read_data, read_file

__all__ = ["Contents", "read_data", "read_file"]
