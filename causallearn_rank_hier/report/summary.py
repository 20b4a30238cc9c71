"""The document as text: the paths, the tree, the fit, and what the data leave open."""

import textwrap
from collections.abc import Iterator, Sequence
from math import isnan

from ..graph.covers import Role
from ..graph.directions import DF, FOUND, IMPLIED
from ..graph.model import Link, Model
from ..support.notes import renamed
from ..support.text import WIDTH, Text, aligned, counted, one_line, signed, some
from .document import Document
from .quality import chi_square
from .questions import open_questions, tested_directions, thin_covers
from .tree import tree


def headline(model: Model) -> str:
    columns = len(model.columns)
    latents = len(model.names) - columns
    if not latents:
        return f"no latents over {counted(columns, 'column')}"
    covers = counted(len(model.covers), "cover")
    return f"{counted(latents, 'latent')} in {covers} over {counted(columns, 'column')}"


def summary(document: Document) -> Text:
    model, notes = document.shortened, [renamed(note, document.short) for note in document.notes]
    shortened = (
        ["Long names are shortened here, at the …, and are whole in the result."] if document.short else []
    )
    sections = [
        [f"Latent hierarchy: {headline(model)}", *_basis(document)],
        _paths(document) if model.paths else [],
        tree(document),
        _other_edges(document),
        _arrows(document),
        _bullets("Left open", [*_unoriented(model), *open_questions(document)]),
        _bullets("Weakly supported", list(thin_covers(model))),
        _bullets("Notes", [*notes, *shortened]),
    ]
    return Text("\n\n".join("\n".join(lines) for lines in sections if lines))


def _basis(document: Document) -> Iterator[str]:
    levels, tolerance, sample, fit = (
        document.model.levels,
        document.model.tolerance,
        document.sample,
        document.fit,
    )
    if len(levels) > 1:
        groups = [counted(len(level), "group") for level in levels[:0:-1]]
        yield f"Levels:      {' above '.join(groups)} above {counted(len(levels[0]), 'cluster')}"
    if sample:
        yield f"Data:        {counted(sample.n_rows, 'row')}; correlations: {sample.method}"
    if tolerance:
        yield f"Constraints: approximate; misfit up to an RMSEA of {tolerance:g} was overlooked"
    else:
        yield "Constraints: exact"
    if fit is None:
        yield "Fit:         none, because the graph was found without data"
    elif not fit.df:
        yield "Fit:         untestable, because the graph leaves no degrees of freedom"
    else:
        indices = f"RMSEA {fit.rmsea:.3f}, CFI {fit.cfi:.3f}, SRMR {fit.srmr:.3f}"
        first = f"Fit:         chi-square {chi_square(fit)};"
        yield from [f"{first} {indices}"] if len(first + indices) < WIDTH else [first, " " * 13 + indices]


def _paths(document: Document) -> list[str]:
    links = document.model.having(Role.PATH)
    if not document.fit:
        return ["Paths, causes first", *aligned([[document.edge(a, mark, b)] for a, b, _, mark in links])]
    rows = [row for link in links for row in _rows_of_path(document, link)]
    lines = ["Paths, causes first, with their standardised weights", *aligned(rows)]
    if document.averaged:
        lines.append(
            "p_direct is the probability of the path that way round. The 95% interval assumes that path."
        )
    elif document.averaged is None:
        lines.append("The graph is too large for the probabilities and intervals of its paths.")
    if any(link.mark == "--" for link in links):
        lines.append(
            "The direction of a -- b is unknown. Its weight is that of the fitted direction, a -> b."
        )
    return lines


def _rows_of_path(document: Document, link: Link) -> Iterator[list[str]]:
    """Between covers there is a row for each weight."""
    (a, b, _, mark), arcs = link, document.path(link)
    is_plain = len(document.model.members(a) + document.model.members(b)) == 2
    chances = {"p_direct": arcs[0].p_forward, "reversed": arcs[0].p_reverse}
    path, chance = (
        document.edge(a, mark, b),
        ", ".join(f"{kind} {p:.2f}" for kind, p in chances.items() if p is not None),
    )
    for arc in arcs:
        size = "" if isnan(arc.interval[0]) else f"[{', '.join(map(signed, arc.interval))}]"
        ends = " to ".join(one_line(document.short.get(name, name)) for name in (arc.cause, arc.effect))
        yield [path, signed(arc.best), size if is_plain else ends, chance]
        path = chance = ""


def _other_edges(document: Document) -> list[str]:
    model = document.model
    rows = [
        (
            document.edge(link.source, link.mark, link.target),
            "  ".join(document.signed(arc.weight) for arc in document.arcs(link)),
        )
        for link in (model.secondary if model.covers else model.links)
    ]
    title = "Other edges" if model.covers else "Edges (-> cause, -- direction unknown)"
    legend = ["<-> is shared noise, given with its correlation."] if model.shared_noise else []
    return [f"{title}, with their standardised weights", *aligned(rows), *legend] if rows else []


def _arrows(document: Document) -> list[str]:
    rows = [
        (
            document.edge(a, "=>", b),
            f"{forward:5.1f} against {backward:.1f}" if verdict == FOUND else "follows from the others",
        )
        for a, b, verdict, forward, backward in tested_directions(document.model)
        if verdict in (FOUND, IMPLIED)
    ]
    title = f"Arrows from non-Gaussian noise (=>), with each direction's chi-square on {DF} df"
    return [title, *aligned(rows)] if rows else []


def _unoriented(model: Model) -> Iterator[str]:
    if edges := model.open_edges:
        listed = some([f"{model.label(a)} -- {model.label(b)}" for a, b in edges])
        below = (
            " Where such an edge leads down the tree, that is the usual reading, not a finding."
            if any(link.mark == "--" for link in model.having(Role.FACET))
            else ""
        )
        yield f"Not oriented: {listed}. No clear v-structure settles the direction.{below}"


def _bullets(title: str, sentences: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, initial_indent="  * ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [title, *(wrapper.fill(one_line(sentence)) for sentence in sentences)] if sentences else []
