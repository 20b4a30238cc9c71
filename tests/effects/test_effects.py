"""`paths` and `effect`: sure where the data can tell, and unsure where they cannot."""

import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from path_models import FACETS, PATHS, nested, result, scales, study, table

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, simulate
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.model.layout import Layout

PAIR = {("A", "B"): 0.4} | scales("A", "B", items=4)
TRIAL = {("treated", "A"): 0.5, ("A", "B"): -0.4, ("treated", "B"): 0.2} | scales("A", "B", items=4)
CHAIN = {("A", "B"): 0.5, ("B", "C"): 0.5} | scales("A", "B", "C", items=4)


def searched(weights, n=2000, **options):
    clusters = {a: [b for u, b in weights if u == a and b.islower()] for a, _ in weights if a[0].isupper()}
    return rank_hier(table(weights, n=n), known_clusters=clusters, **options)


def chances(cg):
    return cg.paths.set_index(["cause", "effect"]).p_direct


def said(effect):
    return " ".join(str(effect).split())


def test_an_edge_that_cannot_be_oriented_is_half_each_way():
    cg = searched(PAIR)
    assert chances(cg).tolist() == pytest.approx([0.5, 0.5], abs=0.03)
    assert cg.paths.weight.tolist() == pytest.approx([0.4, 0.4], abs=0.005)
    effect = cg.effect("A", "B")
    assert effect.low == 0 < effect.estimate < 0.4 < effect.high and effect.if_any[0] == pytest.approx(
        0.4, abs=0.005
    )
    assert "either about +0.40" in said(effect) and "or none: the direction is unknown" in said(effect)
    assert "is not ruled out" in said(effect)


def test_where_the_graph_is_sure_the_interval_is_that_of_its_fit():
    cg = searched(TRIAL, causes=["treated"], background_knowledge=tiers("A", "B"))
    found = cg.paths.set_index(["cause", "effect"])[["weight", "low", "high"]]
    fitted = cg.fit.parameters.set_index(["first", "second"]).loc[found.index, ["estimate", "low", "high"]]
    assert len(found) == 3 and found.to_numpy() == pytest.approx(fitted.to_numpy(), abs=0.005)


def tiers(*names):
    knowledge = BackgroundKnowledge()
    for tier, name in enumerate(names):
        knowledge.add_node_to_tier(GraphNode(name), tier)
    return knowledge


def test_a_total_effect_is_its_direct_and_indirect_parts():
    cg = searched(TRIAL | {("treated", "B"): -0.2}, causes=["treated"], background_knowledge=tiers("A", "B"))
    effect = cg.effect("treated", "B")
    assert (effect.estimate, effect.direct, effect.indirect) == pytest.approx((-0.4, -0.2, -0.2), abs=0.005)
    assert "-0.40 (95% interval -0.4" in said(effect) and "-0.20 direct and -0.20 indirect" in said(effect)
    back = cg.effect("B", "treated")
    assert (back.low, back.high, back.p_reverse) == (0, 0, 1) and "it is treated that acts on B" in said(back)


def test_a_latent_acts_on_its_items_and_an_item_on_nothing():
    cg = searched(CHAIN, background_knowledge=tiers("A", "B", "C"))
    assert cg.effect("A", "a1").direct == pytest.approx(0.7, abs=0.005)
    far = cg.effect("A", "c1")
    assert far.direct == 0 and far.low < 0.5 * 0.5 * 0.7 < far.high < 0.25
    assert cg.effect("a1", "B").high == 0 and "a1 is an effect of what it measures" in said(
        cg.effect("a1", "B")
    )


def test_the_paths_of_a_clear_study_are_likely_and_all_others_are_not():
    found = chances(study())
    assert found[list(PATHS)].min() > 0.7 and found.drop(list(PATHS)).max() < 0.3


def test_fewer_rows_leave_more_doubt():
    collider = {("A", "C"): 0.4, ("B", "C"): 0.4} | scales("A", "B", "C")
    few, many = (result(collider, data=table(collider, n=n)) for n in (150, 20_000))
    assert chances(few)["A", "C"] < 0.8 and chances(many)["A", "C"] > 0.95


