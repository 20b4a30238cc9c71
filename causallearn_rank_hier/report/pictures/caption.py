"""The edges that a picture gives in words, because a column in a list has no box of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...graph.covers import Edge
from ..structure import Structure
from .flow import Flow


def caption(
    structure: Structure, edges: Sequence[Edge], pairs: Sequence[Edge], width: Callable[[str], float]
) -> list[tuple[int, float, str]]:
    """The line, the distance from its start, and the text of each edge."""
    label = structure.label
    gap = "\N{NO-BREAK SPACE}"  # so that several edges share a line
    signs = {"->": "→", "=>": "⇒", "--": "—"}
    words = [f"{label(a)}{gap}{signs[structure.mark(a, b)]}{gap}{label(b)};" for a, b in edges]
    words += [f"{label(a)}{gap}↔{gap}{label(b)};" for a, b in pairs]
    return Flow.of(["Also:", *words[:-1], words[-1][:-1]], width, 0.0, 0.0).words if words else []
