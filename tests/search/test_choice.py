"""Which candidate wins, and what that costs."""

import re

import numpy as np
import pytest
from path_models import scales, table
from questionnaires import Design, draw, random_design, sensors
from suites import Case, dag_with_columns, suite

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import equivalence_class, example_graph, same_graph, score, simulate
from causallearn_rank_hier.evaluation.graphs import from_children

pytestmark = pytest.mark.filterwarnings("ignore:The noise variance")


def with_minor_factors(graph, seed=0):
    data, rng = simulate(graph, 3000, weights="survey", random_state=seed), np.random.default_rng(seed)
    return data + rng.normal(size=(3000, 30)) @ rng.normal(0, 0.06, (30, data.shape[1]))


def test_near_identical_latents_give_way_to_one_scale_and_tolerance_0_gives_them():
    def holds(seed):
        rng = np.random.default_rng(seed)
        parts = 0.985 * rng.normal(size=(1500, 1)) + 0.17 * rng.normal(size=(1500, 4))
        data = np.repeat(parts, 4, axis=1) + 0.6 * rng.normal(size=(1500, 16))
        cg = rank_hier(data)
        is_one_scale = len(cg.covers) == 1 and cg.tolerance > 0 and "tolerance=0" in cg.notes[-1]
        return is_one_scale and len(rank_hier(data, tolerance=0).clusters) == 4

    assert sum(map(holds, range(5))) >= 4


@pytest.mark.parametrize("seed", [1028, 1095])
def test_large_covers_that_only_soak_up_cross_loadings_give_way(seed):
    questionnaire = draw(random_design(seed), seed)
    assert rank_hier(questionnaire.data, show_progress=False).tolerance > 0


@pytest.mark.parametrize(("n", "largest"), [(1000, 1), (100_000, 2)])
def test_faint_cross_loadings_make_a_larger_cover_only_if_the_rows_insist(n, largest):
    faint = {("A", "b1"): 0.08, ("A", "b2"): -0.08, ("B", "a1"): 0.08, ("B", "a2"): -0.08}
    cg = rank_hier(table({("A", "B"): 0.4, ("B", "C"): 0.5} | scales("A", "B", "C") | faint, n=n))
    assert max(len(cover.members) for cover in cg.covers) == largest


@pytest.mark.parametrize("name", ["nested_cover", "operators"])
def test_an_exact_graph_of_larger_covers_wins_where_it_is_true(name):
    cg = rank_hier(simulate(example_graph(name), 5000, weights="survey", random_state=0))
    assert cg.tolerance == 0 and max(len(cover.members) for cover in cg.covers) > 1


@pytest.mark.parametrize(
    "design",
    [
        Design(((6,),) * 8, 2000, cross_loading=0.2, minor=0.1),
        Design(((5,),) * 5, 3000, cross_loading=0.2, minor=0.15),
        Design(((10,),) * 6, 200),
        Design(((13,),) * 20, 2000, cross_loading=0.2, minor=0.1),
    ],
    ids=["wide", "narrow", "few rows", "very wide"],
)
def test_scales_are_found_where_no_exact_graph_can_win(design):
    questionnaire = draw(design, 0)
    assert questionnaire.levels[0] in rank_hier(questionnaire.data, show_progress=False).levels


def test_given_scales_meet_no_other_kind_of_graph():
    drawn = draw(Design(((5,),) * 4, 3000, general=0.5, minor=0.05), 0)
    known = {f"scale {i}": own for i, own in enumerate(drawn.levels[0])}
    cg = rank_hier(drawn.data, known_clusters=known)
    assert cg.clusters == drawn.levels[0] and "no other kind of graph" in cg.notes[-1]


def two_covers(children):
    first, second = (" ".join(f"X{i * children + j}" for j in range(1, children + 1)) for i in (0, 1))
    return from_children({"A B": f"C D {first}", "C D": second})


@pytest.mark.parametrize(
    "truth, weights",
    [
        (from_children({"A B C": " ".join(f"X{i}" for i in range(1, 61))}), "survey"),
        (two_covers(15), "paper"),
        (suite("scale300", 20)[0].dag, "paper"),
    ],
    ids=["one large cover", "precise", "precise and very wide"],
)
def test_true_covers_that_spoil_all_correlations_are_found(truth, weights):
    cg = rank_hier(simulate(truth, 3000, weights=weights, random_state=0), show_progress=False)
    assert cg.tolerance == 0 and score(cg, truth)["f1"] > 0.85


