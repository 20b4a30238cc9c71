"""The summary's table of paths."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.fit import Fit
from ..structure import Structure
from .plain import aligned, one_line, signed


def paths(structure: Structure, fit: Fit | None) -> list[str]:
    if not structure.paths:
        return []
    marks = {structure.mark(*path) for path in structure.paths}
    title = "Paths, causes first" + ", with their standardised weights" * bool(fit)
    caveat = "The direction of a -- b is unknown. Its weight is that of the fitted direction, a -> b."
    rows = [row for a, b in structure.paths for row in _rows(structure, fit, a, b)]
    return [title, *aligned(rows), *[caveat] * bool(fit and "--" in marks)]


def _rows(structure: Structure, fit: Fit | None, a: int, b: int) -> Iterator[tuple[str, ...]]:
    """The cells of a path. Between covers there is a row for each weight."""
    path = f"{structure.label(a)} {structure.mark(a, b)} {structure.label(b)}"
    is_plain = len(structure.members(a)) == len(structure.members(b)) == 1
    if not fit:
        yield (path,)
        return
    for i, (cause, effect) in enumerate(structure.arcs(a, b)):
        members = "" if is_plain else f"{one_line(cause)} to {one_line(effect)}"
        yield "" if i else path, signed(fit.weights.at[effect, cause]), members
