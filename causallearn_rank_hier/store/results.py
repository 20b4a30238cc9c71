"""The attributes of a `LatentHierarchy`, as builtins and back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import networkx as nx
import numpy as np
from causallearn.graph.GraphClass import CausalGraph

from ..data.origin import Origin
from ..graph.directions import Direction
from ..graph.hierarchy import Hierarchy
from ..graph.naming import Cover
from ..search.base.rivalry import RunnerUp
from .arrays import State
from .graphs import pack_covers, pack_graph, pack_knowledge, unpack_covers, unpack_graph, unpack_knowledge
from .migrations import FORMAT, migrated
from .samples import pack_fit, pack_notes, pack_sample, unpack_fit, unpack_notes, unpack_sample

_CACHED = ("_average", "_rank_test")  # they come out the same again


def to_state(attributes: Mapping[str, Any]) -> State:
    rest = {name: value for name, value in attributes.items() if name not in _CACHED}
    sample, knowledge, rivals, lead = map(
        rest.pop, ("_sample", "_knowledge", "_runners_up", "_lead_of_domains")
    )
    hierarchy, sepset, fit = rest.pop("_hierarchy"), rest.pop("sepset"), rest.pop("fit", None)
    origin = rest.pop("_origin")
    state = {
        "format": FORMAT,
        "graph": pack_covers(rest.pop("_graph")),
        "order": [int(column) for column in rest.pop("_order")],
        "names": list(rest.pop("_names")),
        "places": {int(v): [int(i) for i in places] for v, places in rest.pop("_places").items()},
        "clusters": [list(cluster) for cluster in rest.pop("clusters")],
        "levels": [[list(group) for group in level] for level in rest.pop("levels")],
        "hierarchy": (sorted(map(int, hierarchy.top)), {int(v): int(t) for v, t in hierarchy.tier.items()}),
        "covers": list(map(astuple, rest.pop("covers"))),
        "directions": [
            (int(a), int(b), why, float(x), float(y)) for a, b, why, x, y in rest.pop("_directions")
        ],
        "tolerance": float(rest.pop("tolerance")),
        "lead_of_domains": None if lead is None else float(lead),
        "rivals": rivals and [(pack_covers(graph), float(gap), bool(fits)) for graph, gap, fits in rivals],
        "shows_progress": bool(rest.pop("_shows_progress")),
        "notes": pack_notes(rest.pop("notes")),
        "origin": origin._asdict() | {"notices": tuple(map(str, origin.notices))},
        "G": pack_graph(rest.pop("G")),
        "sepsets": (len(sepset), {(int(i), int(j)): sepset[i, j] for i, j in np.argwhere(sepset != None)}),  # noqa: E711
        "knowledge": knowledge and pack_knowledge(knowledge),
        "sample": sample and pack_sample(sample),
        "fit": fit and pack_fit(fit),
    }
    # What is left is causal-learn's or the user's. causal-learn's own rules copy a graph this way too.
    return state | {"other": {name: value for name, value in rest.items() if not _is_blank(name, value)}}


def from_state(saved: State) -> dict[str, Any]:
    state = migrated(saved)
    (size, sepsets), (top, tier), rivals = state["sepsets"], state["hierarchy"], state["rivals"]
    sepset, n_columns = np.empty((size, size), object), len(state["order"])
    for pair, sets in sepsets.items():
        sepset[pair] = sets
    attributes = {
        **{name: state[name] for name in ("levels", "clusters", "tolerance")},
        "notes": unpack_notes(state["notes"]),
        **{
            f"_{name}": state[name]
            for name in ("order", "names", "places", "lead_of_domains", "shows_progress")
        },
        "_graph": unpack_covers(state["graph"], n_columns),
        "_hierarchy": Hierarchy(frozenset(top), tier),
        "_directions": tuple(map(Direction._make, state["directions"])),
        "_knowledge": state["knowledge"] and unpack_knowledge(state["knowledge"]),
        "_origin": Origin(**state["origin"]),
        "_runners_up": rivals
        and tuple(RunnerUp(unpack_covers(own, n_columns), *rest) for own, *rest in rivals),
        "_sample": state["sample"] and unpack_sample(state["sample"]),
        "covers": [Cover(*fields) for fields in state["covers"]],
        "G": unpack_graph(state["G"]),
        "sepset": sepset,
    }
    if state["fit"]:
        attributes["fit"] = unpack_fit(state["fit"], attributes["_sample"])
    return vars(CausalGraph(0)) | attributes | state["other"]


def _is_blank(name: str, value: Any) -> bool:
    return name in ("nx_graph", "nx_skel") and isinstance(value, nx.Graph) and not value
