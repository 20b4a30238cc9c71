"""What the summary and the evidence say of the tests of direction."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...graph.directions import (
    BOTH_FIT,
    CONFLICT,
    DF,
    FOUND,
    IMPLIED,
    NEITHER_FITS,
    ORDINAL,
    TOO_CLOSE,
    UNTESTED,
    Direction,
)
from ...graph.structure import Structure
from ...support.text import aligned, some

REVERSE_FIELDS = ["statistic_reverse", "pvalue_reverse"]
MEANINGS = {
    FOUND: "This direction fits the higher moments, and the other does not.",
    IMPLIED: "It follows from other arrows: the other direction would make a collider or a cycle.",
    BOTH_FIT: "Both directions fit, as with Gaussian noise or too few rows.",
    NEITHER_FITS: "Neither direction fits, as with a hidden confounder or a curved relation.",
    TOO_CLOSE: "One direction fits better, but not clearly so.",
    CONFLICT: "The direction that fits would contradict another arrow or the prior knowledge.",
    ORDINAL: "Not tested, because it rests on ordinal or cut-off columns.",
    UNTESTED: "Left alone: a latent has too few columns that depend on it alone, it has too many neighbours "
    "of unknown direction, or too few rows are complete.",
}


def _in_order(structure: Structure) -> list[Direction]:
    """An open edge is given the way round that the rest of the summary has it."""
    edges = set(structure.graph.flattened().edges)
    turned = (one if one[:2] in edges else one.turned() for one in structure.directions)
    return sorted(turned, key=lambda one: [structure.places[v] for v in one[:2]])


def arrows(structure: Structure) -> list[str]:
    label = structure.label
    rows = [
        (
            f"{label(one.first)} => {label(one.second)}",
            f"{one.forward:5.1f} against {one.backward:.1f}"
            if one.verdict == FOUND
            else "follows from the others",
        )
        for one in _in_order(structure)
        if one.is_arrow
    ]
    if not rows:
        return []
    title = f"Arrows from non-Gaussian noise (=>), with each direction's chi-square on {DF} df"
    return [title, *aligned(rows)]


def why_open(structure: Structure) -> Iterator[str]:
    edges: dict[str, list[str]] = {}
    for one in _in_order(structure):
        if not one.is_arrow:
            edges.setdefault(one.verdict, []).append(
                f"{structure.label(one.first)} -- {structure.label(one.second)}"
            )
    return (f"{some(own)}: {MEANINGS[verdict]}" for verdict, own in edges.items())


def evidence(structure: Structure) -> dict[frozenset[int], dict[str, Any]]:
    """A row of the evidence table for each edge that was open, by its ends."""
    return {
        frozenset(one[:2]): {
            "claim": "direction" if one.is_arrow else "no direction",
            "cover": structure.members(one.first),
            "other": structure.members(one.second),
            **dict.fromkeys(("left", "right", "separating"), ()),
            "statistic": one.forward,
            "df": np.nan if np.isnan([one.forward, one.backward]).all() else DF,
            "pvalue": float(chdtrc(DF, one.forward)),
            "statistic_reverse": one.backward,
            "pvalue_reverse": float(chdtrc(DF, one.backward)),
            "note": MEANINGS[one.verdict],
        }
        for one in _in_order(structure)
    }
