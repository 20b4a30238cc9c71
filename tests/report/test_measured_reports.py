"""Every view of a result knows the edges from columns, and shared noise."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import semopy
from causallearn.graph.Endpoint import Endpoint
from graphs_with_causes import CHAIN, STUDY, TWO_SCALES, dag, edges, exact, rows
from matplotlib.patches import FancyArrowPatch
from questionnaires import Design, draw

from causallearn_rank_hier import bootstrap, cli, rank_hier
from causallearn_rank_hier.model.fit import implied_correlations

DATA = rows(STUDY, 3000)
FORMAT_2 = Path(__file__).parents[1] / "fixtures" / "result_format_2.pickle"


@pytest.fixture(scope="module")
def cg():
    return rank_hier(DATA)


def test_the_graph_has_a_bidirected_edge(cg):
    edge = cg.G.get_edge(cg.G.get_node("s2"), cg.G.get_node("z3"))
    assert edge.get_endpoint1() == edge.get_endpoint2() == Endpoint.ARROW
    assert cg.covers[0].parents == ("age", "group") and ["age"] in cg.clusters and ["group"] in cg.clusters
    assert sum(e.get_arrowhead() == e.get_arrowtail() == "normal" for e in cg.to_pydot().get_edges()) == 1


def test_the_fit_gives_back_the_correlations():
    given = exact(STUDY)
    fit, p = rank_hier(**given).fit, len(DATA.columns)
    assert list(fit.weights) == ["L1", "L2", "age", "group"] and list(fit.shared_noise) == [("s2", "z3")]
    implied = implied_correlations(fit)
    assert np.allclose(implied[:p, :p], given["cov"], atol=1e-5) and np.allclose(implied.diagonal(), 1)
    assert fit.df == p * (p + 1) // 2 - (STUDY.size() + p + 1)


def test_scores_are_expectations_given_the_cells_that_are_there(cg):
    some, implied, p = (
        DATA[:6].mask(np.random.default_rng(0).random((6, 11)) < 0.3),
        implied_correlations(cg.fit),
        11,
    )
    for row, found in zip(((some - DATA.mean()) / DATA.std(ddof=0)).to_numpy(), cg.scores(some).to_numpy()):
        seen = np.flatnonzero(~np.isnan(row))
        assert np.allclose(
            found, implied[p:, seen] @ np.linalg.solve(implied[np.ix_(seen, seen)], row[seen]), atol=1e-3
        )


def test_the_summary_lists_the_edges_with_their_weights(cg):
    lines = {" ".join(line.split()) for line in cg.summary().splitlines()}
    assert f"age -> errors {cg.fit.weights.at['errors', 'age']:+.2f}" in lines
    assert f"s2 <-> z3 {cg.fit.shared_noise['s2', 'z3']:+.2f}" in lines and "Not placed" not in cg.summary()


def test_without_latents_the_picture_draws_every_edge_with_causes_above_their_effects():
    cg = rank_hier(rows(dag("a b -> c", "c -> d")))
    axes = cg.draw().axes[0]
    assert sum(isinstance(artist, FancyArrowPatch) for artist in axes.get_children()) == 3
    height = {text.get_text(): text.get_position()[1] for text in axes.texts}
    assert height["a"] == height["b"] > height["c"] > height["d"] and "Paths" not in cg.summary()


def test_the_picture_has_the_paths_in_order_and_the_other_edges_in_words(cg):
    across = {" ".join(text.get_text().split()): text.get_position()[0] for text in cg.draw().axes[0].texts}
    assert across["age"] == across["group"] < across["L1"] < across["L2"]
    assert {"age → errors", "s2 ↔ z3"} <= {text.rpartition(" ")[0] for text in across}


def test_a_long_name_of_a_latent_stays_text_and_does_not_swell_the_others():
    name = "strain at <work>\n$x$"
    cg = rank_hier(rows(TWO_SCALES), known_clusters={name: ["s1", "s2", "s3"]})
    figure = cg.draw()
    assert "strain at <work>\\n$x$" in " ".join(text.get_text() for text in figure.axes[0].texts)
    assert figure.get_figheight() < 2 and "# strain_at_work_x is the latent" in cg.to_lavaan()


def test_evidence_with_a_tolerance_on_an_exact_covariance():
    assert (rank_hier(**exact(TWO_SCALES), tolerance=0.05).evidence().pvalue_tolerant == 1).all()


def test_a_wide_picture_gives_shared_noise_in_words():
    data = draw(Design(((8,),) * 6, 2000, minor=0.1), 0).data
    a, b = data.columns[[0, 20]]
    data[[a, b]] += 0.8 * data[a].std() * np.random.default_rng(0).normal(size=(2000, 1))
    texts = [
        " ".join(text.get_text().split()) for text in rank_hier(data, tolerance=0.04).draw().axes[0].texts
    ]
    assert f"{a} ↔ {b}" in [text.rpartition(" ")[0] for text in texts]


def test_evidence_tests_measured_edges_and_their_absence(cg):
    table = cg.evidence()
    present = table[table.claim.isin(["edge", "shared noise"])]
    assert len(present) == 4 and (present.pvalue_lower_rank < 1e-10).all()
    assert table.pvalue.dropna().min() > 1e-3 and cg.evidence("z3", "s2").claim == "shared noise"
    assert (
        cg.evidence("age", "group").pvalue == table.set_index(["cover", "other"]).pvalue[("age",), ("group",)]
    )


def test_the_evidence_between_columns_is_the_test_of_their_partial_correlation():
    data = rows(CHAIN)
    row = rank_hier(data).evidence("a", "c")
    precision = np.linalg.inv(data[["a", "c", "b"]].corr())
    share = precision[0, 1] ** 2 / (precision[0, 0] * precision[1, 1])
    assert (row.separating, row.df) == ((("b",),), 1)
    assert row.statistic == pytest.approx(-2000 * np.log1p(-share), rel=0.01)


@pytest.mark.parametrize("start_values", [None, "semopy"])
@pytest.mark.parametrize(
    "truth",
    [
        STUDY,
        CHAIN,
        dag("L -> a b c x", "x -> M y", "M -> d e f"),
        dag("L -> a b c d M", "M -> e f g h", "a -> y", "a <-> e"),
    ],
    ids=["study", "chain", "last effects", "a cause shares noise"],
)
def test_semopy_gives_our_chi_square_and_degrees_of_freedom(truth, start_values):
    data = rows(truth, 3000)
    cg = rank_hier(data)
    model = semopy.Model(cg.to_lavaan(start_values=start_values))
    chi2 = len(data) * model.fit(data).fun
    assert len(cg.fit.shared_noise) == len(truth.graph.get("shared_noise", ()))
    assert semopy.stats.calc_dof(model) == cg.fit.df and chi2 == pytest.approx(
        cg.fit.chi2 * cg.fit.scaling, rel=0.01, abs=0.05
    )


def test_the_bootstrap_counts_the_edges():
    stability = bootstrap(DATA, n_resamples=3, random_state=0)
    table = stability.other_edges.set_index(["first", "second"])
    assert table.shared_noise[("s2",), ("z3",)] == 1 and table.frequency[("age",), ("L1",)] == 1
    assert table.forward[("age",), ("L1",)] > 0.5 and not table.backward.any()
    assert "100%  edge between age and errors" in repr(stability)


def test_measured_edges_are_saved(cg):
    again = pickle.loads(pickle.dumps(cg))
    assert (again.summary(), again.to_lavaan(), again.G) == (cg.summary(), cg.to_lavaan(), cg.G)


def test_the_saved_file_of_format_2_opens():
    saved = pickle.loads(FORMAT_2.read_bytes())
    assert {"age -> strain", "strain -> L1", "age -> errors", "s2 <-> z3"} <= edges(saved)
    assert saved.fit.shared_noise["s2", "z3"] == pytest.approx(-0.490, abs=1e-3)
    assert "s2 ~~ z3" in saved.to_lavaan() and saved.scores(DATA).notna().all().all()


def test_a_fit_that_was_saved_on_its_own_without_shared_noise_opens():
    fit = rank_hier(rows(TWO_SCALES)).fit
    del vars(fit)["shared_noise"]
    assert pickle.loads(pickle.dumps(fit)).shared_noise == {}


def command(capsys, frame, path, *words):
    frame.to_csv(path, index=False)
    status = cli.main([str(path), *words])
    return status, *capsys.readouterr()


def test_the_json_has_shared_noise_under_its_own_key(tmp_path, capsys):
    document = json.loads(command(capsys, DATA, tmp_path / "study.csv", "--json")[1])
    assert [pair["between"] for pair in document["shared_noise"]] == [["s2", "z3"]]
    assert not any({edge["from"], edge["to"]} == {"s2", "z3"} for edge in document["edges"])
    assert {"from": "age", "to": "errors", "directed": True, "role": "direct effect"} in document["edges"]
    assert "shared_noise" not in json.loads(
        command(capsys, rows(TWO_SCALES), tmp_path / "two.csv", "--json")[1]
    )


def test_the_command_takes_knowledge_and_a_cause_in_words(tmp_path, capsys):
    frame = rows(dag("group -> S", "S -> s1 s2 s3 s4"))
    frame["group"] = pd.cut(frame["group"], [-np.inf, 0, np.inf], labels=["control", "treated"])
    words = ["--causes", "group", "--known-clusters", "strain=s1,s2", "s3"]
    status, out, _ = command(capsys, frame, tmp_path / "trial.csv", *words)
    assert status == 0 and "group -> strain" in out and "1 for 'treated'" in out
    frame["group"] = ["Control", *frame["group"][1:]]
    status, _, err = command(capsys, frame, tmp_path / "trial.csv", *words)
    assert status == 2 and "Correct the spelling" in err and "'Control'" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--causes", "agee"], "lacks: 'agee'. Did you mean 'age'?"),
        (["--known-clusters", "s1,s2"], "--known-clusters needs a latent's name"),
        (["--known-clusters", "a=s1,s2", "a=s3,s4"], "--known-clusters names 'a' twice"),
        (["--causes", "age", "--no-measured-edges"], "--no-measured-edges"),
    ],
)
def test_bad_knowledge_gets_one_line(words, message, tmp_path, capsys):
    status, out, err = command(capsys, DATA[:100], tmp_path / "study.csv", *words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
