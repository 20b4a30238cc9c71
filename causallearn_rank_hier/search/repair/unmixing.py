"""A larger cover can imitate smaller ones and the edges around them. No small step leads back."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from scipy.special import chdtri

from ...graph.covers import CoverGraph
from ...model.cuts import Cuts
from ...model.directions import flat_parts
from ...model.likelihood import Estimate
from ..base import moves

LEVEL = 0.001  # of the test that some children lie on one line; it only bounds the work
MOST_LINES, MOST_GUESSES = 6, 2  # so do these

Part = tuple[int, ...]


def narrow_parts(
    estimate: Estimate, cuts: Cuts, cover: int, size: int, count: int, among: list[int] | None = None
) -> list[tuple[Part, float]]:
    """The likeliest sets of neighbours that see just `size` members, each with what that would lose."""
    near = estimate.layout.graph.neighbours(cover) if among is None else among
    parts = flat_parts(estimate, cover, near, size)[:count]
    return [(part, cuts.loss_below(cuts.branches(cover, part), size)) for part, _ in parts]


def unmixings(estimate: Estimate) -> Iterator[CoverGraph]:
    """For each larger cover, the likeliest ways in which one of its members stands for a single latent."""
    graph = estimate.layout.graph
    if not (covers := [v for v in graph.latents if graph.size[v] > 1]):
        return
    cuts = Cuts(estimate)
    for cover in covers:
        near, rooted = graph.neighbours(cover), graph.rooted_at(cover)
        pure = [v for v in near if cuts.branches(cover, [v])]
        if graph.size[cover] > 2 or len(pure) < len(near):
            yield from (moves.unmixed(rooted, cover, *parts) for parts in _guessed_parts(estimate, cover))
        if graph.size[cover] > 2:
            continue
        columns = [v for v in pure if graph.is_column(v)]
        lines = narrow_parts(estimate, cuts, cover, 1, MOST_LINES, pure)
        pairs = [
            (-len(first + second), one + other, first, second)
            for (first, one), (second, other) in combinations(lines, 2)
            if set(first).isdisjoint(second) and one + other < chdtri(len(first + second) - 2, LEVEL)
        ]
        if pairs:
            yield moves.unmixed(rooted, cover, *min(pairs)[2:])
        latents = [v for v in rooted.order if v in near]
        if min(len(columns), len(latents)) < 2:
            continue
        if cuts.loss_below(cuts.branches(cover, columns), 1) < chdtri(len(columns) - 1, LEVEL):
            # The other member only passes on what the neighbours have in common.
            yield moves.resized(moves.with_clique(rooted, latents), cover, 1)


def _guessed_parts(estimate: Estimate, cover: int) -> list[tuple[Part, Part]]:
    """The neighbours of one member and those of the others, by direction alone: a loop has no cut to test."""
    graph = estimate.layout.graph
    near, others = graph.neighbours(cover), graph.size[cover] - 1
    lines = flat_parts(estimate, cover, near, 1)[:MOST_LINES]
    pairs = (
        combinations(lines, 2)
        if others == 1
        else product(lines, flat_parts(estimate, cover, near, others)[:MOST_LINES])
    )
    apart = [(first, second) for (first, _), (second, _) in pairs if set(first).isdisjoint(second)]
    return apart[:MOST_GUESSES]
