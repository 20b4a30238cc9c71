"""The patterns of causal-learn's `BackgroundKnowledge` also bind the latents that the search finds."""

import pickle
from itertools import permutations

import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from graphs_with_causes import CHAIN, TWO_SCALES, dag, edges, rows

from causallearn_rank_hier import bootstrap, rank_hier

# Some of the knowledge is false on purpose.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::DeprecationWarning", "ignore:The data speak against"
)

ONE_CAUSE = dag("age -> S", "S -> s1 s2 s3 s4")
MEDIATED = dag("age -> S", "S -> s1 s2 s3 Z", "Z -> z1 z2 z3 y")


def patterns(forbidden=(), required=()):
    knowledge = BackgroundKnowledge()
    for pair in forbidden:
        knowledge.add_forbidden_by_pattern(*pair.split())
    for pair in required:
        knowledge.add_required_by_pattern(*pair.split())
    return knowledge


def broken(cg, knowledge):
    """By causal-learn's own reading of the patterns."""
    found = edges(cg)
    for a, b in permutations(cg.G.nodes, 2):
        arrow, line = f"{a} -> {b}", " -- ".join(sorted((str(a), str(b))))
        if knowledge.is_forbidden(a, b) and found & {arrow, line}:
            yield arrow
        if knowledge.is_required(a, b) and arrow not in found:
            yield arrow


@pytest.mark.parametrize("options", [{}, {"tolerance": 0.04}], ids=["default", "approximate"])
@pytest.mark.parametrize(
    "knowledge",
    [
        patterns(forbidden=[".* age"]),
        patterns(forbidden=["L y"]),
        patterns(forbidden=["L L"]),
        patterns(required=["age L"]),
        patterns(required=[r"L\d+ y"]),
    ],
)
def test_the_result_keeps_to_a_pattern(knowledge, options):
    data = rows(MEDIATED, 600)
    assert list(broken(rank_hier(data, **options), knowledge))
    cg = rank_hier(data, background_knowledge=knowledge, **options)
    assert cg.covers and not list(broken(cg, knowledge))


@pytest.mark.parametrize(("item", "latent"), [("s1", "L1"), ("L1", "L_1")])
def test_a_column_that_nothing_may_cause_is_the_cause_of_its_latent(item, latent):
    data = rows(ONE_CAUSE).rename(columns={"s1": item})
    cg = rank_hier(data, background_knowledge=patterns(forbidden=[".* age"]))
    assert edges(cg) == {f"age -> {latent}", *(f"{latent} -> {v}" for v in data if v != "age")}


def test_a_pattern_holds_in_the_paths_of_a_saved_result_and_in_resamples():
    data, knowledge = rows(MEDIATED, 1000), patterns(forbidden=[".* age"])
    stability = bootstrap(data, background_knowledge=knowledge, n_resamples=2, random_state=0)
    cg = pickle.loads(pickle.dumps(stability.result))
    assert cg.effect("L1", "age").estimate == 0 and cg.paths.equals(stability.result.paths)
    assert stability.together.loc["age"].drop("age").max() == 0


def test_a_ban_that_the_data_reject_is_named():
    with pytest.warns(UserWarning, match="the ban on the edge 'any found latent' -> 'any found latent'"):
        rank_hier(rows(TWO_SCALES), background_knowledge=patterns(forbidden=["L L"]))


def test_shared_noise_is_no_way_round_a_ban_on_latents():
    data = rows(dag("a -> b", "d -> c", "b <-> c"), 5000)
    assert "b <-> c" in edges(rank_hier(data))
    with pytest.warns(UserWarning, match="the ban on the edge 'any found latent' -> 'b'"):
        cg = rank_hier(data, background_knowledge=patterns(forbidden=["L b"]))
    assert "b <-> c" not in edges(cg)


@pytest.mark.parametrize(
    ("knowledge", "options"),
    [
        (patterns(forbidden=["L1 L2"]), {}),
        (patterns(required=["L2 s1", "L1 s1"]), {}),
        (patterns(required=["L L"]), {}),
        (patterns(required=["L s1", "s1 L"]), {}),
        (patterns(required=["s1 L"]), {"measured_edges": False}),
    ],
)
def test_a_pattern_that_cannot_bind_the_latents_warns_if_the_result_breaks_it(knowledge, options):
    data = rows(TWO_SCALES)
    with pytest.warns(UserWarning, match="does not keep to that") as caught:
        cg = rank_hier(data, background_knowledge=knowledge, **options)
    assert caught[0].filename == __file__ and str(caught[0].message) in cg.notes
    assert edges(cg) == edges(rank_hier(data, **options))


@pytest.mark.parametrize("knowledge", [patterns(forbidden=["L1 a"]), patterns(required=["L L"])])
def test_a_pattern_that_matches_no_node_changes_nothing(knowledge):
    assert edges(rank_hier(rows(CHAIN), background_knowledge=knowledge)) == edges(rank_hier(rows(CHAIN)))


def test_a_contradiction_among_columns_is_still_refused():
    with pytest.raises(ValueError, match="contradicts itself: the edge 'a' -> 'e'"):
        rank_hier(rows(CHAIN), background_knowledge=patterns(forbidden=["a e"], required=["a|L e"]))
