"""The attributes of a `LatentHierarchy`, as builtins and back."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import networkx as nx
import numpy as np
from causallearn.graph.GraphClass import CausalGraph

from ..data.origin import Origin
from ..graph.naming import Cover
from .arrays import State
from .graphs import pack_graph, pack_model, unpack_graph, unpack_model
from .migrations import FORMAT, migrated
from .samples import pack_fit, pack_notes, pack_sample, unpack_fit, unpack_notes, unpack_sample

_CACHED = ("_average", "_rank_test")  # they come out the same again


def to_state(attributes: Mapping[str, Any]) -> State:
    rest = {name: value for name, value in attributes.items() if name not in _CACHED}
    sample, sepset, origin, fit = *map(rest.pop, ("_sample", "sepset", "_origin")), rest.pop("fit", None)
    state = {
        "format": FORMAT,
        **pack_model(rest.pop("_model")),
        "clusters": [list(cluster) for cluster in rest.pop("clusters")],
        "levels": [[list(group) for group in level] for level in rest.pop("levels")],
        "covers": list(map(astuple, rest.pop("covers"))),
        "tolerance": float(rest.pop("tolerance")),
        "shows_progress": bool(rest.pop("_shows_progress")),
        "notes": pack_notes(rest.pop("_notes")),
        "origin": origin._asdict() | {"notices": tuple(map(str, origin.notices))},
        "G": pack_graph(rest.pop("G")),
        "sepsets": (len(sepset), {(int(i), int(j)): sepset[i, j] for i, j in np.argwhere(sepset != None)}),  # noqa: E711
        "sample": sample and pack_sample(sample),
        "fit": fit and pack_fit(fit),
    }
    # What is left is causal-learn's or the user's. causal-learn's own rules copy a graph this way too.
    return state | {"other": {name: value for name, value in rest.items() if not _is_blank(name, value)}}


def from_state(saved: State) -> dict[str, Any]:
    state = migrated(saved)
    size, sepsets = state["sepsets"]
    sepset = np.empty((size, size), object)
    for pair, sets in sepsets.items():
        sepset[pair] = sets
    attributes = {
        **{name: state[name] for name in ("levels", "clusters", "tolerance")},
        "_notes": unpack_notes(state["notes"]),
        "_model": unpack_model(state),
        "_shows_progress": state["shows_progress"],
        "_origin": Origin(**state["origin"]),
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
