"""What a result remembers of its file and its call, for the report."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .coding import label_text
from .sample import Sample
from .study.options import STUDY_COLUMNS

KEY = "causallearn_rank_hier"  # in a DataFrame's `attrs`
WIDTH = 88  # of a call on one line
DATA = ("cov", *STUDY_COLUMNS)  # unless they name a column; no report holds data
GLANCE = 64  # rows that show whether a table was edited


class Origin(NamedTuple):
    call: str = ""  # Python or a command; empty if it is not known
    notices: tuple[str, ...] = ()  # of the file's reader
    wording: Mapping[str, str] = {}  # of the questions, by column
    version: str = ""
    # The labels of each cause that the reader made two numbers, the lower first.
    arms: Mapping[str, Sequence[str]] = {}


def attach(frame: pd.DataFrame, origin: Origin) -> None:
    """As one string, since pandas copies `attrs` at each step and writes them to Parquet as JSON."""
    frame.attrs[KEY] = json.dumps(origin._asdict() | {"fingerprint": _fingerprint(frame)})


def origin_of(arguments: Mapping[str, Any], version: str) -> Origin:
    """`arguments` are those of `rank_hier` that the user gave."""
    name = "cov" if "cov" in arguments else "data"
    table: Any = arguments.get(name)
    read, is_as_read = Origin(), False
    with suppress(KeyError, TypeError, ValueError):  # Parquet may have kept the `attrs` of another release
        saved = json.loads(table.attrs[KEY] if isinstance(table, pd.DataFrame) else "{}")
        is_as_read = saved["fingerprint"] == _fingerprint(table)  # or the arms may have been coded anew
        read = Origin(saved["call"], tuple(saved["notices"]), saved["wording"])
        read = read._replace(arms=saved["arms"]) if is_as_read else read
    lines = [f"from {KEY} import rank_hier", ""]
    if read.call:
        lines = [f"from {KEY} import rank_hier, read_data", "", f"{name} = {read.call}"]
    if read.call and not is_as_read:
        lines.append("# The table was changed here, by steps that this report does not know.")
    elif not read.call and hasattr(table, "shape") and all(isinstance(size, int) for size in table.shape):
        lines.append(f"# {name} is the table of {table.shape[0]:,} rows and {table.shape[-1]:,} columns.")
    others = {key: value for key, value in arguments.items() if key != "data"}
    lines.append(call_text("cg = rank_hier", ["data"] if "data" in arguments else [], others))
    return read._replace(call="\n".join(lines), version=version)


def call_text(function: str, first: list[str], keywords: Mapping[str, Any]) -> str:
    """A value that cannot be written out stands as a variable of its keyword's name."""
    shown = {
        key: _literal(own) for key, own in keywords.items() if key not in DATA or isinstance(own, str | int)
    }
    parts = [*first, *(f"{key}={shown.get(key) or key}" for key in keywords)]
    line = f"{function}({', '.join(parts)})"
    return (
        line
        if len(line) <= WIDTH
        else "".join([f"{function}(\n", *(f"    {part},\n" for part in parts), ")"])
    )


def _literal(value: Any) -> str | None:
    value = value.item() if isinstance(value, np.generic) else value
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if value is None or isinstance(value, str | int) or isinstance(value, float) and np.isfinite(value):
        return repr(value)
    if isinstance(value, Mapping):
        pairs = [(_literal(key), _literal(own)) for key, own in value.items()]
        return "{" + ", ".join(f"{key}: {own}" for key, own in pairs) + "}" if all(map(all, pairs)) else None
    if isinstance(value, list | tuple | set | frozenset | range | pd.Index | np.ndarray):
        items = [
            _literal(item)
            for item in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)
        ]
        return f"[{', '.join(map(str, items))}]" if all(items) else None
    return None


def _fingerprint(frame: pd.DataFrame) -> str:
    glance = frame.iloc[:: len(frame) // GLANCE + 1].to_numpy().tolist()
    sums = frame.select_dtypes("number").sum().tolist()
    return sha256(ascii([frame.shape, list(frame.columns), glance, sums]).encode()).hexdigest()[:16]


def categories_of(sample: Sample | None, origin: Origin) -> dict[str, tuple[str, ...]]:
    """The labels of each nominal column, and of each that has just two, the lower first."""
    found = {name: tuple(labels) for name, labels in origin.arms.items()}
    if sample and sample.scale:
        coding = sample.scale.coding
        worded = {
            j: sorted(own, key=own.__getitem__) for j, own in coding.answers.items() if j not in coding.boxes
        }
        labelled = {**worded, **coding.categories}.items()
        found |= {sample.variables[j]: tuple(map(label_text, own)) for j, own in labelled if len(own) == 2}
    return found | {
        own.name: tuple(map(label_text, own.categories)) for own in (sample.nominal if sample else ())
    }
