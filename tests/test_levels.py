"""`cg.levels`, and every view of a result that has them."""

import json
import pickle
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
import semopy
from hypothesis import given, settings
from hypothesis import strategies as st
from path_models import paths
from questionnaires import Design, draw

from causallearn_rank_hier import Stability, bootstrap, cli, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, random_graph, same_graph
from causallearn_rank_hier.evaluation.graphs import from_children

pytestmark = pytest.mark.filterwarnings("ignore:The noise variance", "ignore:No latent")

FAULTS = {"cross_loading": 0.1, "similar": 0.1, "minor": 0.08, "reversed": 0.4, "style": 0.1}


@pytest.fixture(scope="module")
def questionnaire():
    return draw(Design(((4, 4, 4),) * 4, 1500, loading=0.7, overlap=0.1, **FAULTS), 0)


@pytest.fixture(scope="module")
def cg(questionnaire):
    return rank_hier(questionnaire.data)


def check_levels(cg):
    """Each level merges groups of the one before, and a merged group is cut off by one cover of `G`."""
    graph = cg.to_networkx()
    columns = {v for v, is_latent in graph.nodes(data="latent") if not is_latent}
    assert cg.levels[0] == cg.clusters
    assert all(sorted(sum(level, [])) == sorted(columns) for level in cg.levels)
    dag = nx.DiGraph([(a, b) for a, b, fitted in graph.edges(data="fitted") if fitted])
    peers = [[end.strip("{}").split(", ") for end in path] for path in paths(cg)]
    dag.remove_edges_from((a, b) for first, second in peers for a in first for b in second)
    below = [set().union(*(nx.descendants(dag, v) for v in c.members)) & columns for c in cg.covers]
    for fine, coarse in pairwise(cg.levels):
        assert len(coarse) < len(fine) and all(any(set(a) <= set(b) for b in coarse) for a in fine)
        assert all(set(group) in below for group in coarse if group not in fine)


def above(cg, group):
    """The one latent that is joined to all columns of a cluster, or to the latents of a group's parts."""
    level = next(i for i, groups in enumerate(cg.levels) if group in groups)
    parts = {above(cg, x) for x in cg.levels[level - 1] if x[0] in group} if level else set(group)
    ((latent,),) = (cover.members for cover in cg.covers if parts <= {*cover.children, *cover.neighbours})
    return latent


def test_facets_get_their_domain_and_domains_no_general_factor(questionnaire, cg):
    assert cg.levels == questionnaire.levels and cg.tolerance > 0 and len(cg.covers) == 16
    check_levels(cg)


@pytest.mark.parametrize(("general", "sizes"), [(0.75, [5, 1]), (0.0, [5])])
def test_a_general_factor_appears_only_where_there_is_one(general, sizes):
    cg = rank_hier(draw(Design(((5,),) * 5, 1000, general=general, points=5, **FAULTS), 0).data)
    assert [len(level) for level in cg.levels] == sizes


def test_a_stray_column_stands_alone_on_every_level(questionnaire):
    cg = rank_hier(questionnaire.data.assign(stray=np.random.default_rng(0).normal(size=1500)))
    assert cg.levels == [[*level, ["stray"]] for level in questionnaire.levels]
    assert "'stray'" in cg.notes[-1]


def test_order_units_and_reversal_change_nothing(questionnaire, cg):
    rng = np.random.default_rng(0)
    other = rank_hier((questionnaire.data * rng.choice([-30, 0.01], 48)).iloc[:, rng.permutation(48)])
    assert same_graph(other, cg) and other.tolerance == cg.tolerance
    assert [set(map(frozenset, x)) for x in other.levels] == [set(map(frozenset, x)) for x in cg.levels]


@pytest.mark.parametrize(
    ("graph", "sizes"),
    [
        (example_graph("two_factors"), [2]),
        (example_graph("second_order"), [4, 1]),
        (example_graph("collider"), [4]),
        (example_graph("unrelated"), [3]),
        (
            from_children(
                {"D": "E A B C", "E": "F G H"} | {v: f"{v}1 {v}2 {v}3" for v in "ABCFGH"},
            ),
            [6, 2],
        ),
    ],
    ids=["two scales", "general factor", "collider", "unrelated", "two domains"],
)
def test_exact_results_have_levels_and_put_no_peer_on_top(graph, sizes):
    cg = rank_hier(rank_test=RankOracle(graph))
    assert [len(level) for level in cg.levels] == sizes
    check_levels(cg)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), covers=st.integers(2, 7), size=st.integers(1, 2), loops=st.integers(0, 1))
def test_the_levels_of_any_exact_graph_say_what_it_says(seed, covers, size, loops):
    graph = random_graph(covers, max_cover_size=size, extra_edges=loops * (covers > 3), random_state=seed)
    cg = rank_hier(rank_test=RankOracle(graph), show_progress=False)
    check_levels(cg)
    assert all(name in cg.summary() for name in cg.G.get_node_names())


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), width=st.integers(2, 14), rank=st.integers(0, 5), n=st.integers(16, 300))
def test_any_data_give_valid_levels_and_reports(seed, width, rank, n):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(n, width)) + rng.normal(size=(n, rank)) @ rng.laplace(size=(rank, width))
    cg = rank_hier(data, tolerance=0.05, show_progress=False)
    check_levels(cg)
    assert np.isfinite(cg.scores(data).to_numpy()).all() and "nan" not in cg.summary()


def test_scores_cover_the_upper_latents(questionnaire, cg):
    scores = cg.scores(questionnaire.data)
    for domain in questionnaire.levels[1]:
        leading = np.linalg.svd(questionnaire.data[domain], full_matrices=False)[0][:, 0]
        likeness = {above(cg, x): abs(np.corrcoef(scores[above(cg, x)], leading)[0, 1]) for x in cg.levels[1]}
        assert likeness.pop(above(cg, domain)) > 0.9 > max(likeness.values())


