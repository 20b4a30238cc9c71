"""The summary's table of paths."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...graph.structure import Structure
from ...model.fit import Fit
from ...support.text import aligned, one_line, signed

UNDIRECTED = "The direction of a -- b is unknown. Its weight is that of the fitted direction, a -> b."
PROBABILITIES = "p_direct is the probability of the path that way round. The 95% interval assumes that path."
TOO_LARGE = "The graph is too large for the probabilities and intervals of its paths."


def paths(structure: Structure, fit: Fit | None, path_table: pd.DataFrame | None) -> list[str]:
    if not structure.paths:
        return []
    marks = {structure.mark(*path) for path in structure.paths}
    title = "Paths, causes first, with their standardised weights" if fit else "Paths, causes first"
    by_pair = rows_by_pair(path_table)
    rows = [row for a, b in structure.paths for row in _rows(structure, fit, by_pair, a, b)]
    is_filled = [any(column) for column in zip(*rows)]
    rows = [[cell for cell, is_kept in zip(row, is_filled) if is_kept] for row in rows]
    lines = [title, *aligned(rows)]
    if by_pair:
        lines.append(PROBABILITIES)
    elif fit and path_table is None:
        lines.append(TOO_LARGE)
    return [*lines, UNDIRECTED] if fit and "--" in marks else lines


def rows_by_pair(path_table: pd.DataFrame | None) -> dict[tuple[str, str], Any]:
    return {} if path_table is None else {(row.cause, row.effect): row for row in path_table.itertuples()}


def _rows(
    structure: Structure, fit: Fit | None, path_table: Mapping[tuple[str, str], Any], a: int, b: int
) -> Iterator[list[str]]:
    """The cells of a path. Between covers there is a row for each weight."""
    path = f"{structure.label(a)} {structure.mark(a, b)} {structure.label(b)}"
    is_plain = len(structure.members(a)) == len(structure.members(b)) == 1
    if not fit:
        yield [path]
        return
    for i, (cause, effect) in enumerate(structure.arcs(a, b)):
        size, chance = "" if is_plain else f"{one_line(cause)} to {one_line(effect)}", ""
        if (row := path_table.get((cause, effect))) and not i:
            size = size or ("" if pd.isna(row.low) else f"[{signed(row.low)}, {signed(row.high)}]")
            back = path_table.get((effect, cause))
            chance = f"p_direct {row.p_direct:.2f}" + (f", reversed {back.p_direct:.2f}" if back else "")
        yield ["" if i else path, signed(fit.weights.at[effect, cause]), size, chance]
