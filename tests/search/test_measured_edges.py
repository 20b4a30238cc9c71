"""Columns that are causes and shared noise are found as such, and ties go the documented way."""

import warnings

import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.PC import pc
from graphs_with_causes import CHAIN, STUDY, dag, edges, exact, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from questionnaires import Design, draw
from suites import dag_with_columns, five_point, tree_with_shared_noise, with_gaps, with_minor_factors

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import equivalence_class, same_graph, score

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*cells are missing", "ignore::DeprecationWarning")

SIX = dag("a b -> c", "c -> d", "b d -> e", "e -> f")
GRAPHS = {
    "chain": CHAIN,
    "six": SIX,
    "star": dag("a -> b c d e"),
    "covariates": dag("age sex -> L", "L -> a b c d"),
    "hub": dag("x -> L M N", "L -> a b c", "M -> d e f", "N -> g h i"),
    "mediator": dag("L -> a b c x", "x -> M", "M -> d e f"),
    "similar wording": dag("L -> a b c d M", "M -> e f g h N", "N -> i j k l", "a <-> i"),
    "study": STUDY,
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("is_exact", [True, False])
def test_no_latent_is_invented(name, is_exact):
    truth = GRAPHS[name]
    cg = rank_hier(**exact(truth)) if is_exact else rank_hier(rows(truth, 5000))
    assert same_graph(cg, equivalence_class(truth)) and cg.tolerance == 0


@settings(derandomize=True, deadline=None, max_examples=9, database=None)
@given(st.integers(0, 10**6), st.sampled_from([(7, 0), (3, 2), None]))
def test_random_graphs_are_found_from_their_exact_covariance(seed, shape):
    truth = dag_with_columns(seed, *shape) if shape else tree_with_shared_noise(seed, 3, 1)
    assert score(rank_hier(**exact(truth, seed), show_progress=False), truth)["exact"] == 1


def test_a_table_without_latents_gives_what_pc_gives_with_a_note():
    data = rows(SIX, 20000)
    cg = rank_hier(data)
    assert np.array_equal(cg.G.graph, pc(data.to_numpy(), 0.01, show_progress=False).G.graph)
    assert cg.covers == [] and cg.clusters == [[name] for name in data] and cg.levels == [cg.clusters]
    assert "CPDAG" in cg.notes[-1] and cg.scores(data).shape == (20000, 0)


@pytest.mark.parametrize("options", [{"measured_edges": False}, {"refine": False}])
def test_the_papers_class_can_be_asked_for(options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The noise variance")
        cg = rank_hier(rows(CHAIN), **options)
    assert cg.covers and not cg.G.graph[:5, :5].any()


@pytest.mark.parametrize("distort", [five_point, with_gaps, with_minor_factors])
def test_a_dag_of_columns_survives_rough_data(distort):
    data = rows(SIX, 4000)
    cg = rank_hier(pd.DataFrame(distort(data.to_numpy(), np.random.default_rng(0)), columns=data.columns))
    assert cg.covers == []
    assert score(cg, SIX)["f1"] > (0.6 if distort is with_minor_factors else 0.9)


def test_a_tolerance_does_not_bring_the_latents_back():
    cg = rank_hier(rows(CHAIN), tolerance=0.03)
    assert same_graph(cg, equivalence_class(CHAIN)) and cg.tolerance == 0.03


@pytest.mark.parametrize("shape", [(50, 0), (8, 10)])
def test_wide_tables(shape):
    truth = dag_with_columns(0, *shape)
    cg = rank_hier(rows(truth, 20000), show_progress=False)
    assert len(cg.covers) == shape[1] and score(cg, truth)["f1"] > 0.97


def test_unrelated_columns_do_not_turn_a_cover_into_a_clique():
    truth = dag("A B -> a b c d e f")
    truth.add_nodes_from("uvwxyz", latent=False)
    assert same_graph(rank_hier(**exact(truth)), equivalence_class(truth))


def test_independent_causes_are_seldom_joined():
    truth = dag("a b -> c")
    assert sum(same_graph(rank_hier(rows(truth, seed=seed)), truth) for seed in range(100)) >= 95  # as by pc


def test_a_latent_with_two_neighbours_is_an_edge():
    assert edges(rank_hier(**exact(dag("L -> a b")))) == {"a -- b"}


def test_a_column_that_hangs_on_one_latent_is_its_effect():
    assert "L1 -> x" in edges(rank_hier(**exact(dag("x -> L", "L -> a b c"))))


def test_three_columns_get_the_papers_latent_and_the_summary_names_the_edges():
    cg = rank_hier(**exact(dag("L -> a b c")))
    assert cg.clusters == [["a", "b", "c"]] and "edges between a, b and c could fit equally" in cg.summary()


@pytest.mark.parametrize("sign", [1, -1])
def test_shared_noise_inside_a_cluster_gives_way_to_a_latent_and_then_to_an_edge(sign):
    cov = np.full((6, 6), 0.49) + 0.51 * np.eye(6)
    cov[0, 1] = cov[1, 0] = 0.49 + 0.2 * sign
    cg = rank_hier(cov=cov, n_samples=10**10, node_names=list("abcdef"))
    summary = " ".join(cg.summary().split())
    assert cg.fit.chi2 < 1 and not cg.fit.shared_noise
    if sign > 0:
        assert ["a", "b"] in cg.clusters and "shared noise between a and b could fit equally" in summary
    else:
        assert "a -- b" in edges(cg) and cg.clusters == [list("abcdef")]
        assert "Shared noise would fit as well as the edge between" in summary


def test_order_and_units_do_not_matter():
    data = rows(STUDY, 400)
    expected, cg = rank_hier(data), rank_hier(data.iloc[:, ::-1] * -7.0)
    assert same_graph(cg, expected) and any(cover.parents for cover in cg.covers)


def test_strong_faults_of_items_stand_beside_whole_scales():
    questionnaire = draw(Design(((6,),) * 4, 3000), 0)
    data, scales = questionnaire.data.copy(), questionnaire.levels[0]
    (a, b), crossing = (scales[0][0], scales[1][0]), scales[2][0]
    data[[a, b]] += 0.7 * data[a].std() * np.random.default_rng(0).normal(size=(3000, 1))
    other = data[scales[3]].mean(axis=1)
    data[crossing] += 0.5 * data[crossing].std() * other / other.std()
    cg = rank_hier(data, tolerance=0.04)
    assert cg.clusters == scales and list(cg.fit.shared_noise) == [(a, b)]
    assert (cg.fit.weights != 0).sum(axis=1)[data.columns].nlargest(2).to_dict()[crossing] == 2
    plain = rank_hier(data, tolerance=0.04, measured_edges=False)
    assert plain.clusters == scales and plain.fit.df == cg.fit.df + 2


def test_shared_noise_between_two_effects_is_found_whichever_equivalent_dag_is_the_start():
    truth = dag("a -> b", "d -> c", "b <-> c")
    assert sum(len(rank_hier(rows(truth, 10_000, seed=seed)).fit.shared_noise) for seed in range(20)) >= 18
