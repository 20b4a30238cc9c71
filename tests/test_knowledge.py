"""Prior knowledge is kept, checked, and questioned where the data speak against it."""

import warnings

import networkx as nx
import numpy as np
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from graphs_with_causes import CHAIN, STUDY, TWO_SCALES, dag, edges, rows
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from questionnaires import Design, draw

from causallearn_rank_hier import bootstrap, rank_hier

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")

SCALES = {"strain": ["s1", "s2", "s3", "s4"], "sleep": ["z1", "z2", "z3", "z4"]}


def background(required=(), forbidden=(), tiers=()):
    knowledge = BackgroundKnowledge()
    for edge in required:
        knowledge.add_required_by_node(*map(GraphNode, edge.split()))
    for edge in forbidden:
        knowledge.add_forbidden_by_node(*map(GraphNode, edge.split()))
    for tier, names in enumerate(tiers):
        for name in names.split():
            knowledge.add_node_to_tier(GraphNode(name), tier)
    return knowledge


@pytest.mark.parametrize(
    "knowledge",
    [
        background(required=["b c"]),
        background(forbidden=["c d"]),
        background(tiers=["c", "a b d e"]),
        BackgroundKnowledge().add_forbidden_by_pattern(".*", "[e]"),
    ],
)
def test_background_knowledge_means_what_it_means_in_pc(knowledge):
    data = rows(CHAIN, 5000)
    theirs = pc(
        data.to_numpy(), 0.01, background_knowledge=knowledge, node_names=list(data), show_progress=False
    )
    ours = rank_hier(data, background_knowledge=knowledge)
    assert np.array_equal(ours.G.graph, theirs.G.graph) and any("->" in edge for edge in edges(ours))


def test_a_declared_cause_turns_an_effect_into_a_cause():
    data = rows(dag("age -> S", "S -> s1 s2 s3 Z", "Z -> z1 z2 z3"))
    assert ["age", "s1", "s2", "s3"] in rank_hier(data).clusters
    cg = rank_hier(data, causes=["age"])
    assert {"age -> L1", "L1 -> L2"} <= edges(cg) and ["age"] in cg.clusters


@pytest.mark.parametrize("labels", [(0, 1), (False, True), ("control", "treated")])
def test_a_binary_cause_acts_through_its_recorded_value(labels):
    rng = np.random.default_rng(0)
    data = rows(dag("S -> s1 s2 s3", "Z -> z1 z2 z3"), 4000)
    data *= np.sign(data.corr()["s1"].where(data.columns < "z", data.corr()["z1"]))
    treated = rng.random(4000) < 0.3
    loadings = np.linalg.svd(data.corr())[0][:, :2]
    data += 2.0 * np.outer(treated, np.abs(loadings).max(axis=1))
    data["group"] = np.array(labels)[treated.astype(int)]
    cg = rank_hier(data, causes=["group"], tolerance=0.03)
    assert {"group -> L1", "group -> L2"} <= edges(cg) and "L1 -- L2" not in edges(cg)
    assert "correlations: pearson" in cg.summary() and cg.scores(data[:5]).shape == (5, 2)
    assert any("0 for 'control'" in note for note in cg.notes) == (labels[0] == "control")


def test_known_clusters_name_their_latents_and_the_search_places_the_rest():
    cg = rank_hier(rows(STUDY), known_clusters={"strain": ["s1", "s2"], "sleep": ["z1", "z2", "z3"]})
    expected = {
        "age -> strain",
        "strain -> s4",
        "strain -> sleep",
        "sleep -> z4",
        "age -> errors",
        "s2 <-> z3",
    }
    assert expected <= edges(cg) and list(cg.scores(rows(STUDY))) == ["strain", "sleep"]


def test_latents_above_known_clusters_are_found_and_do_not_take_their_names():
    truth = dag("G -> A B C D", "A -> a1 a2 a3", "B -> b1 b2 b3", "C -> c1 c2 c3", "D -> d1 d2 d3")
    known = {f"L{i}": [f"{x}{j}" for j in (1, 2, 3)] for i, x in enumerate("abcd", 1)}
    cg = rank_hier(rows(truth), known_clusters=known)
    assert cg.covers[0].members == ("L_1",) and set(cg.covers[0].neighbours) == set(known)


def test_known_scales_of_a_questionnaire_get_their_domains():
    questionnaire = draw(Design(((4, 4, 4),) * 3, 2000, minor=0.1, cross_loading=0.05), 0)
    scales, domains = questionnaire.levels
    cg = rank_hier(questionnaire.data, known_clusters={f"scale {i}": own[:3] for i, own in enumerate(scales)})
    assert cg.tolerance > 0 and cg.levels[:2] == [scales, domains]
    assert sum(cover.members[0].startswith("scale") for cover in cg.covers) == 9


@pytest.mark.parametrize("options", [{}, {"tolerance": 0.03}, {"measured_edges": False}])
def test_background_knowledge_can_speak_of_known_latents(options):
    knowledge = background(tiers=["sleep", "strain"])
    cg = rank_hier(rows(TWO_SCALES), known_clusters=SCALES, background_knowledge=knowledge, **options)
    assert "sleep -> strain" in edges(cg) and cg.clusters == list(SCALES.values())


def test_a_known_column_keeps_its_cluster_beside_a_cross_loading():
    cg = rank_hier(rows(dag("S -> s1 s2 s3 s4 Z", "Z -> z1 z2 z3 z4 s4")), known_clusters=SCALES)
    assert cg.clusters == list(SCALES.values()) and "sleep -> s4" in edges(cg)