def test_knowledge_bounds_the_graphs():
    knowledge = BackgroundKnowledge().add_required_by_node(GraphNode("A"), GraphNode("C"))
    knowledge.add_forbidden_by_node(GraphNode("B"), GraphNode("A"))
    cg = searched(CHAIN | {("age", "A"): 0.3}, causes=["age"], background_knowledge=knowledge)
    found = chances(cg)
    assert found["A", "C"] == 1 and {("C", "A"), ("B", "A")}.isdisjoint(found.index)
    assert "age" not in cg.paths.effect.tolist()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(cg)).paths, cg.paths)


def test_an_arrow_from_non_gaussian_noise_is_kept():
    data = simulate(example_graph("two_factors"), 5000, weights="survey", noise="skewed", random_state=0)
    assert chances(rank_hier(data, non_gaussian=True)).tolist() == [1.0]


def test_a_domain_is_taken_to_cause_its_scales():
    cg = nested()
    given = cg.paths[cg.paths.note == "taken as given"]
    assert list(zip(given.cause, given.effect)) == [("Distress", facet) for facet in FACETS]
    assert given.weight.tolist() == pytest.approx([0.8, 0.7, 0.6], abs=0.005)
    assert cg.effect("Load", "Worry").if_any[0] == pytest.approx(0.4, abs=0.05)


def test_a_domain_that_leads_narrowly_shares_its_probability_with_paths():
    weights = {("G", name): 0.6 for name in "ABCD"} | scales(*"ABCD")
    few, many = (rank_hier(table(weights, n=n), tolerance=0.01) for n in (300, 20_000))
    assert 0.5 < chances(few)["L1", "L2"] < 0.95 and chances(few)["L2", "L3"] > 0.01
    assert chances(many)["L1", "L2"] > chances(few)["L1", "L2"]


def test_shared_noise_is_no_path():
    weights = {("a", "b"): 0.5, ("c", "d"): 0.5}
    found = chances(result(weights, shared=[("b", "d")]))
    assert ("b", "d") not in found and found[("a", "d")] < 0.1 and found[("c", "b")] < 0.1


def test_every_one_of_very_many_parents_keeps_its_path():
    weights = {(f"x{i}", "y"): 0.22 for i in range(15)}
    assert chances(result(weights, causes=[a for a, _ in weights]))[list(weights)].min() > 0.99


def test_the_numbers_are_the_same_in_any_order_and_units_and_from_a_matrix():
    data = table(TRIAL, n=500)
    first, *others = (
        rank_hier(**given, causes=["treated"]).paths.sort_values(["cause", "effect"], ignore_index=True)
        for given in (
            {"data": data},
            {"data": data.iloc[:, ::-1] * list(range(1, 10))},
            {"cov": data.cov(), "n_samples": 500},
        )
    )
    for other in others:
        pd.testing.assert_frame_equal(first, other, atol=1e-4)


def test_an_edit_of_the_table_does_not_last():
    cg = searched(PAIR)
    table = cg.paths
    table["p_direct"] = 0.0
    assert cg.paths.p_direct.sum() == pytest.approx(1, abs=0.001)


def test_an_exact_covariance_leaves_no_doubt_but_the_direction():
    cov = implied_covariance(example_graph("collider"), weights="survey", random_state=0)
    found = rank_hier(cov=cov, n_samples=10**10).paths
    assert (found.p_direct > 0.99).sum() == 3 and found.p_direct[3:].max() < 0.01
    assert (found.high - found.low)[:3].max() < 0.001


def test_a_member_of_a_larger_cover_is_refused_but_an_effect_may_pass_through_the_cover():
    weights = {("treated", "A"): 0.5, ("treated", "B"): -0.3} | {
        (latent, f"x{i}"): weight
        for latent, own in (("A", (0.7, 0.2, 0.6, -0.3, 0.5, 0.1)), ("B", (0.2, 0.7, -0.4, 0.5, 0.5, -0.6)))
        for i, weight in enumerate(own)
    }
    cg = rank_hier(table(weights, n=5000), causes=["treated"])
    with pytest.raises(ValueError, match=r"'L1' is a member of the cover \{L1, L2\}.*not identified"):
        cg.effect("treated", "L1")
    assert cg.paths.weight.isna().all() and (cg.paths.note == "weight not identified").all()
    effect = cg.effect("treated", "x0")
    assert effect.low < 0.5 * 0.7 - 0.3 * 0.2 < effect.high < effect.low + 0.08


