"""What the summary says of the edges beside the paths and the tree, and of graphs that fit equally."""

from __future__ import annotations

from collections.abc import Iterator

from ...graph.structure import Structure
from ...model.fit import Fit
from ...support.text import aligned, signed, some

MOST_SPELT_OUT = 3


def other_edges(structure: Structure, fit: Fit | None) -> list[str]:
    label, rows = structure.label, []
    for a, b in structure.side_edges:
        weights = fit.weights.loc[list(structure.members(b)), list(structure.members(a))] if fit else None
        values = [] if weights is None else weights.to_numpy().ravel().tolist()
        rows.append((f"{label(a)} {structure.mark(a, b)} {label(b)}", values))
    for a, b in structure.shared_noise:
        pair = structure.members(a)[0], structure.members(b)[0]
        rows.append((f"{label(a)} <-> {label(b)}", [fit.shared_noise[pair]] if fit else []))
    if not rows:
        return []
    lines = aligned([(edge, "  ".join(map(signed, values))) for edge, values in rows])
    title = "Other edges" if structure.covers else "Edges (-> cause, -- direction unknown)"
    legend = ["<-> is shared noise, given with its correlation."] if structure.shared_noise else []
    return [f"{title}, with their standardised weights", *lines, *legend]


def other_readings(structure: Structure) -> Iterator[str]:
    graph, label = structure.graph.flattened(), structure.label
    thin = {}
    for cover in structure.covers:
        near = graph.neighbours(cover)
        own = structure.in_order(v for v in near if v in graph.leaves and len(graph.parents[v]) == 1)
        if graph.size[cover] == 1 and len(near) == 3 and len(own) > 1:
            thin[label(cover)] = own
    if len(thin) > MOST_SPELT_OUT:
        yield f"In place of {some(list(thin))}, shared noise or edges between columns could fit equally."
    else:
        for name, own in thin.items():
            rival = "shared noise" if len(own) == 2 else "edges"
            yield f"In place of {name}, {rival} between {_both(structure, own)} could fit equally."
    alike = [
        f"{label(a)} and {label(b)}"
        for a, b in structure.other_edges
        if max(a, b) < graph.n_measured and graph.latent_parents(a) and graph.parents[a] <= graph.parents[b]
    ]
    if alike:
        yield f"Shared noise would fit as well as the edge between {some(alike)}."
    alike = [
        f"{label(a)} and {label(b)}"
        for a, b in structure.shared_noise
        if graph.parents[a] == graph.parents[b]
    ]
    if alike:
        yield f"An edge or a small factor could fit as well as the shared noise of {some(alike)}."
    for a, b in structure.other_edges:
        for c in sorted(graph.parents[a] & graph.parents[b]):
            if max(a, b, c) < graph.n_measured and graph.parents[b] - {a} == graph.parents[a] == {c}:
                yield f"A hidden cause could explain the triangle of {_both(structure, [c, a, b])} equally."


def _both(structure: Structure, nodes: list[int]) -> str:
    *first, last = map(structure.label, structure.in_order(nodes))
    return f"{', '.join(first)} and {last}"
