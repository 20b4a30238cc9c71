"""The bootstrap's counts of paths, picked from its tables of edges."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ...graph.structure import Structure
from ...support.text import aligned

FIELDS = ["first", "second", "in_result", "frequency", "forward", "backward"]
OFTEN = 0.2  # a path that the result lacks is printed from this frequency on; rarer ones are mostly chance


def path_table(structure: Structure, edges: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The paths of the result, causes first, and then the rivals that could be paths, commonest first."""
    place = {structure.members(v): i for i, v in enumerate(structure.path_nodes)} if structure.covers else {}
    # Shared noise joins two columns too, but is no path.
    others = others.assign(frequency=others.frequency - others.shared_noise)[FIELDS]
    counts: dict[tuple[tuple[str, ...], ...], np.ndarray] = {}
    for table in (edges, others):
        for a, b, _, frequency, forward, backward in table.itertuples(index=False):
            if a in place and b in place:
                pair, arrows = ((a, b), (forward, backward))
                if place[a] > place[b]:
                    pair, arrows = (b, a), (backward, forward)
                counts[pair] = counts.get(pair, 0.0) + np.array([frequency, *arrows])
    own = [(structure.members(a), structure.members(b)) for a, b in structure.paths]
    rivals = [pair for pair in counts if pair not in own and counts[pair][0]]
    rivals.sort(key=lambda pair: (-counts[pair][0], *map(place.get, pair)))
    unknown = np.full(3, np.nan)  # a file may have been saved without the count
    rows = [(*pair, pair in own, *counts.get(pair, unknown)) for pair in [*own, *rivals]]
    return pd.DataFrame(rows, columns=FIELDS).astype({"in_result": bool} | dict.fromkeys(FIELDS[3:], float))


def path_lines(structure: Structure, table: pd.DataFrame, shown: Callable[[Iterable[str]], str]) -> list[str]:
    marks = {(structure.members(a), structure.members(b)): structure.mark(a, b) for a, b in structure.paths}
    own, rivals = [], []
    for a, b, in_result, frequency, forward, backward in table.itertuples(index=False):
        mark = marks.get((a, b), "and")
        arrow = f"{shown(a)} {'=>' if mark == '=>' else '->'} {shown(b)}"
        cells = f"{frequency:4.0%}", f"{forward:4.0%} as {arrow}", f"{backward:4.0%} reversed"
        joined, *arrows = ("   ?", "", "") if np.isnan(frequency) else cells
        row = joined, f"{shown(a)} {mark} {shown(b)}", *arrows
        if in_result:
            own.append(row)
        elif round(frequency, 9) >= OFTEN:
            rivals.append(row)
    lines = aligned([*own, *rivals])
    if rivals:
        lines.insert(len(own), f"Paths that the result lacks, but {OFTEN:.0%} or more of the resamples have")
    return (
        ["Paths: how often the two are joined, and how often by an arrow each way", *lines] if own else lines
    )
