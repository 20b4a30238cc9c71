"""The report's scales with their items, the domains above them, and the edges beside them."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

import networkx as nx

from ...support.text import ARROWS, MINUS, typeset
from ..text.short_names import LONGEST_NAME
from .material import Material, in_words
from .paths import Path
from .stems import suggested_names

_UNNAMED = re.compile(r"(.*[\W_])?L_*\d+([\W_].*)?")  # perhaps with the mark of a wave
_QUESTION_ENDS = (" - ", ": ", "? ", " [")
SHORTEST_QUESTION = 8  # characters; less is a mark such as "T1: "


class Member(NamedTuple):
    """An item of a scale, or a scale of a domain."""

    name: str
    wording: str
    # Of each parent: its name if there are several, the weight, and its interval.
    weights: list[tuple[str, str, str]]
    remark: str
    anchor: str
    label: str = ""  # if it is shown by less than its name


class Group(NamedTuple):
    name: str
    anchor: str
    n_latents: int
    columns: tuple[str, ...]  # all that are below it
    omega: float | None
    above: list[str]
    question: str  # what the wording of all its items begins with
    items: list[Member]
    parts: list[Member]
    offer: str = ""  # a name

    @property
    def is_unnamed(self) -> bool:
        return bool(_UNNAMED.fullmatch(self.name))

    @property
    def is_narrow(self) -> bool:
        """Two such fit side by side."""
        is_brief = all(not (own.wording or own.weights[1:]) for own in self.items)
        return is_brief and not self.parts and all(len(own.name) <= LONGEST_NAME for own in self.items)


def groups(material: Material) -> list[Group]:
    """One for each cover, in the order of the summary's tree."""
    structure = material.structure
    tree = nx.empty_graph(structure.covers, nx.DiGraph)
    tree.add_edges_from((a, b) for a in structure.covers for b in structure.below(a))
    tops = [v for v in structure.path_nodes if structure.is_latent(v)] + structure.covers
    order = dict.fromkeys(
        v for top in tops for v in nx.dfs_preorder_nodes(tree, top) if structure.is_latent(v)
    )
    remarks = dict(material.quality.remarks()) if material.quality else {}
    found = [_group(material, v, nx.descendants(tree, v), remarks) for v in order]
    unnamed = {own.name: own.columns for own in found if own.is_unnamed}
    offers = suggested_names(unnamed, structure.named(structure.columns), structure.names)
    return [own._replace(offer=offers.get(own.name, "")) for own in found]


def _group(material: Material, cover: int, below: set[int], remarks: dict[int, str]) -> Group:
    structure, children = material.structure, material.structure.below(cover)
    columns = [v for v in below if not structure.is_latent(v)]
    items = [_member(material, v, remarks.get(v, "")) for v in children if not structure.is_latent(v)]
    if question := _shared_question([item.wording for item in items]):
        items = [item._replace(wording=item.wording[len(question) :]) for item in items]
    elif question := _shared_question([item.name for item in items]):  # some forms have it in the names
        items = [item._replace(label=f"…{item.name[len(question.rstrip('[')) :]}") for item in items]
    return Group(
        name=structure.label(cover),
        anchor=f"latent-{structure.places[cover][0]}",
        n_latents=len(structure.members(cover)),
        columns=structure.named(columns),
        omega=material.quality.omega(cover, columns) if material.quality and len(columns) > 1 else None,
        above=[structure.label(v) for v in structure.above(cover)],
        question=question.rstrip(" -["),
        items=items,
        parts=[_part(material, v) for v in children if structure.is_latent(v)],
    )


def _part(material: Material, cover: int) -> Member:
    """What is below it stands in for a wording."""
    structure = material.shortened
    below = [structure.label(v) for v in structure.below(cover)]
    return _member(material, cover, "")._replace(wording=in_words(below) if below else "")


def _member(material: Material, node: int, remark: str) -> Member:
    structure = material.structure
    arcs = [arc for parent in structure.above(node) for arc in structure.arcs(parent, node)]
    is_fixed = len(arcs) == len(structure.above(node))  # the members of a cover can be rotated
    weights = [
        (
            " → ".join(arc[: len(structure.members(node))]) * (len(arcs) > 1),
            material.weight(*arc),
            material.interval(*arc) if is_fixed else "",
        )
        for arc in arcs
    ]
    wording = material.origin.wording.get(structure.members(node)[0], "")
    anchor = f"latent-{structure.places[node][0]}" if structure.is_latent(node) else ""
    return Member(structure.label(node), wording, weights, remark.replace("(-0.", f"({MINUS}0."), anchor)


def _shared_question(wordings: list[str]) -> str:
    shared = os.path.commonprefix([f"{own} " for own in wordings]) if len(wordings) > 1 else ""
    length = max((shared.rfind(end) + len(end) for end in _QUESTION_ENDS if end in shared), default=0)
    return shared[:length] if length >= SHORTEST_QUESTION else ""


def secondary_edges(material: Material) -> list[Path]:
    """Cross-loadings, effects on items, and shared noise."""
    structure, fit = material.structure, material.fit
    found = [
        Path(
            cause,
            ARROWS[structure.mark(a, b)],
            effect,
            material.weight(cause, effect),
            material.interval(cause, effect),
        )
        for a, b in (structure.side_edges if structure.covers else ())
        for cause, effect in structure.arcs(a, b)
    ]
    for a, b in structure.shared_noise:
        first, second = structure.members(a)[0], structure.members(b)[0]
        size = typeset(fit.shared_noise[first, second]) if fit and (first, second) in fit.shared_noise else ""
        found.append(Path(first, ARROWS["<->"], second, size, material.interval(first, second)))
    return found