@pytest.mark.parametrize(
    ("truth", "knowledge", "said", "kept"),
    [
        (CHAIN, {"background_knowledge": background(required=["a e"])}, "required edge 'a' -> 'e'", "a -> e"),
        (CHAIN, {"background_knowledge": background(forbidden=["b c", "c b"])}, "ban on the edge", "d -- e"),
        (dag("a b -> c", "c -> d"), {"causes": ["c"]}, "that 'c' is a cause", "c -> a"),
        (TWO_SCALES, {"known_clusters": {"odd": ["s1", "s2", "z1", "z2"]}}, "cluster 'odd'", "odd -> z1"),
    ],
)
def test_knowledge_that_the_data_reject_is_kept_with_a_warning(truth, knowledge, said, kept):
    with pytest.warns(UserWarning, match=said) as caught:
        cg = rank_hier(rows(truth), **knowledge)
    assert caught[0].filename == __file__ and str(caught[0].message) in cg.notes
    assert kept in edges(cg) or kept.replace("--", "->") in edges(cg)


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"causes": ["agee"]}, "causes names unknown columns: 'agee'"),
        ({"causes": "s1"}, "must be a list"),
        ({"causes": ["s1"], "measured_edges": False}, "causes needs edges from columns"),
        ({"causes": ["s1"], "refine": False}, "Pass refine=True"),
        ({"causes": ["s1"], "known_clusters": SCALES}, "contradict each other on 's1'"),
        ({"known_clusters": [["s1", "s2"]]}, "must map names"),
        ({"known_clusters": {"a": "s1"}}, "must be a list"),
        ({"known_clusters": {"a": ["s1"]}}, "'a' needs 2 columns"),
        ({"known_clusters": {"a": ["s1", "s9"]}}, "known_clusters names unknown columns: 's9'"),
        ({"known_clusters": {"a": ["s1", "s2"], "b": ["s2", "s3"]}}, "'s2' in more than one"),
        ({"known_clusters": {"z1": ["s1", "s2"]}}, "name of a column for a latent: 'z1'"),
        ({"background_knowledge": background(forbidden=["s1 X9"])}, "unknown columns: 'X9'"),
        ({"background_knowledge": background(tiers=["L1"])}, "unknown columns: 'L1'"),
        ({"background_knowledge": background(["s1 s1"])}, "'s1' to itself"),
        ({"background_knowledge": background(["s1 s2"], ["s1 s2"])}, "required, but background_knowledge"),
        ({"background_knowledge": background(["s1 s2"], tiers=["s2", "s1"])}, "contradicts itself"),
        ({"background_knowledge": background(["s1 s3", "s3 s2"], tiers=["s2", "s1"])}, "earlier tier"),
        ({"background_knowledge": background(["s1 s2", "s2 s3", "s3 s1"])}, "requires a cycle"),
        ({"background_knowledge": background(["s1 s2"]), "causes": ["s2"]}, "causes lists 's2' and not 's1'"),
        ({"background_knowledge": background(["s1 s2"]), "measured_edges": False}, "no edge from a column"),
        ({"background_knowledge": background(["s1 strain"]), "known_clusters": SCALES}, "requires a cycle"),
        (
            {"background_knowledge": BackgroundKnowledge().add_forbidden_by_pattern("(", "s")},
            "broken pattern",
        ),
    ],
)
def test_bad_knowledge_is_explained(knowledge, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(rows(TWO_SCALES, 100), **knowledge)


def test_background_knowledge_must_be_causal_learns():
    with pytest.raises(TypeError, match="BackgroundKnowledge, not list"):
        rank_hier(rows(CHAIN), background_knowledge=[("a", "b")])


NAMES = st.sampled_from(["s1", "s3", "s4", "z1", "z2", "z4", "strain"])
EDGES = st.lists(st.lists(NAMES, min_size=2, max_size=2, unique=True).map(" ".join), max_size=2)


@settings(derandomize=True, deadline=None, max_examples=12, database=None)
@given(EDGES, EDGES, st.sampled_from([[], ["z4"]]), st.sampled_from([None, 0.05]))
def test_any_consistent_knowledge_is_kept(required, forbidden, causes, tolerance):
    knowledge = {
        "background_knowledge": background(required, forbidden),
        "known_clusters": {"strain": ["s1", "s2"]},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cg = rank_hier(rows(TWO_SCALES, 300), causes=causes, tolerance=tolerance, **knowledge)
        except ValueError as error:
            assume("contradicts itself" not in str(error))
            raise
    graph = cg.to_networkx()
    assert {edge.replace(" ", " -> ") for edge in [*required, "strain s1", "strain s2"]} <= edges(cg)
    assert not any(graph.has_edge(*edge.split()) for edge in forbidden)
    assert not any(graph.in_degree(cause) for cause in causes)
    assert nx.is_directed_acyclic_graph(
        nx.DiGraph([(a, b) for a, b, used in graph.edges(data="fitted") if used])
    )


def test_the_order_in_which_knowledge_is_given_does_not_matter():
    data, turned = rows(STUDY, 300), {name: own[::-1] for name, own in reversed(SCALES.items())}
    first = rank_hier(data, causes=["age", "group"], known_clusters=SCALES)
    assert edges(first) == edges(
        rank_hier(data.iloc[:, ::-1], causes=["group", "age"], known_clusters=turned)
    )


def test_the_bootstrap_keeps_the_knowledge():
    data = rows(dag("age -> S", "S -> s1 s2 s3 s4"))
    known = {"strain": SCALES["strain"]}
    stability = bootstrap(data, causes=["age"], known_clusters=known, n_resamples=3, random_state=0)
    assert stability.other_edges.iloc[0].tolist() == [("age",), ("strain",), True, 1.0, 1.0, 0.0, 0.0]
