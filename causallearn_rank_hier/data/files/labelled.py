"""SPSS, Stata and Parquet files, whose columns come with types and whose values may have labels."""

import io
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...support.text import listing
from ..answers.wording import LONGEST_LABEL
from ..checks import check_width
from . import spss_process
from .sheet import Sheet, cell_text
from .unpacking import MOST_CELLS, check_size, damaged

PATIENCE = 300  # seconds, so that a reader that hangs on a damaged file ends in an error
Reader = Callable[[bytes], Sheet]
ValueLabels = Mapping[Any, Mapping[Any, str]]  # by the column's name


def reader_for(content: bytes, path: Path) -> Reader | None:
    """By the first bytes or, if the file is not text, by its ending."""
    if content.startswith((b"$FL2", b"$FL3")):
        return _spss
    if content.startswith(b"PAR1") and b"\x00" in content[:4096]:
        return _parquet
    is_old_stata = content[:1] in b"hioqrs" and content[1:3] in (b"\x01\x01", b"\x02\x01")
    if content.startswith(b"<stata_dta>") or is_old_stata:
        return _stata
    endings = {".sav": _spss, ".zsav": _spss, ".dta": _stata, ".parquet": _parquet}
    return endings.get(path.suffix.lower()) if b"\x00" in content[:4096] else None


def _spss(content: bytes) -> Sheet:
    with _needing("SPSS", "pyreadstat"):
        import_module("pyreadstat")
    command = [sys.executable, spss_process.__file__, str(MOST_CELLS)]
    with _reading("SPSS"):
        done = subprocess.run(command, input=content, capture_output=True, timeout=PATIENCE, check=False)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
            raise ValueError(said if done.returncode == 1 else "it made the reader crash")
    n_cells, table = pickle.loads(done.stdout)
    check_size(n_cells=n_cells)
    *parts, weight = table
    return replace(_sheet(*parts), weight=weight and cell_text(weight))


def _stata(content: bytes) -> Sheet:
    with _reading("Stata"), pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        if content.startswith(b"<") and b"</stata_dta>" not in content[-64:]:
            raise ValueError("its end is missing")
        frame = reader.read(convert_categoricals=False)
        sets, titles = reader.value_labels(), reader.variable_labels()
        # pandas applies the labels only where no two are alike, and has no public name for this list.
        keys = {name: key for name, key in zip(frame.columns, reader._lbllist) if key}
    sheet = _sheet(frame, titles, {name: sets.get(key, {}) for name, key in keys.items()})
    if lost := [name for name, key in keys.items() if key not in sets]:
        notice = (
            f"The file lacks the value labels of {listing(lost)}, so it may be cut short. The codes are used."
        )
        return replace(sheet, notices=(notice,))
    return sheet


def _parquet(content: bytes) -> Sheet:
    with _needing("Parquet", "pyarrow"):
        import pyarrow.parquet
    with _reading("Parquet"):
        about = pyarrow.parquet.read_metadata(io.BytesIO(content))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        parts = [group.column(j) for group in groups for j in range(about.num_columns)]
        size = sum(part.total_uncompressed_size for part in parts), sum(part.num_values for part in parts)
    check_size(*size)
    with _reading("Parquet"):
        # As dictionaries, strings take up no more than they do in the file.
        strings = {part.path_in_schema for part in parts if part.physical_type == "BYTE_ARRAY"}
        schema = pyarrow.parquet.read_schema(io.BytesIO(content))
        strings -= {field.name for field in schema if pyarrow.types.is_dictionary(field.type)}
        file = pyarrow.parquet.ParquetFile(
            io.BytesIO(content), read_dictionary=sorted(strings), page_checksum_verification=True
        )
        frame = file.read().to_pandas(ignore_metadata=True)
        index = (schema.pandas_metadata or {}).get("index_columns", ())  # a plain range has no column
    return replace(
        _sheet(frame, {}, {}), index=tuple(j for j, name in enumerate(frame.columns) if name in index)
    )


@contextmanager
def _needing(kind: str, library: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ValueError(
            f"Reading {kind} files needs {library}. Install it: pip install {library}"
        ) from error


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # a damaged file can make its parser raise anything
        raise damaged(kind, error) from error


def _sheet(frame: pd.DataFrame, titles: Mapping[Any, str | None], labels: ValueLabels) -> Sheet:
    check_width(frame.shape[1])
    if frame.empty:
        raise ValueError("The file names its columns, but holds no rows.")
    columns, value_labels = {}, {}
    for j, (name, column) in enumerate(frame.items()):
        own = labels.get(name, {})
        if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
            own = dict(enumerate(column.dtype.categories, 1))
            column = (column.cat.codes + 1).where(column.notna())
        if column.dtype.kind in "biuf":
            columns[j] = column.to_numpy(column.dtype if column.dtype.kind == "f" else float)
            value_labels[j] = {float(code): cell_text(label) for code, label in own.items()}
        else:
            columns[j] = _strings(column, own)
    cells = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
    cells.columns = [cell_text(name) for name in frame.columns]
    return Sheet(cells, {j: [titles.get(name) or ""] for j, name in enumerate(frame.columns)}, value_labels)


def _strings(column: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Prose is cut off, since one long string can stand in every cell of a small file."""
    try:
        place, cells = pd.factorize(column)
    except TypeError:  # lists and records, which are no answers
        place, cells = -column.isna().to_numpy(int), ["[...]"]
    texts = [cell_text(labels.get(cell, cell))[: LONGEST_LABEL + 1] for cell in cells]
    return pd.Series(np.array([*texts, ""], dtype=object)[place], dtype=object)
