"""The result as text: the paths, the tree, the fit, and what the data leave open."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

import networkx as nx
import pandas as pd

from ...data import Sample
from ...graph.structure import Structure
from ...model.fit import Fit
from ...search.base.rivalry import RunnerUp
from ...support.notes import Note, renamed
from ...support.text import WIDTH, Text, counted, one_line, some
from ..rivals import rival_of
from .directions import arrows, why_open
from .measured import other_edges, other_readings
from .paths import paths
from .quality import Quality
from .short_names import renamed_fit, short_names, with_short_names
from .tree import tree

MOST_TRIANGLES = 2


def headline(structure: Structure) -> str:
    columns = len(structure.columns)
    latents = len(structure.names) - columns
    if not latents:
        return f"no latents over {counted(columns, 'column')}"
    covers = counted(len(structure.covers), "cover")
    return f"{counted(latents, 'latent')} in {covers} over {counted(columns, 'column')}"


def summarise(
    structure: Structure,
    sample: Sample | None,
    fit: Fit | None,
    quality: Quality | None,
    tolerance: float,
    notes: Sequence[str],
    path_table: pd.DataFrame | None,
    rivals: Sequence[RunnerUp] | None,
) -> Text:
    """`rivals` is None if none were looked for."""
    short, structure = short_names(structure.names), with_short_names(structure)
    fit, notes = fit and renamed_fit(fit, short), [renamed(note, short) for note in notes]
    path_table = (
        None
        if path_table is None
        else path_table.assign(cause=path_table.cause.replace(short), effect=path_table.effect.replace(short))
    )
    if short:
        notes.append(Note("Long names are shortened here, at the …, and are whole in the result."))
    sections = [
        [f"Latent hierarchy: {headline(structure)}", *_levels(structure), *_basis(sample, fit, tolerance)],
        paths(structure, fit, path_table),
        tree(structure, fit, quality),
        other_edges(structure, fit),
        arrows(structure),
        _bullets("Left open", [*_unoriented(structure), *open_questions(structure, rivals)]),
        _bullets("Weakly supported", list(thin_covers(structure))),
        _bullets("Notes", notes),
    ]
    return Text("\n\n".join("\n".join(lines) for lines in sections if lines))


def open_questions(structure: Structure, rivals: Sequence[RunnerUp] | None) -> Iterator[str]:
    """What is left open, beside the list of undirected edges."""
    yield from why_open(structure)
    yield from _triangles(structure)
    yield from other_readings(structure)
    yield from _unplaced(structure)
    yield from _closest_rival(structure, rivals)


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


def _levels(structure: Structure) -> Iterator[str]:
    if len(structure.levels) > 1:
        groups = [counted(len(level), "group") for level in structure.levels[:0:-1]]
        yield f"Levels:      {' above '.join(groups)} above {counted(len(structure.levels[0]), 'cluster')}"


def _unoriented(structure: Structure) -> Iterator[str]:
    if edges := structure.open_edges:
        listed = some([f"{structure.label(a)} -- {structure.label(b)}" for a, b in edges])
        below = (
            " Where such an edge leads down the tree, that is the usual reading, not a finding."
            if set(edges).intersection(structure.cover_edges) - set(structure.peer_edges)
            else ""
        )
        yield f"Not oriented: {listed}. No clear v-structure settles the direction.{below}"


def _triangles(structure: Structure) -> Iterator[str]:
    cliques = nx.find_cliques(nx.Graph(list(structure.cover_edges)))
    found = sorted((structure.in_order(c) for c in cliques if len(c) > 2), key=structure.rows)
    if len(found) > MOST_TRIANGLES:
        yield "The latents form several triangles. One common cause could equally explain any one of them."
        return
    for clique in found:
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
    loose = [structure.label(v) for v in structure.loose_columns]
    if loose:
        yield f"Not placed: {some(loose)}. The notes say why."


def _closest_rival(structure: Structure, rivals: Sequence[RunnerUp] | None) -> Iterator[str]:
    if rivals:
        which = f"The closest of {len(rivals)} rival graphs" if len(rivals) > 1 else "One rival graph"
        rival = rival_of(structure, rivals[0])
        margin = f"trails by {rival.gap:.1f}" if rival.gap >= 0 else f"leads by {-rival.gap:.1f}"
        yield f"{which} {margin} in score. {rival.difference}"
    elif rivals is not None:
        yield "No rival: the search met no other graph that scores nearly as well."


def thin_covers(structure: Structure) -> Iterator[str]:
    graph, thin = structure.graph, {}
    for cover in structure.in_order(graph.latents):
        parts = graph.parts(cover)
        size = len(structure.rows(parts))
        neighbours = len(structure.rows({v for part in parts for v in graph.neighbours(part)}))
        if neighbours < 2 * size + 2:
            thin[cover] = size, neighbours
    for size, neighbours in dict.fromkeys(thin.values()):
        labels = [structure.label(cover) for cover in thin if thin[cover] == (size, neighbours)]
        verb, pronoun = ("has", "it") if len(labels) == 1 else ("each have", "them")
        yield (
            f"{some(labels)} {verb} {counted(neighbours, 'neighbour')}, and it takes {2 * size + 2} "
            f"to identify {'a latent' if size == 1 else f'{size} latents that share their children'}. "
            f"More columns that measure {pronoun} would help."
        )


def _bullets(title: str, sentences: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, initial_indent="  * ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [title, *(wrapper.fill(one_line(sentence)) for sentence in sentences)] if sentences else []
