"""A saved result opens whole. The saved file of each format stays here for good, and is never rewritten."""

import copy
import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from designs import arms
from survey import NAMES, SCALES

from causallearn_rank_hier import Cover, LatentHierarchy, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, simulate

FORMAT_1 = Path(__file__).parent / "fixtures" / "result_format_1.pickle"
LEVELS = ["low", "middle", "high"]


class OnlyTheResult(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("causallearn_rank_hier.result", "LatentHierarchy")
        return super().find_class(module, name)


def reopened(cg):
    return OnlyTheResult(io.BytesIO(pickle.dumps(cg))).load()


@pytest.fixture(scope="module")
def data():
    data = simulate(example_graph("fig1a"), 2000, weights="survey", random_state=0)
    return data.assign(X1=pd.cut(data.X1, [-9, -0.5, 0.5, 9], labels=LEVELS))


@pytest.fixture
def cg(data):
    return rank_hier(data, rank_test=RankOracle(example_graph("fig1a")))


def test_everything_comes_back_and_the_file_names_no_other_class(cg, data):
    summary = cg.summary()
    opened = reopened(cg)
    assert vars(opened).keys() == vars(cg).keys() - {"_average"} and "fit" in vars(opened)
    assert (opened.summary(), opened.covers, opened.clusters) == (summary, cg.covers, cg.clusters)
    assert opened.G == cg.G and np.array_equal(opened.G.dpath, cg.G.dpath)
    assert [v.get_node_type() for v in opened.G.nodes] == [v.get_node_type() for v in cg.G.nodes]
    assert opened.to_lavaan(start_values="lavaan") == cg.to_lavaan(start_values="lavaan")
    pd.testing.assert_frame_equal(opened.fit.weights, cg.fit.weights, check_exact=True)
    pd.testing.assert_frame_equal(opened.fit.parameters, cg.fit.parameters)
    pd.testing.assert_frame_equal(opened.paths, cg.paths)
    pd.testing.assert_frame_equal(opened.scores(data), cg.scores(data))
    pd.testing.assert_frame_equal(opened.evidence(), cg.evidence())


def test_a_fit_that_was_not_computed_can_be_computed_later(cg):
    opened = reopened(cg)
    assert "fit" not in vars(opened)
    assert opened.fit.chi2 == pytest.approx(cg.fit.chi2)


def test_a_result_without_data_comes_back():
    cg = rank_hier(rank_test=RankOracle(example_graph("collider")))
    assert reopened(cg).summary() == cg.summary()


def test_a_copy_keeps_the_edits_of_its_owner_and_shares_nothing(cg):
    cg.G.remove_edge(cg.G.get_graph_edges()[0])
    cg.sepset[0, 1], cg.study = [(2,)], {"wave": 1}
    cg.to_nx_graph()
    twin = copy.deepcopy(cg)
    assert twin.G == cg.G and twin.sepset[0, 1] == [(2,)] and twin.nx_graph.edges == cg.nx_graph.edges
    twin.study["wave"] = 2
    twin.G.remove_edge(twin.G.get_graph_edges()[0])
    assert cg.study == {"wave": 1} and cg.G.get_num_edges() == twin.G.get_num_edges() + 1


def test_a_later_format_asks_for_an_upgrade(cg):
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        LatentHierarchy.__new__(LatentHierarchy).__setstate__(cg.__getstate__() | {"format": 99})


@pytest.mark.parametrize("number", range(1, 8))
def test_a_file_of_an_older_format_is_saved_again_in_the_newest(number, cg):
    saved = pickle.loads(FORMAT_1.with_name(f"result_format_{number}.pickle").read_bytes())
    again = reopened(saved)
    assert saved.__getstate__()["format"] == cg.__getstate__()["format"] > number
    assert (again.to_html(), again.to_lavaan(), again.G) == (saved.to_html(), saved.to_lavaan(), saved.G)


def test_the_saved_file_of_format_1_opens(cg):
    saved = pickle.loads(FORMAT_1.read_bytes())
    assert vars(saved).keys() == vars(cg).keys() | {"fit"}
    assert repr(saved) == "<LatentHierarchy: 10 latents in 6 covers over 16 columns>"
    assert saved.clusters[:3] == [["X1", "X2", "X3"], ["X4", "X5"], ["X6", "X7"]]
    assert (saved.fit.chi2, saved.fit.df) == (pytest.approx(81.943, abs=0.001), 83)
    assert "Treated as ordinal" in saved.summary()
    assert {f"X{i}" for i in range(1, 17)} <= {text.get_text() for text in saved.draw().axes[0].texts}
    assert saved.evidence("L3")["pvalue"] == pytest.approx(0.284, abs=0.001)
    row = pd.DataFrame({"X1": ["high"]} | {f"X{i}": [0.5] for i in range(2, 17)})
    assert saved.scores(row).at[0, "L3"] == pytest.approx(0.738, abs=0.001)


def test_files_saved_without_levels_get_them():
    exact = pickle.loads(FORMAT_1.read_bytes())
    assert exact.levels[0] == exact.clusters and len(exact.levels) > 1
    assert [f"X{i}" for i in range(1, 12)] in exact.levels[1]
    close = pickle.loads(FORMAT_1.with_name("approximate_format_1.pickle").read_bytes())
    columns = [f"q{i}" for i in range(1, 13)]
    assert close.levels == [[columns[i : i + 3] for i in range(0, 12, 3)]]
    assert close.tolerance == 0.05 and close.fit.chi2 == pytest.approx(192.14, abs=0.01)
    assert "Paths, causes first" in close.summary()
    assert {*columns, "L1", "L4"} <= {text.get_text() for text in close.draw().axes[0].texts}


def test_the_saved_file_of_format_3_reads_words_and_codes_and_knows_its_unobserved_pair():
    saved = pickle.loads(FORMAT_1.with_name("result_format_3.pickle").read_bytes())
    assert saved.clusters == SCALES
    rows = pd.DataFrame(3, index=range(2), columns=NAMES).assign(
        calm1="oft", calm2="k. A.", warm1=[99, np.nan]
    )
    scores = saved.scores(rows)
    assert scores.iloc[0].equals(scores.iloc[1]) and scores.abs().max(axis=None) == pytest.approx(
        0.234, abs=0.001
    )
    del saved.fit
    assert saved.fit.df == 51


def test_the_saved_file_of_format_4_keeps_its_arrows_and_their_tests():
    saved = pickle.loads(FORMAT_1.with_name("result_format_4.pickle").read_bytes())
    assert saved.causal_order == [["L1"], ["L2", "L3", "L4", "L5"]] and "L1 => L5" in saved.summary()
    assert saved.evidence("L1", "L2").statistic_reverse == pytest.approx(158.94, abs=0.01)


def test_the_saved_file_of_format_5_keeps_its_doubted_paths_open():
    saved = pickle.loads(FORMAT_1.with_name("result_format_5.pickle").read_bytes())
    assert len(saved._model.graph.colliders) == 1 and saved.causal_order == [["L1", "L2", "L3", "L4"]]


def test_the_saved_file_of_format_6_keeps_its_arms_levels_and_lags():
    saved = pickle.loads(FORMAT_1.with_name("result_format_6.pickle").read_bytes())
    rows = arms(np.random.default_rng(1)).assign(site=np.arange(1200) % 3)
    assert [cover.parents for cover in saved.covers] == [("arm",)] * 2 and "arm_dry" in saved.fit.weights
    assert saved.scores(rows).iloc[1].tolist() == pytest.approx([0.9891, -0.5401], abs=1e-4)


def test_the_saved_file_of_format_7_reads_tick_boxes_and_fillers():
    saved = pickle.loads(FORMAT_1.with_name("result_format_7.pickle").read_bytes())
    rows = pd.DataFrame(3, index=range(3), columns=NAMES).assign(
        calm1=0, calm2=[0, np.nan, 0], **{name: ["Y", "Y", None] for name in SCALES[2]}
    )
    scores = saved.scores(rows)
    assert scores.iloc[0].equals(scores.iloc[1]) and (scores.iloc[0] - scores.iloc[2]).abs().max() > 1


def test_covers_that_were_saved_on_their_own_open():
    first, second = pickle.loads(FORMAT_1.with_name("covers_58197eb.pickle").read_bytes())
    assert first == Cover(("L1",), (), ("X4", "X5", "X6"), ("L2",)) and second.members == ("L2",)
