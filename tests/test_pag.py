"""The partial ancestral graph of the columns, against its definition and against causal-learn."""

import pickle
import time
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.Dag import Dag
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.utils.DAG2PAG import dag2pag
from designs import arms
from hypothesis import given, settings
from hypothesis import strategies as st
from path_models import result, scales

from causallearn_rank_hier import evaluation, rank_hier
from causallearn_rank_hier.evaluation.metrics import same_marks
from causallearn_rank_hier.graph.adapter import ARROW, TAIL
from causallearn_rank_hier.graph.ancestral import CIRCLE, MOST_COLUMNS, as_pag, pag_marks
from causallearn_rank_hier.graph.covers import CoverGraph

seeds = given(st.integers(0, 2**32))


def random_graph(seed, p=6, degree=2.4, hidden=2):
    """Latents stand anywhere, and some pairs share noise."""
    rng = np.random.default_rng(seed)
    n = p + int(rng.integers(hidden + 1))
    edges = [edge for edge in combinations(rng.permutation(n).tolist(), 2) if rng.random() < degree / (n - 1)]
    shared = {tuple(sorted(rng.choice(p, 2, False).tolist())) for _ in range(rng.integers(hidden + 2))}
    return replace(CoverGraph.of(p, dict.fromkeys(range(p, n), 1), edges), shared=frozenset(shared))


def as_dag(graph):
    dag = nx.empty_graph(sorted(graph.size), nx.DiGraph)
    dag.add_edges_from(graph.edges)
    dag.add_edges_from(
        (graph.unused_node + i, v) for i, pair in enumerate(sorted(graph.shared)) for v in pair
    )
    return dag


def of_dag(dag, columns):
    node = {v: i for i, v in enumerate(dict.fromkeys([*columns, *dag]))}
    sizes = dict.fromkeys(range(len(columns), len(node)), 1)
    return CoverGraph.of(len(columns), sizes, [(node[a], node[b]) for a, b in dag.edges])


def separations(dag, p, pairs):
    for a, b in pairs:
        others = sorted(set(range(p)) - {a, b})
        for held in (set(own) for k in range(p - 1) for own in combinations(others, k)):
            yield nx.is_d_separator(dag, {a}, {b}, held)


def by_definition(graph):
    """The marks that all ancestral graphs with the same separations have in common."""
    p, dag = graph.n_measured, as_dag(graph)
    apart = [pair for pair in combinations(range(p), 2) if any(separations(dag, p, [pair]))]
    joined = [pair for pair in combinations(range(p), 2) if pair not in apart]
    expected, members = list(separations(dag, p, apart)), []
    triples = [
        (a, c, b, not nx.has_path(dag, c, a) and not nx.has_path(dag, c, b))
        for (a, b), c in product(apart, range(p))
        if all(tuple(sorted((v, c))) in joined for v in (a, b))
    ]

    def extend(marks, left):
        if any(marks[c, a] and marks[c, b] and (marks[c, a] == marks[c, b] == ARROW) != is_collider
               for a, c, b, is_collider in triples):  # fmt: skip
            return
        if left:
            for ends in (TAIL, ARROW), (ARROW, TAIL), (ARROW, ARROW):
                own = marks.copy()
                own[left[0]], own[left[0][::-1]] = ends
                extend(own, left[1:])
            return
        other = nx.DiGraph(marks == TAIL)
        if not any(nx.has_path(other, a, b) for a, b in np.argwhere(marks == ARROW).tolist()):
            other.add_edges_from(((a, b), v) for a, b in joined if marks[a, b] == marks[b, a] for v in (a, b))
            if all(x == y for x, y in zip(separations(other, p, apart), expected)):
                members.append(marks)

    extend(np.zeros((p, p), int), joined)
    return np.where((np.array(members) == members[0]).all(axis=0), members[0], CIRCLE)


def by_dag2pag(graph):
    dag, p = as_dag(graph), graph.n_measured
    nodes = [GraphNode(f"X{v + 1}") for v in dag]
    theirs = Dag(nodes)
    for a, b in dag.edges:
        theirs.add_directed_edge(nodes[a], nodes[b])
    pag = dag2pag(theirs, nodes[p:])
    order = [pag.node_map[node] for node in nodes[:p]]
    return pag.graph[np.ix_(order, order)]


def by_fci(graph):
    data = np.eye(graph.n_measured)
    return fci(data, "d_separation", true_dag=as_dag(graph), show_progress=False)[0]


def edges(pag):
    return {str(edge) for edge in pag.get_graph_edges()}


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


@examples(25)
@seeds
def test_the_marks_are_those_that_all_equivalent_ancestral_graphs_share(seed):
    graph = random_graph(seed, 5, 2.0, 1)
    assert (pag_marks(graph) == by_definition(graph)).all()


@pytest.mark.parametrize(
    ("arcs", "shared"),
    [
        ("01 03 13 21 23", ""),  # rule 3
        ("01 13 23", "12"),  # rule 4 gives a tail
        ("01 13", "12 23"),  # and a collider
        ("01 14 24", "12 23 34"),  # at the end of a longer path
        ("01 02 03 12 13 14 34 42", ""),  # fci misses a tail
        ("01 30 32 34 40 41 42", ""),  # and invents one
        ("02 03 12 13 32 43", ""),  # dag2pag invents a collider
        ("12 03", "01 12 23 13"),  # an inducing path
    ],
)
def test_graphs_that_need_the_rarer_rules(arcs, shared):
    arcs, shared = ([(int(a), int(b)) for a, b in own.split()] for own in (arcs, shared))
    graph = replace(CoverGraph.of(5, {}, arcs), shared=frozenset(shared))
    assert (pag_marks(graph) == by_definition(graph)).all()


