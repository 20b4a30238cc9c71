"""The tree that starts the search on wide data."""

import numpy as np
import pytest

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import implied_covariance, random_graph, score, simulate
from causallearn_rank_hier.evaluation.graphs import from_children
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.rank import kernel
from causallearn_rank_hier.rank.stars import star_discrepancies
from causallearn_rank_hier.search.base.problem import Problem, Settings
from causallearn_rank_hier.search.tree.growth import best_tree


def correlations(graph, seed):
    cov = implied_covariance(graph, weights="survey", random_state=seed).to_numpy()
    return cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))


def tree_of(corr, n=10**7, **options):
    return best_tree(Problem(corr, n, Settings(**options)))


def truth_of(corr):
    return Problem(corr, 1e10, Settings()).rank_graph()


@pytest.mark.parametrize("seed", range(4))
def test_precise_correlations_give_the_true_tree(seed):
    corr = correlations(random_graph(12, random_state=seed), seed)
    assert tree_of(corr).signature == truth_of(corr).signature


def test_unrelated_columns_get_trees_of_their_own():
    blocks = from_children({"L1": "X1 X2 X3 X4 X5", "L2": "X6 X7"})
    corr = np.eye(8)
    corr[:7, :7] = correlations(blocks, 0)
    tree = tree_of(corr)
    assert sorted(tree.children.values()) == [[0, 1, 2, 3, 4], [5, 6]]


def test_no_cover_is_larger_than_asked():
    corr = correlations(from_children({"L1 L2": "X1 X2 X3 X4 X5 X6 X7"}), 0)
    assert [max(tree_of(corr, max_cover_size=k).size.values()) for k in (1, 2, 3)] == [1, 2, 2]


def test_the_covers_prices_add_up_to_the_trees():
    corr = correlations(random_graph(12, max_cover_size=3, random_state=1), 1)
    problem, tree = Problem(corr, 2000, Settings()), truth_of(corr)
    penalty = problem.local_penalty
    thinned = tree.changed({}, {max(tree.latents, key=lambda v: -tree.size[v]): 3})
    for graph in (tree, thinned):
        size = {v: graph.size[v] * (v in graph.latents) for v in graph.size}
        covers = sum(
            penalty.of_cover(size[v], tuple(map(size.get, graph.neighbours(v)))) for v in graph.latents
        )
        counted_twice = sum(penalty.of_edge(size[a], size[b]) for a, b in graph.latent_edges)
        assert covers - counted_twice == pytest.approx(penalty.of_graph(graph))
    assert penalty.of_thin_parts(thinned) > 0


@pytest.mark.parametrize(("size", "cover"), [(1, "L1"), (2, "L1 L2")])
def test_a_star_fits_as_well_as_by_the_general_fit(size, cover):
    corr = simulate(
        from_children({cover: "X1 X2 X3 X4 X5 X6 X7"}), 2000, weights="weak", random_state=3
    ).corr()
    problem = Problem(corr.to_numpy(), 2000, Settings())
    fitted = problem.fit(CoverGraph.of(7, {7: size}, [(7, v) for v in range(7)]))
    (found,) = star_discrepancies(problem.corr[None], np.array([size]), np.arange(7), 1e-6)
    assert 2000 * found == pytest.approx(fitted.estimate.chi2, rel=0.02)


def test_sets_of_any_size_get_their_canonical_correlations():
    corr = correlations(random_graph(2, random_state=0), 0)
    is_in = np.arange(len(corr)) < np.arange(1, len(corr))[:, None]
    for flags, terms in zip(is_in, kernel.flagged_against_rest(corr, is_in)):
        (plain,) = kernel.between(corr, np.flatnonzero(flags)[None], np.flatnonzero(~flags)[None])
        assert terms == pytest.approx(np.pad(plain, (0, len(terms) - len(plain))), abs=1e-9)


def test_a_long_scale_is_one_latent():
    truth = from_children({"L1": " ".join(f"X{i}" for i in range(60))})
    assert score(rank_hier(simulate(truth, 2000, weights="survey", random_state=0)), truth)["exact"] == 1


def test_a_cover_takes_in_all_of_its_many_children():
    tree = tree_of(correlations(from_children({"A B": " ".join(f"X{i}" for i in range(100))}), 0), 3000)
    assert [tree.size[v] for v in tree.latents] == [2]


@pytest.mark.parametrize("seed", range(2))
def test_children_that_are_alike_by_chance_keep_no_cover_of_their_own(seed):
    first, second = (" ".join(f"X{30 * i + j}" for j in range(30)) for i in (0, 1))
    truth = from_children({"A B": f"C D {first}", "C D": second})
    cg = rank_hier(simulate(truth, 3000, weights="survey", random_state=seed), show_progress=False)
    assert [len(cover.members) for cover in cg.covers] == [2, 2]