def test_semopy_fits_the_same_model_and_peers_are_regressions(questionnaire, cg):
    model = semopy.Model(syntax := cg.to_lavaan(start_values="semopy"))
    model.fit(questionnaire.data)
    assert semopy.stats.calc_dof(model) == cg.fit.df
    assert semopy.stats.calc_chi2(model)[0] == pytest.approx(cg.fit.chi2 * cg.fit.scaling, rel=0.002)
    domains = {above(cg, domain) for domain in questionnaire.levels[1]}
    indicators = {t.split("*")[-1] for x in syntax.splitlines() if "=~" in x for t in x.split()[2:]}
    assert paths(cg) and domains.isdisjoint(indicators)


def test_the_summary_reads_from_the_top_with_each_groups_omega(questionnaire, cg):
    lines = cg.summary().splitlines()
    assert "Levels:      4 groups above 12 clusters" in lines
    for domain in questionnaire.levels[1]:
        (line,) = (x for x in lines if x.startswith(above(cg, domain) + " "))
        assert "omega" in line and "12 columns" in line
    checked = 0
    for facet in questionnaire.levels[0]:
        loadings = cg.fit.weights.loc[facet, above(cg, facet)].abs()
        if (
            any(set(facet) & set(pair) for pair in cg.fit.shared_noise)
            or (cg.fit.weights.loc[facet] != 0).sum().sum() > 4
        ):
            continue  # the textbook's formula is for pure items
        checked += 1
        omega = loadings.sum() ** 2 / (loadings.sum() ** 2 + (1 - loadings**2).sum())
        (line,) = (x for x in lines if x[3:].startswith(f"{above(cg, facet)} "))
        assert f"omega {omega:.2f}, 4 columns" in line
    assert checked >= 6


@pytest.fixture(scope="module")
def uneasy():
    """Three scales of six. X1 is weak, and X7 belongs to the third scale nearly as much as to its own."""
    loadings = np.kron(np.eye(3), np.full((6, 1), 0.7))
    loadings[0], loadings[6] = [0.3, 0.15, 0], [0, 0.52, 0.5]
    loadings[8, 2], loadings[9, 2] = 0.25, -0.25
    cov = loadings @ np.array([[1, 0.4, 0], [0.4, 1, 0], [0, 0, 1]]) @ loadings.T
    np.fill_diagonal(cov, 1.0)
    return rank_hier(cov=cov, n_samples=2000, tolerance=0.04)


def test_weak_and_torn_items_are_marked_with_their_second_choice(uneasy):
    _, second, third = (above(uneasy, cluster) for cluster in uneasy.clusters)
    marked = {x.split(":")[0].strip(): x for x in uneasy.summary().splitlines() if "second choice" in x}
    assert marked.keys() == {"X1", "X7"}
    assert f"weak; second choice {second} (+0.2" in marked["X1"]
    assert f"X7: second choice {third} (+0.5" in marked["X7"]


def test_evidence_tells_the_poor_cluster_from_the_good_one(uneasy):
    good, poor = (uneasy.evidence(above(uneasy, cluster)) for cluster in uneasy.clusters[:2])
    assert good["pvalue_tolerant"] > 0.5 and poor["pvalue_tolerant"] < 0.05
    assert good["misfit"] < 0.04 < poor["misfit"]


def test_the_bootstrap_reports_each_group_of_each_level(questionnaire):
    stability = bootstrap(questionnaire.data, n_resamples=4, random_state=0)
    table = stability.levels
    assert [list(map(list, groups)) for _, groups in table.groupby("level").group] == questionnaire.levels
    assert (table.overlap >= table.frequency).all() and table[table.level == 1].frequency.min() > 0.7
    assert "Level 1" in repr(stability)

    earlier = Stability.__new__(Stability)
    earlier.__setstate__({name: value for name, value in vars(stability).items() if name != "levels"})
    assert earlier.levels.group.equals(table.group) and earlier.levels.frequency.isna().all()
    assert "{q1, q2, q3, q4}" in repr(earlier)


def test_a_saved_result_keeps_its_levels_and_its_peers(cg):
    opened = pickle.loads(pickle.dumps(cg))
    assert opened.levels == cg.levels and opened.summary() == cg.summary()


def test_the_json_has_the_levels(questionnaire, cg, tmp_path, capsys):
    questionnaire.data.to_csv(tmp_path / "items.csv", index=False)
    assert cli.main([str(tmp_path / "items.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["levels"] == cg.levels


@pytest.mark.parametrize(
    "names", ["q{}", "Question {}: I often think of something that takes many words to say, " * 2]
)
def test_a_long_hierarchy_is_drawn_in_columns_on_a_page(names):
    data = draw(Design(((5,) * 9,) * 3, 1500, loading=0.7, **FAULTS), 0).data
    cg = rank_hier(data.set_axis([names.format(i, i) for i in range(135)], axis="columns"), tolerance=0.04)
    figure = cg.draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert figure.get_figwidth() < 8 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    at = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts}
    columns = [{at[above(cg, group)] for group in level} for level in (cg.levels[0], cg.levels[-1])]
    assert len(columns[0]) == len(columns[1]) == 1 and max(columns[1]) < min(columns[0])


def test_peers_are_drawn_from_left_to_right():
    cg = rank_hier(
        rank_test=RankOracle(from_children({"A": "B X1 X2 X3", "B": "C X4 X5 X6", "C": "X7 X8 X9"}))
    )
    across = {text.get_text(): text.get_position()[0] for text in cg.draw().axes[0].texts}
    assert across["L1"] < across["L2"] == across["L3"]
