"""Graphs and the user's knowledge of them, as builtins and back."""

from dataclasses import replace

from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.NodeType import NodeType

from ..graph.adapter import general_graph
from ..graph.covers import CoverGraph, Role
from ..graph.directions import Direction
from ..graph.hierarchy import Hierarchy
from ..graph.knowledge import Knowledge
from ..graph.model import Model, RunnerUp
from .arrays import State, pack, unpack

_EDGE_SETS = ("shared", "settled", "uncertain")
_MARKS = (
    "ambiguous_triples",
    "underline_triples",
    "dotted_underline_triples",
    "attributes",
    "pattern",
    "pag",
)


def pack_model(model: Model) -> State:
    hierarchy, rivals = model.hierarchy, model.rivals
    return {
        "graph": pack_covers(model.graph),
        "order": list(map(int, model.order)),
        "names": list(model.names),
        "places": {int(v): list(map(int, places)) for v, places in model.places.items()},
        "hierarchy": (sorted(map(int, hierarchy.top)), {int(v): int(t) for v, t in hierarchy.tier.items()}),
        "directions": [(int(a), int(b), why, float(x), float(y)) for a, b, why, x, y in model.directions],
        "knowledge": model.knowledge and _pack_knowledge(model.knowledge),
        "lead_of_domains": None if model.lead_of_domains is None else float(model.lead_of_domains),
        "rivals": rivals and [(pack_covers(graph), float(gap), bool(fits)) for graph, gap, fits in rivals],
    }


def unpack_model(state: State) -> Model:
    (top, tier), rivals, p = state["hierarchy"], state["rivals"], len(state["order"])
    return Model(
        graph=unpack_covers(state["graph"], p),
        hierarchy=Hierarchy(frozenset(top), tier),
        directions=tuple(map(Direction._make, state["directions"])),
        knowledge=state["knowledge"] and _unpack_knowledge(state["knowledge"]),
        rivals=rivals and tuple(RunnerUp(unpack_covers(own, p), *rest) for own, *rest in rivals),
        **{name: state[name] for name in ("names", "places", "tolerance", "lead_of_domains")},
    )


def pack_covers(graph: CoverGraph) -> State:
    return {
        "sizes": {int(v): int(size) for v, size in graph.size.items()},
        "roles": [(int(a), int(b), role.value) for (a, b), role in graph.roles.items()],
        "hosts": {int(v): int(host) for v, host in graph.host.items()},
        **{
            name: sorted((int(a), int(b)) for a, b in getattr(graph, name)) for name in ("edges", *_EDGE_SETS)
        },
    }


def unpack_covers(state: State, n_measured: int) -> CoverGraph:
    edge_sets: State = {name: frozenset(state[name]) for name in _EDGE_SETS}
    graph = CoverGraph.of(n_measured, state["sizes"], state["edges"])
    roles = {(a, b): Role(role) for a, b, role in state["roles"]}
    return replace(graph, host=state["hosts"], roles=roles, **edge_sets)


def pack_graph(graph: GeneralGraph) -> State:
    """`G` is stored as it stands, since users may edit it."""
    return {
        "nodes": [(v.name, v.node_type.name, v.center_x, v.center_y, v.attributes) for v in graph.nodes],
        "endpoints": pack(graph.graph, "i1"),
        "paths": pack(graph.dpath, "i1"),
        "marks": {name: getattr(graph, name) for name in _MARKS},
    }


def unpack_graph(state: State) -> GeneralGraph:
    nodes = []
    for name, kind, x, y, attributes in state["nodes"]:
        node = GraphNode(name)
        node.node_type, node.center_x, node.center_y, node.attributes = NodeType[kind], x, y, attributes
        nodes.append(node)
    graph = general_graph(nodes, [], [])
    graph.graph, graph.dpath = unpack(state["endpoints"]), unpack(state["paths"])
    vars(graph).update(state["marks"])
    return graph


def _pack_knowledge(knowledge: Knowledge) -> State:
    return {
        "n_columns": int(knowledge.n_columns),
        "forbidden": pack(knowledge.forbidden, "i1"),
        "required": sorted((int(a), int(b)) for a, b in knowledge.required),
        "tiers": {int(v): int(tier) for v, tier in knowledge.tiers.items()},
        "causes": sorted(map(int, knowledge.causes)),
        "observed": sorted(map(int, knowledge.observed)),
        "clusters": [sorted(map(int, cluster)) for cluster in knowledge.clusters],
        "cluster_names": tuple(knowledge.cluster_names),
        "measured_edges": bool(knowledge.measured_edges),
    }


def _unpack_knowledge(state: State) -> Knowledge:
    fields: State = state | {name: frozenset(state[name]) for name in ("required", "causes", "observed")}
    fields["forbidden"] = unpack(state["forbidden"]).astype(bool)
    fields["clusters"] = tuple(map(frozenset, state["clusters"]))
    return Knowledge(**fields)
