"""The constructs' free correlations, and their partial ancestral graph."""

import pickle

import numpy as np
import pytest
from causallearn.search.ConstraintBased.FCI import fci
from designs import SCALES, arms
from path_models import result, scales, table

from causallearn_rank_hier import evaluation, rank_hier
from causallearn_rank_hier.effects import constructs

CHAIN = scales("A", "B", "C", items=4) | {("A", "B"): 0.5, ("B", "C"): 0.5}
KNOWN = {name: [f"{name.lower()}{i}" for i in range(1, 5)] for name in "ABC"}


def edges(cg):
    return {str(edge) for edge in cg.to_pag(among="constructs").get_graph_edges()}


def test_the_correlations_are_not_those_that_the_paths_imply():
    cg = result(CHAIN, data=table(CHAIN | {("A", "C"): 0.3}))
    assert cg.constructs.corr.at["A", "C"] == pytest.approx(0.55, abs=0.005)
    assert cg.fit.latent_correlations.at["A", "C"] < 0.45 and len(edges(cg)) == 3


def test_shared_noise_stays_in_the_correlations():
    weights, shared = scales("A") | {("x", "A"): 0.4, ("y", "A"): 0.4}, [("x", "y")]
    cg = result(weights, shared=shared)
    assert cg.constructs.corr.at["x", "y"] == pytest.approx(0.3, abs=0.005) and "x o-o y" in edges(cg)


def test_the_sample_size_gives_the_spread_of_a_partial_correlation():
    root, rng, found = np.linalg.cholesky(table(CHAIN).corr()), np.random.default_rng(0), []
    for _ in range(60):
        own = result(CHAIN, data=table(CHAIN, n=1000) * 0 + rng.normal(size=(1000, 12)) @ root.T).constructs
        precision = np.linalg.inv(own.corr)
        found.append(precision[0, 2] * np.sqrt(own.n_samples / precision[0, 0] / precision[2, 2]))
    assert own.n_samples < 700 and 0.75 < np.std(found) < 1.25


def test_a_hidden_cause_shows_as_it_does_in_fci_and_nothing_is_printed(capfd):
    weights = scales("A", "B", "C", "D") | {("A", "B"): 0.5, ("D", "C"): 0.5}
    cg = result(weights | {("B", "C"): 0.2}, data=table(weights | {("U", "B"): 0.5, ("U", "C"): 0.5}))
    assert edges(cg) == {"A o-> B", "B <-> C", "D o-> C"} and capfd.readouterr() == ("", "")
    rows = cg.constructs.rows()
    assert len(rows) == cg.constructs.n_samples
    assert fci(rows.to_numpy(), node_names=list(rows))[0] == cg.to_pag(among="constructs")


def test_tiers_give_arrowheads_but_leave_room_for_a_hidden_cause():
    data = table(CHAIN)
    assert {edge[2:5] for edge in edges(rank_hier(data, known_clusters=KNOWN))} == {"o-o"}
    assert edges(rank_hier(data, known_clusters=KNOWN, tiers=[["A"], ["B"], ["C"]])) == {"A o-> B", "B --> C"}


def test_a_known_cause_directs_what_follows_in_any_order_of_the_columns():
    data = table(CHAIN | {("dose", "A"): 0.5})
    cg, turned = (rank_hier(own, known_clusters=KNOWN, causes=["dose"]) for own in (data, data.iloc[:, ::-1]))
    assert edges(cg) == edges(turned) == {"dose --> A", "A --> B", "B --> C"}
    assert cg.constructs.n_samples == turned.constructs.n_samples


def test_a_nominal_cause_is_one_node_also_after_pickling_and_renaming():
    cg = rank_hier(arms(np.random.default_rng(1)), causes=["arm"], known_clusters=dict(zip("ABC", SCALES)))
    saved = pickle.dumps(cg)
    assert edges(cg) == {"arm --> A", "arm --> B"} and len(cg.constructs.corr) == 3 + 3
    assert pickle.dumps(cg) == saved
    named = pickle.loads(saved).rename({"arm": "plot", "A": "growth"})
    assert edges(named) == {"plot --> growth", "plot --> B"}
    assert np.allclose(named.constructs.corr, cg.constructs.corr) and "growth" in named.constructs.corr


def test_a_cover_is_one_node():
    cg = rank_hier(
        evaluation.simulate(evaluation.example_graph("fig1a"), 2000, weights="survey", random_state=0)
    )
    assert cg.to_pag(among="constructs").get_node_names()[0] == "{L1, L2}"
    assert list(cg.constructs.corr)[:2] == ["L1", "L2"]


@pytest.mark.parametrize(
    ("weights", "fitted", "message"),
    [
        ({("x", "y"): 0.5}, True, "no latents"),
        (scales("A"), True, "one construct"),
        (CHAIN, False, "without data"),
    ],
)
def test_refusals(weights, fitted, message):
    with pytest.raises(ValueError, match=message):
        result(weights, fitted=fitted).to_pag(among="constructs")


def test_fci_is_stopped_after_so_many_tests(monkeypatch):
    monkeypatch.setattr(constructs, "MOST_TESTS", 3)
    with pytest.raises(ValueError, match="more than 3 tests for these 3 constructs"):
        edges(result(CHAIN))