@examples(40)
@seeds
def test_causal_learn_finds_the_same_edges_and_fci_the_same_marks_but_for_tails(seed):
    graph = random_graph(seed)
    marks = pag_marks(graph)
    assert ((by_dag2pag(graph) != 0) == (marks != 0)).all()
    theirs = by_fci(graph).graph
    assert ((theirs == marks) | (theirs * marks == TAIL * CIRCLE)).all()


@examples(20)
@seeds
def test_the_order_of_the_columns_and_the_dag_of_the_class_do_not_matter(seed):
    graph, order = random_graph(seed, 12), np.random.default_rng(seed).permutation(12).tolist()
    marks, whole = pag_marks(graph), of_dag(as_dag(graph), range(12))
    assert (pag_marks(of_dag(as_dag(graph), order)) == marks[np.ix_(order, order)]).all()
    dag = as_dag(whole)
    for a, b in whole.edges:
        if set(dag.pred[b]) == {a, *dag.pred[a]}:  # such an edge can be turned within the class
            dag.remove_edge(a, b)
            dag.add_edge(b, a)
            assert (pag_marks(of_dag(dag, range(12))) == marks).all()


@pytest.mark.parametrize("name", ["fig1a", "collider", "nested_cover", "sparse_b", "unrelated"])
def test_a_result_has_the_pag_of_its_fitted_dag(name, capfd):
    data = evaluation.simulate(evaluation.example_graph(name), 2000, random_state=0).iloc[:, ::-1]
    cg = rank_hier(data, show_progress=False)
    pag = cg.to_pag()
    assert pag.get_node_names() == list(data) and capfd.readouterr() == ("", "")
    assert (pag.graph == pag_marks(of_dag(cg.to_networkx(dag=True), list(data)))).all()


def test_it_has_the_form_of_fci():
    graph = CoverGraph.of(5, {}, [(0, 2), (1, 2), (2, 3), (3, 4)])
    theirs = by_fci(graph)
    ours = as_pag(pag_marks(graph), theirs.get_node_names())
    assert ours == theirs and ours.is_pag()
    assert ours.is_ancestor_of(ours.nodes[2], ours.nodes[4]) and not ours.is_ancestor_of(*ours.nodes[:3:2])


def test_shared_noise_is_a_hidden_parent_without_data_and_after_pickling_and_renaming():
    cg = result({("a", "b"): 0.5, ("d", "c"): 0.5}, shared=[("b", "c")], fitted=False)
    cg = pickle.loads(pickle.dumps(cg)).rename({"a": "age"})
    assert edges(cg.to_pag()) == {"age o-> b", "b <-> c", "d o-> c"}


def test_nominal_causes_are_one_node_each_and_may_go_together():
    table = arms(np.random.default_rng(1))
    table["site"] = np.random.default_rng(2).integers(3, size=len(table))
    pag = rank_hier(table, nominal=["arm", "site"]).to_pag()
    assert pag.get_node_names() == list(table)
    assert pag.is_adjacent_to(pag.get_node("arm"), pag.get_node("site"))


def test_large_graphs_are_quick_and_their_marks_true():
    paths, start = random_graph(0, 30, 3, 0).edges, time.process_time()
    items = [(240 + a, 240 + b) for a, b in paths] + [(240 + i // 8, i) for i in range(240)]
    for graph in random_graph(0, 100, 6, 30), CoverGraph.of(240, dict.fromkeys(range(240, 270), 1), items):
        marks, dag, p = pag_marks(graph), as_dag(graph), graph.n_measured
        is_ancestor = np.array([np.isin(range(p), list(nx.descendants(dag, a))) for a in range(p)])
        assert (marks == ARROW).any() and not is_ancestor[marks == ARROW].any()
        assert is_ancestor[marks == TAIL].all()
    assert time.process_time() - start < 10


def test_refusals():
    with pytest.raises(ValueError, match="up to 1,000 columns"):
        pag_marks(CoverGraph.of(MOST_COLUMNS + 1, {}, []))
    with pytest.raises(ValueError, match='"columns" or "constructs", not \'latents\''):
        result(scales("Stress")).to_pag(among="latents")


def test_compare_scores_the_marks_of_any_pag():
    truth = evaluation.example_graph("collider")
    data = evaluation.simulate(truth, 2000, weights="survey", random_state=0)
    methods = {name: name for name in ("rank_hier", "rank_hier_pag", "fci")}
    methods["turned"] = lambda frame: rank_hier(frame.iloc[:, ::-1]).to_pag()
    methods["fewer"] = lambda frame: rank_hier(frame.iloc[:, 1:]).to_pag()
    table = evaluation.compare(data, methods, truth).table
    assert table.pag_marks["rank_hier_pag"] == table.pag_marks["turned"] == 1 > table.pag_marks["fci"] > 0
    assert pd.isna(table.pag_marks["rank_hier"]) and "must be the columns" in table.status["fewer"]
    assert np.isnan(same_marks(rank_hier(data).to_pag(), nx.DiGraph(truth.to_undirected())))