def test_a_strong_collider_keeps_its_arrowheads():
    truth = from_children({"A": "C X1 X2 X3 X4", "B": "C X5 X6 X7 X8", "C": "X9 X10 X11 X12"})
    cg = rank_hier(with_minor_factors(truth))
    assert cg.tolerance > 0 and same_graph(cg, equivalence_class(truth))


def test_a_collider_beats_its_triangle_with_few_rows():
    truth = from_children({"A": "C X1 X2 X3", "B": "C X4 X5 X6", "C": "D X7 X8 X9", "D": "X10 X11 X12"})
    samples = (simulate(truth, 500, weights="survey", random_state=seed) for seed in range(20))
    assert sum(same_graph(rank_hier(data, tolerance=0), equivalence_class(truth)) for data in samples) >= 14


def test_the_tolerance_of_a_result_gives_that_result():
    data = draw(Design(((4, 4, 4),) * 2, 1500, cross_loading=0.15, minor=0.1), 0).data
    cg = rank_hier(data)
    assert cg.tolerance > 0 and rank_hier(data, tolerance=cg.tolerance).G == cg.G


def test_a_search_goes_on_where_the_scales_fit_exactly_and_their_domains_do_not():
    case = suite("dags", 3005)[0]
    results = [rank_hier(case.rows(2000, "survey", "gaussian", case.rng(3005, seed))) for seed in range(5)]
    assert sum(cg.tolerance == 0 and cg.fit.rmsea < 0.01 and len(cg.covers) == 5 for cg in results) >= 4


@pytest.mark.parametrize("seed", [7, 12, 18])
def test_a_scale_that_fits_is_not_split_for_a_slight_gain(seed):
    rng = np.random.default_rng(seed)
    halves = rng.multivariate_normal([0, 0], [[1, 0.96], [0.96, 1]], 200)
    data = 0.75 * np.repeat(halves, 12, axis=1) + 0.66 * rng.normal(size=(200, 24))
    assert len(rank_hier(data, show_progress=False).clusters) == 1


@pytest.mark.parametrize(("width", "of_five"), [(8, 4), (20, 4), (50, 3)])
def test_a_dag_of_columns_that_holds_roughly_gets_its_edges_and_no_latent(width, of_five):
    cases = [Case(str(seed), dag_with_columns(seed, width, 0)) for seed in range(5)]
    results = [rank_hier(c.rows(2000, "survey", "minor", c.rng(0)), show_progress=False) for c in cases]
    assert sum(not cg.covers and cg.tolerance > 0 for cg in results) >= of_five
    assert np.mean([case.score(cg)["f1"] for case, cg in zip(cases, results) if not cg.covers]) > 0.8


def test_clear_groups_get_latents_however_badly_they_fit():
    results = [rank_hier(sensors(seed).data, show_progress=False) for seed in range(8)]
    assert np.median([cg.fit.rmsea for cg in results]) > 0.1
    assert sum(bool(cg.covers) for cg in results) >= 7


def test_the_note_and_the_table_agree_on_the_winner_its_rival_and_the_lead(capsys):
    cg = rank_hier(with_minor_factors(example_graph("second_order")), verbose=True)
    lines = capsys.readouterr().out.split("candidate ")[1].splitlines()[1:]
    (first, best), (second, next_best) = [(line[:20].strip(), float(line.split()[-1])) for line in lines[:2]]
    (said,) = re.findall(
        r"The choice was (.*), over (.*), by ([\d,.]+) in score", " ".join(cg.summary().split())
    )
    assert said[:2] == (first, second) and first == "approximate scales"
    assert float(said[2].replace(",", "")) == pytest.approx(next_best - best, rel=0.05)


def test_the_note_names_a_tolerance_that_gives_an_approximate_graph():
    data = simulate(example_graph("fig1a"), 5000, weights="survey", random_state=0)
    (tolerance,) = re.findall(
        r"^The choice was an exact graph.*tolerance=([\d.]+) gives", rank_hier(data).notes[-1]
    )
    assert rank_hier(data, tolerance=float(tolerance)).tolerance == float(tolerance) > 0


@pytest.mark.parametrize("seed", [18, 22, 29, 31])
def test_an_unrelated_scale_is_not_joined_to_a_weak_path_by_chance(seed):
    """The exact score alone prefers that collider in these samples, although it gains less than 5."""
    rng, count = np.random.default_rng([9820, seed]), 3 + seed % 2
    causes = rng.normal(size=(800, count))
    causes[:, 1] = 0.35 * causes[:, 0] + 0.937 * causes[:, 1]
    cg = rank_hier(0.75 * np.repeat(causes, 4, axis=1) + 0.66 * rng.normal(size=(800, 4 * count)))
    assert len(cg.clusters) == count and cg.G.get_num_edges() == 4 * count + 1
