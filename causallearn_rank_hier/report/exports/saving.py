"""What a pickled result holds. Files of every format here must open in all later releases.

The state is made of builtins alone. Arrays are stored as bytes, because the pickles of numpy and pandas
do not always open under another version of them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.NodeType import NodeType

from ...data.coding import Coding, Filler
from ...data.gaps import Gaps
from ...data.nominal import Nominal
from ...data.origin import Origin
from ...data.sample import Sample, Scale
from ...data.study.dependence import Dependence
from ...data.study.record import Record
from ...graph.adapter import compelled_edges, general_graph
from ...graph.covers import CoverGraph
from ...graph.directions import Direction
from ...graph.hierarchy import Hierarchy
from ...graph.naming import Cover
from ...graph.structure import Structure
from ...model.basis import sample_basis
from ...model.fit import Fit
from ...search.base.rivalry import Met
from ...search.knowledge.rules import Knowledge

# A result is saved in the first format that holds it, so that an older release refuses what it would misread.
FORMAT, FORMAT_WITH_MEASURED_EDGES, FORMAT_WITH_SURVEY_CODING = 1, 2, 3
FORMAT_WITH_DIRECTIONS, FORMAT_WITH_DOUBT, FORMAT_WITH_STUDY, FORMAT_WITH_BOXES_OR_FILLERS = 4, 5, 6, 7
FORMATS = range(FORMAT, FORMAT_WITH_BOXES_OR_FILLERS + 1)
State = dict[str, Any]

_EDGE_SETS = ("shared", "settled", "aside")
_INDICES = ("chi2", "pvalue", "rmsea", "cfi", "srmr", "bic")
_MARKS = (
    "ambiguous_triples",
    "underline_triples",
    "dotted_underline_triples",
    "attributes",
    "pattern",
    "pag",
)


def to_state(attributes: Mapping[str, Any]) -> State:
    """`attributes` are those of a `LatentHierarchy`."""
    rest = dict(attributes)
    graph, sample, fit, sepset = (
        rest.pop("_graph"),
        rest.pop("_sample"),
        rest.pop("fit", None),
        rest.pop("sepset"),
    )
    knowledge, met = rest.pop("_knowledge"), rest.pop("_met")
    for cached in ("_average", "_rank_test"):  # they come out the same again
        rest.pop(cached, None)
    hierarchy, directions = rest.pop("_hierarchy"), rest.pop("_directions")
    state: State = {
        "format": FORMAT,
        **_pack_covers(graph),
        "order": [int(column) for column in rest.pop("_order")],
        "names": list(rest.pop("_names")),
        "places": {int(v): [int(i) for i in places] for v, places in rest.pop("_places").items()},
        "clusters": [list(cluster) for cluster in rest.pop("clusters")],
        "levels": [[list(group) for group in level] for level in rest.pop("levels")],
        "hierarchy": (sorted(map(int, hierarchy.top)), {int(v): int(t) for v, t in hierarchy.tier.items()}),
        "covers": [(c.members, c.parents, c.children, c.neighbours) for c in rest.pop("covers")],
        "tolerance": float(rest.pop("tolerance")),
        "lead_of_domains": None if (lead := rest.pop("_lead_of_domains")) is None else float(lead),
        "shows_progress": bool(rest.pop("_shows_progress")),
        "notes": tuple(rest.pop("notes")),
        "origin": rest.pop("_origin")._asdict(),
        "G": _pack_graph(rest.pop("G")),
        "sepsets": (len(sepset), {(int(i), int(j)): sepset[i, j] for i, j in np.argwhere(sepset != None)}),  # noqa: E711
        "sample": sample and _pack_sample(sample),
        "fit": fit and _pack_fit(fit),
    }
    if state.keys() >= set(_EDGE_SETS):
        state["format"] = FORMAT_WITH_MEASURED_EDGES
    if state["sample"] and ("unobserved" in state["sample"] or "coding" in (state["sample"]["scale"] or ())):
        state["format"] = FORMAT_WITH_SURVEY_CODING
    if directions:
        state["format"] = FORMAT_WITH_DIRECTIONS
        state["directions"] = [
            (int(a), int(b), verdict, float(x), float(y)) for a, b, verdict, x, y in directions
        ]
    if graph.doubted:
        state["format"] = FORMAT_WITH_DOUBT
    if sample and (sample.study or sample.nominal):
        state["format"] = FORMAT_WITH_STUDY
    if state["sample"] and "boxes" in (state["sample"]["scale"] or ()):
        state["format"] = FORMAT_WITH_BOXES_OR_FILLERS
    if met is not None:
        state["rivals"] = [(_pack_covers(one.graph), float(one.gap), bool(one.fits_exactly)) for one in met]
    if sample and sample.gaps:  # an earlier release would refuse a further key in the sample
        state["gaps"] = (*map(_pack, sample.gaps[:-1]), float(sample.gaps.n))
    if sample and (own := sample.dependence):
        state["dependence"] = _pack(own.cov), [(float(factor), _pack(matrix)) for factor, matrix in own.terms]
    if knowledge:
        state["knowledge"] = _pack_knowledge(knowledge)
    # What is left is causal-learn's or the user's. causal-learn's own rules copy a graph this way too.
    return state | {"other": {name: value for name, value in rest.items() if not _is_blank(name, value)}}


def from_state(state: State) -> dict[str, Any]:
    if state.get("format") not in FORMATS:
        raise ValueError(
            f"This result was saved in format {state.get('format')!r}, and this release reads "
            f"formats {FORMATS[0]} to {FORMATS[-1]}. Upgrade causallearn_rank_hier."
        )
    graph, met = _unpack_covers(state, len(state["order"])), state.get("rivals")
    if "levels" in state:
        top, tier = state["hierarchy"]
        hierarchy, levels = Hierarchy(frozenset(top), tier), state["levels"]
    else:  # these two keys are optional
        hierarchy = Hierarchy.read_from(graph, compelled_edges(graph))
        levels = Structure(graph, state["names"], state["places"], hierarchy).named_levels()
    size, sepsets = state["sepsets"]
    sepset = np.empty((size, size), object)
    for pair, sets in sepsets.items():
        sepset[pair] = sets
    attributes = {
        "_graph": graph,
        "_hierarchy": hierarchy,
        "_directions": tuple(Direction(*fields) for fields in state.get("directions", ())),
        "_knowledge": state.get("knowledge") and _unpack_knowledge(state["knowledge"]),
        "_lead_of_domains": state.get("lead_of_domains"),
        "_origin": Origin(**state.get("origin", {})),
        "_shows_progress": state.get("shows_progress", False),
        "_met": met and tuple(Met(_unpack_covers(own, graph.n_measured), *rest) for own, *rest in met),
        "levels": levels,
        "_order": state["order"],
        "_names": state["names"],
        "_places": state["places"],
        "_sample": state["sample"]
        and _unpack_sample(state["sample"], state.get("gaps"), state.get("dependence")),
        "clusters": state["clusters"],
        "covers": [Cover(*fields) for fields in state["covers"]],
        "tolerance": state["tolerance"],
        "notes": state["notes"],
        "G": _unpack_graph(state["G"]),
        "sepset": sepset,
    }
    if state["fit"]:
        attributes["fit"] = _unpack_fit(state["fit"], attributes["_sample"])
    return vars(CausalGraph(0)) | attributes | state["other"]


def _is_blank(name: str, value: Any) -> bool:
    return name in ("nx_graph", "nx_skel") and isinstance(value, nx.Graph) and not value


def _pack(array: Any, dtype: str = "<f8") -> tuple[str, tuple[int, ...], bytes]:
    return dtype, np.shape(array), np.asarray(array, dtype).tobytes()


def _unpack(packed: tuple[str, tuple[int, ...], bytes]) -> Any:
    dtype, shape, content = packed
    return np.frombuffer(content, dtype).reshape(shape).astype(float if "f" in dtype else int)


def _pack_covers(graph: CoverGraph) -> State:
    """The edge sets are written as in the first format that has them."""
    is_plain = not (graph.causing or any(getattr(graph, name) for name in _EDGE_SETS))
    kept = [*(() if is_plain else _EDGE_SETS), *["doubted"] * bool(graph.doubted)]
    return {
        "sizes": {int(v): int(size) for v, size in graph.size.items()},
        "edges": [(int(a), int(b)) for a, b in graph.edges],
        "hosts": {int(v): int(host) for v, host in graph.host.items()},
        **{name: sorted((int(a), int(b)) for a, b in getattr(graph, name)) for name in kept},
    }


def _unpack_covers(state: State, n_measured: int) -> CoverGraph:
    edge_sets: State = {name: frozenset(state.get(name, ())) for name in (*_EDGE_SETS, "doubted")}
    return replace(
        CoverGraph.of(n_measured, state["sizes"], state["edges"]), host=state["hosts"], **edge_sets
    )


def _pack_graph(graph: GeneralGraph) -> State:
    """`G` is stored as it stands, since users may edit it."""
    return {
        "nodes": [(v.name, v.node_type.name, v.center_x, v.center_y, v.attributes) for v in graph.nodes],
        "endpoints": _pack(graph.graph, "i1"),
        "paths": _pack(graph.dpath, "i1"),
        "marks": {name: getattr(graph, name) for name in _MARKS},
    }


def _unpack_graph(state: State) -> GeneralGraph:
    nodes = []
    for name, kind, x, y, attributes in state["nodes"]:
        node = GraphNode(name)
        node.node_type, node.center_x, node.center_y, node.attributes = NodeType[kind], x, y, attributes
        nodes.append(node)
    graph = general_graph(nodes, [], [])
    graph.graph, graph.dpath = _unpack(state["endpoints"]), _unpack(state["paths"])
    vars(graph).update(state["marks"])
    return graph


def _pack_sample(sample: Sample) -> State:
    return {
        "corr": _pack(sample.corr),
        "names": sample.names,
        "n_rows": int(sample.n_rows),
        "n_effective": float(sample.n_effective),
        "method": sample.method,
        "notes": sample.notes,
        "reliability": _pack(sample.reliability),
        "n_attenuated": float(sample.n_attenuated),
        "scale": sample.scale and _pack_scale(sample.scale),
        "labels": sample.labels,
        **({"unobserved": sample.unobserved} if sample.unobserved else {}),
        **({"nominal": list(map(tuple, sample.nominal))} if sample.nominal else {}),
        **({"study": (*sample.study[:-3], *map(_pack, sample.study[-3:]))} if sample.study else {}),
    }


def _unpack_sample(state: State, gaps: Any, dependence: Any) -> Sample:
    fields = state | {name: _unpack(state[name]) for name in ("corr", "reliability")}
    fields["scale"] = state["scale"] and _unpack_scale(state["scale"])
    fields["nominal"] = tuple(map(Nominal._make, state.get("nominal", ())))
    if study := state.get("study"):
        fields["study"] = Record._make([*study[:-3], *map(_unpack, study[-3:])])
    if dependence:
        cov, terms = dependence
        fields["dependence"] = Dependence(_unpack(cov), [(factor, _unpack(own)) for factor, own in terms])
    return Sample(**fields, gaps=gaps and Gaps._make([*map(_unpack, gaps[:-1]), gaps[-1]]))


def _pack_scale(scale: Scale) -> State:
    coding = dict(scale.coding.answers), sorted(scale.coding.marks), dict(scale.coding.codes)
    cells = {"boxes": scale.coding.boxes, "fillers": list(map(tuple, scale.coding.fillers))}
    return {
        **({"coding": coding} if any(coding) else {}),
        **(cells if any(cells.values()) else {}),
        **({} if scale.ends is None else {"ends": _pack(scale.ends)}),
        "guesses_codes": bool(scale.coding.guesses_codes),
        "centre": _pack(scale.centre),
        "spread": _pack(scale.spread),
        "curves": {int(j): _pack(curve) for j, curve in scale.curves.items()},
        "categories": {
            int(j): tuple(label.item() if isinstance(label, np.generic) else label for label in labels)
            for j, labels in scale.coding.categories.items()
        },
    }


def _unpack_scale(state: State) -> Scale:
    curves = {j: tuple(_unpack(curve)) for j, curve in state["curves"].items()}
    answers, marks, codes = state.get("coding", ({}, (), {}))
    coding = Coding(state["categories"], answers, frozenset(marks), codes, state.get("guesses_codes", True))
    coding = replace(
        coding, boxes=state.get("boxes", ()), fillers=tuple(map(Filler._make, state.get("fillers", ())))
    )
    ends = _unpack(state["ends"]) if "ends" in state else None
    return Scale(_unpack(state["centre"]), _unpack(state["spread"]), curves, coding, ends)


def _pack_knowledge(knowledge: Knowledge) -> State:
    return {
        "n_columns": int(knowledge.n_columns),
        "forbidden": _pack(knowledge.forbidden, "i1"),
        "required": sorted((int(a), int(b)) for a, b in knowledge.required),
        "tiers": {int(v): int(tier) for v, tier in knowledge.tiers.items()},
        "causes": sorted(map(int, knowledge.causes)),
        "clusters": [sorted(map(int, cluster)) for cluster in knowledge.clusters],
        "cluster_names": tuple(knowledge.cluster_names),
        "measured_edges": bool(knowledge.measured_edges),
    }


def _unpack_knowledge(state: State) -> Knowledge:
    fields: State = state | {name: frozenset(state[name]) for name in ("required", "causes")}
    fields["forbidden"] = _unpack(state["forbidden"]).astype(bool)
    fields["clusters"] = tuple(map(frozenset, state["clusters"]))
    return Knowledge(**fields)


def _pack_fit(fit: Fit) -> State:
    return {name: float(getattr(fit, name)) for name in _INDICES} | {
        "df": int(fit.df),
        "variables": fit.weights.index.tolist(),
        "latents": fit.weights.columns.tolist(),
        "weights": _pack(fit.weights),
        "noise_variances": _pack(fit.noise_variances),
        "shared_noise": dict(fit.shared_noise),
    }


def _unpack_fit(state: State, sample: Sample) -> Fit:
    return Fit(
        **{name: state[name] for name in (*_INDICES, "df")},
        weights=pd.DataFrame(_unpack(state["weights"]), index=state["variables"], columns=state["latents"]),
        noise_variances=pd.Series(
            _unpack(state["noise_variances"]), state["variables"], name="noise variance"
        ),
        shared_noise=state.get("shared_noise", {}),
        _basis=sample_basis(sample),
    )
