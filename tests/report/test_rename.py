"""After `rename`, everything uses the new names."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from designs import arms, panel, sites
from survey import AGREEMENT, answers, worded

from causallearn_rank_hier import cli, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, simulate

EXAMPLE = str(Path(__file__).parents[2] / "docs" / "example.csv")


def rng():
    return np.random.default_rng(0)


CASES = {
    "hierarchy": lambda: (pd.read_csv(EXAMPLE).add_suffix("_test"), {}),
    "covers": lambda: (simulate(example_graph("nested_cover"), 3000, weights="survey", random_state=0), {}),
    "words": lambda: (
        worded(answers(n=500), AGREEMENT),
        {"known_clusters": {"Calm": ["calm1", "calm2", "calm3"]}},
    ),
    "arms": lambda: (arms(rng()), {"causes": ["arm"]}),
    "sites": lambda: (sites(rng()), {"within": "site"}),
    "waves": lambda: (panel(rng()), {"waves": ["_t1", "_t2"]}),
}


@pytest.fixture(scope="module", params=CASES)
def found(request):
    data, options = CASES[request.param]()
    return data, rank_hier(data, **options)


def outputs(cg, data):
    tables = [
        cg.paths,
        cg.fit.parameters,
        cg.fit.residuals,
        cg.fit.weights,
        cg.evidence(),
        cg.scores(data)[:2],
    ]
    parts = [cg.clusters, cg.levels, cg.covers, cg.causal_order, [rival.difference for rival in cg.rivals]]
    exports = [cg.G, cg.to_lavaan(), cg.to_pydot(), cg.to_networkx().edges, cg.confirm(data).weights.columns]
    drawn = [text.get_text() for text in cg.draw().axes[0].texts]
    return " ".join([cg.summary(), *(own.to_csv() for own in tables), *map(str, [*parts, *exports, *drawn])])


@pytest.mark.parametrize("columns_too", [False, True])
def test_no_old_name_is_left_and_no_number_changes(found, columns_too):
    data, cg = found
    before, old = outputs(cg, data), [v for v in cg.G.get_node_names() if columns_too or v not in data]
    new = {name: f"new{i}x" for i, name in enumerate(old)}
    named = pickle.loads(pickle.dumps(cg.rename(new)))
    after = outputs(named, data)
    assert set(re.findall(r"\w+", after)).intersection(old) == set() and all(v in after for v in new.values())
    assert outputs(cg, data) == before
    pd.testing.assert_frame_equal(named.paths, cg.paths.replace(new))
    pd.testing.assert_frame_equal(named.scores(data.rename(columns=new)), cg.scores(data).rename(columns=new))


@pytest.fixture(scope="module")
def cg():
    return rank_hier(pd.read_csv(EXAMPLE))


def test_names_can_be_swapped_and_the_graph_finds_its_nodes(cg):
    swapped = cg.rename({"L1": "L2", "L2": "L1"})
    assert swapped.effect("L2", "algebra").estimate == cg.effect("L1", "algebra").estimate
    assert swapped.G.is_adjacent_to(GraphNode("L1"), swapped.G.get_node("algebra"))
    assert swapped.rename({"L1": "L2", "L2": "L1"}).summary() == cg.summary() == cg.rename({}).summary()


def test_a_result_without_data_takes_names():
    named = rank_hier(rank_test=RankOracle(example_graph("two_factors"))).rename({"L1": "a", "X1": "b"})
    assert "a" in named.causal_order[0] and named.clusters[0][0] == "b"


@pytest.mark.parametrize(
    ("names", "error", "words"),
    [
        ({"L9": "a"}, ValueError, "no latent or column 'L9'.*'L1'"),
        ({"L1": "algebra"}, ValueError, "Two variables would be called 'algebra'"),
        ({"L1": "a", "L2": "a"}, ValueError, "Two variables"),
        ({"mazes": "faces", "faces": "mazes"}, ValueError, "which is which"),
        ({"L1": " "}, ValueError, "not empty"),
        ({"L1": None}, ValueError, "as text"),
        (["general"], TypeError, "old names and new ones"),
    ],
)
def test_bad_names_are_refused(cg, names, error, words):
    with pytest.raises(error, match=words):
        cg.rename(names)


def test_the_command_renames_before_its_file_too(capsys):
    assert cli.main(["--json", "--effect", "general", "L2", "--rename", "L1=general", EXAMPLE]) == 0
    printed = capsys.readouterr().out
    assert "L1" not in printed and json.loads(printed)["effects"][0]["cause"] == "general"


@pytest.mark.parametrize(
    ("words", "said"),
    [("general", "OLD=NEW"), ("L1=a L1=b", "twice"), ("L7=a", "'L7'"), ("L1=", "not empty")],
)
def test_the_command_refuses_bad_names_in_one_line(words, said, capsys):
    try:
        status = cli.main([EXAMPLE, "--rename", *words.split()])
    except SystemExit as stop:
        status = stop.code
    error = capsys.readouterr().err
    assert status == 2 and said in error and error.count("\n") == 1
