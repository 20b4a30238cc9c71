"""The result as text: the tree, the fit, and what the data leave open."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

import networkx as nx

from ...data import Sample
from ...model.fit import Fit
from ..structure import Structure
from .plain import Text, cells, counted, one_line

WIDTH = 100
MOST_ALIGNED = 44  # one long name should not push every weight to the right
MOST_LISTED = 12


def headline(structure: Structure) -> str:
    columns = len(structure.columns)
    latents = len(structure.names) - columns
    if not latents:
        return f"no latents over {counted(columns, 'column')}"
    covers = counted(len(structure.covers), "cover")
    return f"{counted(latents, 'latent')} in {covers} over {counted(columns, 'column')}"


def summarise(
    structure: Structure, sample: Sample | None, fit: Fit | None, tolerance: float, notes: Sequence[str]
) -> Text:
    sections = [
        [f"Latent hierarchy: {headline(structure)}", *_basis(sample, fit, tolerance)],
        _tree(structure, fit),
        _bullets("Left open", [*_unoriented(structure), *_triangles(structure), *_unplaced(structure)]),
        _bullets("Weakly supported", list(_thin_covers(structure))),
        _bullets("Notes", notes),
    ]
    return Text("\n\n".join("\n".join(lines) for lines in sections if lines))


def _basis(sample: Sample | None, fit: Fit | None, tolerance: float) -> Iterator[str]:
    if sample:
        worth = f", worth {sample.n_effective:,.0f}" if round(sample.n_effective) != sample.n_rows else ""
        yield f"Data:        {counted(sample.n_rows, 'row')}{worth}; correlations: {sample.method}"
    if tolerance:
        yield f"Constraints: approximate; misfit up to an RMSEA of {tolerance:g} was overlooked"
    else:
        yield "Constraints: exact"
    if fit is None:
        yield "Fit:         none, because the graph was found without data"
    elif not fit.df:
        yield "Fit:         untestable, because the graph leaves no degrees of freedom"
    else:
        pvalue = "p < 0.001" if fit.pvalue < 0.001 else f"p = {fit.pvalue:.3f}"
        yield (
            f"Fit:         chi-square {fit.chi2:,.1f} on {fit.df:,} df, {pvalue}; "
            f"RMSEA {fit.rmsea:.3f}, CFI {fit.cfi:.3f}, SRMR {fit.srmr:.3f}"
        )


def _tree(structure: Structure, fit: Fit | None) -> list[str]:
    rows = list(_tree_rows(structure, fit))
    if not rows:
        return []
    width = min(max(cells(branch) for branch, _ in rows), MOST_ALIGNED)
    lines = [f"{branch}{' ' * (width - cells(branch))}   {detail}".rstrip() for branch, detail in rows]
    legend = "-> cause, -- direction unknown, {} latents that share their children."
    return [*lines, "", legend + (" Weights are standardised." if fit else "")]


def _tree_rows(structure: Structure, fit: Fit | None) -> Iterator[tuple[str, str]]:
    """A node with several parents is spelt out under the last, and mentioned under the others."""
    flat = structure.flat
    waiting: list[tuple[int, int | None, int]]
    waiting = [(cover, None, 0) for cover in reversed(structure.covers) if not flat.parents[cover]]
    while waiting:
        node, parent, depth = waiting.pop()
        branch = structure.label(node)
        if parent is not None:
            mark = "->" if structure.cover_edges.get((parent, node), True) else "--"
            branch = f"{'   ' * (depth - 1)}{mark} {branch}"
            home = structure.in_order(flat.parents[node])[-1]
            if parent != home:
                yield branch, f"see under {structure.label(home)}"
                continue
        first, *more = _details(structure, fit, node) or [""]
        yield branch, first
        yield from (("", detail) for detail in more)
        waiting += [
            (child, node, depth + 1) for child in structure.in_order(flat.children.get(node, ()))[::-1]
        ]


def _details(structure: Structure, fit: Fit | None, node: int) -> list[str]:
    """The weights of each member or, without a fit, the parents where the tree does not show them."""
    graph, details = structure.graph, []
    members = structure.members(node)
    for part in structure.in_order(graph.parts(node)):
        parents = structure.named(graph.parents[part])
        is_plain = any(parents == structure.members(above) for above in structure.flat.parents[node])
        for name in structure.named([part]) if parents else ():
            prefix = f"{name}: " if len(members) > 1 else ""
            if fit:
                terms = (f"{round(fit.weights.at[name, v], 2) + 0.0:+.2f} {v}" for v in parents)
                details.append(prefix + "  ".join(terms))
            elif not is_plain:
                details.append(f"{prefix}from {', '.join(parents)}")
    return details


def _unoriented(structure: Structure) -> Iterator[str]:
    edges = [edge for edge, is_directed in structure.cover_edges.items() if not is_directed]
    if edges:
        listed = _some([f"{structure.label(a)} -- {structure.label(b)}" for a, b in edges])
        yield (
            f"Not oriented: {listed}. No v-structure settles the direction, and the reverse implies the same "
            "covariances. Which cover the tree puts on top is therefore a convention."
        )


def _triangles(structure: Structure) -> Iterator[str]:
    cliques = nx.find_cliques(nx.Graph(list(structure.cover_edges)))
    for clique in sorted((structure.in_order(c) for c in cliques if len(c) > 2), key=structure.rows):
        listed = ", ".join(map(structure.label, clique))
        if len(clique) == 3:
            yield (
                f"{listed} form a triangle. One common cause of the three could explain it equally: "
                "ranks cannot tell the two apart."
            )
        else:
            yield (
                f"{listed} are all joined to one another. One common cause could equally explain any "
                "one triangle among them."
            )


def _unplaced(structure: Structure) -> Iterator[str]:
    loose = [structure.label(v) for v in structure.columns if not structure.graph.parents[v]]
    if loose:
        yield f"Not placed: {_some(loose)}. The notes say why."


def _thin_covers(structure: Structure) -> Iterator[str]:
    graph = structure.graph
    for cover in structure.in_order(graph.latents):
        parts = graph.parts(cover)
        size = len(structure.rows(parts))
        neighbours = len(structure.rows({v for part in parts for v in graph.neighbours(part)}))
        if neighbours < 2 * size + 2:
            yield (
                f"{structure.label(cover)} has {counted(neighbours, 'neighbour')}, and the theorem needs "
                f"{2 * size + 2} to identify a cover of {counted(size, 'latent')}. More columns that measure "
                "it would help."
            )


def _some(items: list[str]) -> str:
    more = f" and {len(items) - MOST_LISTED} more" if len(items) > MOST_LISTED else ""
    return ", ".join(items[:MOST_LISTED]) + more


def _bullets(title: str, sentences: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, initial_indent="  * ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [title, *(wrapper.fill(one_line(sentence)) for sentence in sentences)] if sentences else []