@pytest.mark.parametrize(
    ("pair", "message"),
    [(("A", "Z"), "no latent or column 'Z'. Choose from 'A', 'B'"), (("A", "A"), "both 'A'")],
)
def test_a_wrong_name_is_refused(pair, message):
    with pytest.raises(ValueError, match=message):
        result(PAIR).effect(*pair)


def test_too_many_constructs_are_refused_and_the_summary_does_without():
    cg = result(PAIR | {(f"x{i}", f"x{i + 1}"): 0.5 for i in range(58)}, causes=["x0"])
    with pytest.raises(ValueError, match="up to 60 constructs and single columns, and this graph has 61"):
        cg.paths  # noqa: B018
    assert re.search(r"A -- B +\+0.40\n", cg.summary()) and "too large" in cg.summary()


def test_a_graph_without_data_has_no_paths():
    with pytest.raises(ValueError, match="without data"):
        rank_hier(rank_test=RankOracle(example_graph("collider"))).paths  # noqa: B018


def test_the_summary_has_the_interval_and_the_probability_of_each_path():
    cg = searched(PAIR)
    row = cg.paths.set_index("cause").loc["A"]
    assert (
        f"+0.40   [{row.low:+.2f}, {row.high:+.2f}]   p_direct {row.p_direct:.2f}, reversed 0."
        in cg.summary()
    )


@pytest.mark.parametrize("shows", [True, False])
def test_long_work_shows_progress_unless_the_search_did_not(shows, monkeypatch, capsys):
    cg = searched(PAIR, show_progress=shows)
    monkeypatch.setattr("causallearn_rank_hier.support.progress.PATIENCE", -1)
    assert len(cg.paths) == 2 and ("graphs:   0%" in capsys.readouterr().err) == shows


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[1] / "fixtures").glob("*_format_[1-5].pickle")),
    ids=lambda p: p.stem,
)
def test_a_result_of_an_earlier_release_has_errors_and_paths_and_claims_nothing_about_rivals(path):
    saved = pickle.loads(path.read_bytes())
    assert saved.paths.p_direct.between(0, 1).all() and saved.paths.p_direct.max() > 0.3
    assert saved.fit.parameters.se.max() > 0 and saved.rivals == [] and "rival" not in saved.summary()


def test_tiers_hold_through_constructs_that_have_none():
    cg = searched(CHAIN, background_knowledge=tiers("A", "C"))
    assert cg.effect("C", "A").p_effect == 0 and chances(cg)["B", "A"] > 0.3


def test_an_outcome_that_passes_for_an_item_keeps_its_direct_cause():
    model = TRIAL | {("treated", "B"): 0.0, ("B", "y"): 0.5}
    cg = result(model, causes=["treated"], data=table(model | {("treated", "y"): -0.2}))
    effect = cg.effect("treated", "y")
    assert (effect.estimate, effect.direct) == pytest.approx((-0.3, -0.2), abs=0.01)


def test_two_constructs_that_are_nearly_one_leave_a_clear_path_elsewhere_likely():
    weights = {("A", "B"): 0.5, ("B", "C"): 0.97} | scales("A", "B", "C", items=4)
    found = chances(result(weights, data=table(weights, n=150)))
    assert found["A", "B"] + found["B", "A"] + found["A", "C"] + found["C", "A"] > 0.95


def test_the_draws_do_not_depend_on_the_order_in_which_a_graph_was_built():
    # 0 and 8 compete for one slot of a small set, so its order is that of their arrival.
    first, second = (Layout(CoverGraph.of(10, {}, edges)) for edges in ([(0, 9), (8, 9)], [(8, 9), (0, 9)]))
    assert first.sources.tolist() == second.sources.tolist()
