"""Each scale with its items, and each domain with its scales."""

import os
import re
from typing import NamedTuple

import networkx as nx

from ..support.text import in_words
from .document import Arc, Document
from .short_names import LONGEST_NAME
from .stems import suggested_names

_UNNAMED = re.compile(r"(.*[\W_])?L_*\d+([\W_].*)?")  # perhaps with the mark of a wave
_QUESTION_ENDS = (" - ", ": ", "? ", " [")
SHORTEST_QUESTION = 8  # characters; less is a mark such as "T1: "


class Member(NamedTuple):
    """An item of a scale, or a scale of a domain."""

    node: int
    name: str
    wording: str
    arcs: list[Arc]  # from its parents
    label: str = ""  # if it is shown by less than its name


class Group(NamedTuple):
    node: int
    name: str
    above: list[str]
    question: str  # what the wording of all its items begins with
    items: list[Member]
    parts: list[Member]
    offer: str  # a name

    @property
    def is_unnamed(self) -> bool:
        return bool(_UNNAMED.fullmatch(self.name))

    @property
    def is_brief(self) -> bool:
        is_plain = all(not (own.wording or own.arcs[1:]) for own in self.items)
        return is_plain and not self.parts and all(len(own.name) <= LONGEST_NAME for own in self.items)


def groups_of(document: Document) -> list[Group]:
    """One for each cover, in the order of the summary's tree."""
    model = document.model
    tree = nx.empty_graph(model.covers, nx.DiGraph)
    tree.add_edges_from((a, b) for a in model.covers for b in model.below(a) if model.is_latent(b))
    tops = [v for v in model.path_nodes if model.is_latent(v)] + model.covers
    order = dict.fromkeys(v for top in tops for v in nx.dfs_preorder_nodes(tree, top))
    unnamed = {
        model.label(v): model.named(document.items_of(v)) for v in order if _UNNAMED.fullmatch(model.label(v))
    }
    offers = suggested_names(unnamed, model.named(model.columns), model.names)
    return [_group(document, v, offers.get(model.label(v), "")) for v in order]


def _group(document: Document, cover: int, offer: str) -> Group:
    model, members = document.model, [_member(document, v) for v in document.model.below(cover)]
    items, parts = ([own for own in members if model.is_latent(own.node) == kind] for kind in (False, True))
    if question := _shared_question([item.wording for item in items]):
        items = [item._replace(wording=item.wording[len(question) :]) for item in items]
    elif question := _shared_question([item.name for item in items]):  # some forms have it in the names
        items = [item._replace(label=f"…{item.name[len(question.rstrip('[')) :]}") for item in items]
    above = [model.label(v) for v in model.above(cover)]
    return Group(cover, model.label(cover), above, question.rstrip(" -["), items, parts, offer)


def _member(document: Document, node: int) -> Member:
    """What is below a scale stands in for its wording."""
    model, above = document.model, document.model.above(node)
    arcs = [Arc(a, "->", b, document.weight(a, b)) for parent in above for a, b in model.arcs(parent, node)]
    if len(arcs) == len(above):  # the members of a cover can be rotated, and so have no interval
        arcs = list(map(document.with_interval, arcs))
    wording = in_words([document.label(v) for v in model.below(node)])
    return Member(
        node, model.label(node), wording or document.origin.wording.get(model.members(node)[0], ""), arcs
    )


def _shared_question(wordings: list[str]) -> str:
    shared = os.path.commonprefix([f"{own} " for own in wordings]) if len(wordings) > 1 else ""
    length = max((shared.rfind(end) + len(end) for end in _QUESTION_ENDS if end in shared), default=0)
    return shared[:length] if length >= SHORTEST_QUESTION else ""
