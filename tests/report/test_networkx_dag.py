"""`to_networkx(dag=True)` is the fitted model, in a form that networkx can write."""

import json

import designs
import networkx as nx
import numpy as np
import pytest
from graphs_with_causes import STUDY, TWO_SCALES, dag, exact, rows

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph

ROUND_TRIPS = {
    "gml": lambda graph: nx.parse_gml(nx.generate_gml(graph)),
    "graphml": lambda graph: nx.parse_graphml("\n".join(nx.generate_graphml(graph))),
    "json": lambda graph: nx.adjacency_graph(json.loads(json.dumps(nx.adjacency_data(graph)))),
}
RESULTS = {
    "shared noise": lambda: rank_hier(rows(STUDY).rename(columns={"age": 'Größe "<&>"', "s1": "U1"})),
    "undirected": lambda: rank_hier(rows(TWO_SCALES)),
    "nominal": lambda: rank_hier(designs.arms(np.random.default_rng(0)), nominal=["arm"]),
    "no data": lambda: rank_hier(rank_test=RankOracle(example_graph("diamond"))),
}


@pytest.fixture(scope="module", params=RESULTS)
def cg(request):
    return RESULTS[request.param]()


@pytest.mark.parametrize("form", ROUND_TRIPS)
def test_it_comes_back_from_a_file(cg, form):
    graph = cg.to_networkx(dag=True)
    read = ROUND_TRIPS[form](graph)
    assert nx.is_directed_acyclic_graph(read) and dict(read.nodes("latent")) == dict(graph.nodes("latent"))
    for key in ("weight", "directed"):
        assert nx.get_edge_attributes(read, key) == nx.get_edge_attributes(graph, key)


def test_it_has_the_fitted_arcs_of_the_class(cg):
    whole = cg.to_networkx()
    fitted = {(a, b): arc for a, b, arc in whole.edges(data=True) if arc["fitted"]}
    assert dict(cg.to_networkx(dag=True).subgraph(whole).edges) == fitted


@pytest.mark.parametrize("cg", ["shared noise"], indirect=True)
def test_a_hidden_cause_takes_no_name_that_is_in_use(cg):
    graph = cg.to_networkx(dag=True)
    assert dict(graph.nodes("latent")).items() >= {"U1": False, "U2": True}.items()
    assert set(graph["U2"]) == {"s2", "z3"} and list(cg.to_networkx().graph["shared_noise"]) == [("s2", "z3")]


@pytest.mark.parametrize("seed", range(3))
def test_the_hidden_cause_gives_back_the_covariance_of_the_shared_noise(seed):
    given = exact(dag("a -> b", "d -> c", "b <-> c"), seed)
    graph = rank_hier(**given).to_networkx(dag=True)
    product = graph["U1"]["b"]["weight"] * graph["U1"]["c"]["weight"]
    cov = given["cov"]
    assert product == pytest.approx(cov.at["b", "c"] / np.sqrt(cov.at["b", "b"] * cov.at["c", "c"]), abs=1e-4)
