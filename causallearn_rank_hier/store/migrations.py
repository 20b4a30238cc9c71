"""Bring a saved state up to the newest format."""

import re

from ..graph.adapter import compelled_edges
from ..graph.hierarchy import Hierarchy
from ..graph.model import Model
from ..support.notes import CHOICE, Part
from .arrays import State
from .graphs import unpack_covers

FORMAT = 10


def migrated(state: State) -> State:
    if state.get("format") not in range(1, FORMAT + 1):
        raise ValueError(
            f"This result was saved in format {state.get('format')!r}, and this release reads formats 1 to "
            f"{FORMAT}. Upgrade causallearn_rank_hier."
        )
    for number, step in ((8, _to_format_8), (9, _to_format_9), (10, _to_format_10)):
        state = step(state) if state["format"] < number else state
    return state


def _to_format_8(old: State) -> State:
    """Formats 1 to 7 are one layout, without the keys that a result had no use for or its release lacked.

    The number says only which release a file needs: 2 has edges from columns, 3 coded answers, 4 directions,
    5 uncertain arrows, 6 a study's design, and 7 tick boxes.
    """
    state: State = {
        "knowledge": None,
        "lead_of_domains": None,
        "rivals": None,
        "directions": [],
        "origin": {},
    }
    state |= {"shows_progress": False, **old, "graph": _whole_graph(old)}
    state["rivals"] = state["rivals"] and [(_whole_graph(graph), *rest) for graph, *rest in old["rivals"]]
    state["fit"] = old["fit"] and {"shared_noise": {}} | old["fit"]
    if sample := old["sample"]:
        plain = {"coding": ({}, (), {}), "guesses_codes": True, "ends": None, "boxes": (), "fillers": ()}
        state["sample"] = {"unobserved": (), "nominal": (), "study": None, "labels": None, **sample}
        state["sample"] |= {name: old.get(name) for name in ("gaps", "dependence")}
        state["sample"]["scale"] = sample["scale"] and plain | sample["scale"]
    if "levels" not in old:
        graph = unpack_covers(_with_roles(state["graph"], len(old["order"])), len(old["order"]))
        hierarchy = Hierarchy.read_from(graph, compelled_edges(graph))
        state["hierarchy"] = hierarchy.top, hierarchy.tier
        state["levels"] = Model(graph, old["names"], old["places"], hierarchy).named_levels()
    return state


def _to_format_9(state: State) -> State:
    """Format 8 has no roles, and its notes are sentences."""
    for graph in [state["graph"], *(own for own, *_ in state["rivals"] or ())]:
        graph |= _with_roles(graph, len(state["order"]))
    for part in filter(None, [state, state["sample"]]):
        part["notes"] = [_note(sentence, state["names"]) for sentence in part["notes"]]
    return state


def _to_format_10(state: State) -> State:
    """Format 9 has no observed columns, and its errors come from normal theory."""
    state["knowledge"] = state["knowledge"] and state["knowledge"] | {"observed": ()}
    state["fit"] = state["fit"] and state["fit"] | {"sandwich": None}
    return state


def _with_roles(graph: State, n_columns: int) -> State:
    edges = graph["secondary"]
    return graph | {
        "roles": [(a, b, "direct effect" if a < n_columns else "cross-loading") for a, b in edges]
    }


def _note(sentence: str, names: list[str]) -> tuple[list[Part], str]:
    """Those sentences have every name in quotes."""
    quoted = {repr(name): ("names", [name], 1) for name in names}
    pieces = re.split(f"({'|'.join(map(re.escape, quoted))})", sentence)
    return [quoted.get(own, own) for own in pieces], CHOICE if sentence.startswith("The choice was") else ""


def _whole_graph(old: State) -> State:
    graph = {name: old.get(name, ()) for name in ("sizes", "hosts", "edges", "shared", "settled")}
    return graph | {"secondary": old.get("aside", ()), "uncertain": old.get("doubted", ())}
