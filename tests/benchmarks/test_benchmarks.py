"""The benchmarks' own parts are right, and their commands run."""

import json

import accuracy
import arrows
import certainty
import fit_choice
import fit_levels
import fit_paths
import fit_prices
import levels
import networkx as nx
import numpy as np
import pandas as pd
import paper_experiment
import paths
import peers
import pytest
import rivals
from baselines import clrg
from questionnaires import Design, draw, random_design
from studies import studies
from suites import suite

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import implied_covariance
from causallearn_rank_hier.evaluation.graphs import latents
from causallearn_rank_hier.search import choice
from causallearn_rank_hier.search.score import prices


@pytest.mark.parametrize("case", suite("trees"), ids=lambda case: case.name)
def test_clrg_recovers_a_tree_from_its_exact_covariance(case):
    cov = implied_covariance(case.dag, weights="survey", random_state=0)
    root = np.linalg.cholesky(cov).T
    assert case.score(clrg(pd.DataFrame(np.vstack([root, -root]), columns=cov.columns), 1e-6))["exact"] == 1


def test_accuracy_prints_a_table(capsys):
    accuracy.main(["basic", "--draws", "1"])
    assert "| basic | survey | gaussian | exact | 5 | 1.00 |" in capsys.readouterr().out


def test_peers_prints_a_row_for_each_method(capsys):
    peers.main(["plain", "--methods", "pc", "--draws", "1", "--n", "300"])
    assert "| plain | pc | 6 of 6 | 0 | 0 |" in capsys.readouterr().out


def test_simulated_questionnaires_span_the_stated_range():
    designs = [random_design(seed) for seed in range(500)]
    lengths = [[items for domain in design.scales for items in domain] for design in designs]
    assert (min(map(min, lengths)), max(map(max, lengths)), max(map(len, lengths))) == (2, 18, 30)
    assert min(map(sum, lengths)) == 9 and 200 < max(map(sum, lengths)) <= 240
    assert all(200 <= design.rows <= 5000 for design in designs)


def test_levels_scores_a_folder_against_its_keys(tmp_path, capsys):
    questionnaire = draw(Design(((4,),) * 3, 1000), 0)
    columns = list(questionnaire.data)
    for name, key in [("right", questionnaire.levels[0]), ("wrong", [columns[i::3] for i in range(3)])]:
        questionnaire.data.to_csv(tmp_path / f"{name}.csv.gz", index=False)
        (tmp_path / f"{name}.json").write_text(json.dumps({"kind": "rows", "levels": [dict(enumerate(key))]}))
    levels.main([str(tmp_path), "--halves"])
    table = capsys.readouterr().out
    assert "| right (12 columns) | 1.00 | 1.00 |" in table and "| wrong (12 columns) | -0." in table


def test_paths_are_scored_whatever_the_latents_are_called():
    (study,) = studies("covariates", 1, 1)
    truth = paths.expected(study)
    found = nx.relabel_nodes(truth, {v: v.lower() for v in latents(truth)})
    right = paths.counts(found, study)
    assert right["skeleton"] == 1 and right["due"] == right["met"] == right["drawn"] == right["true"] > 0
    found.remove_edge("age", next(iter(found["age"])))
    edges = len(study.dag.subgraph([*latents(truth), *study.causes]).edges)
    assert paths.counts(found, study)["f1"] == pytest.approx(2 * (edges - 1) / (2 * edges - 1))
    assert paths.counts(found.reverse(), study)["true"] == 0


def test_paths_prints_a_row_for_each_method(capsys):
    paths.main(["--kinds", "general", "--count", "1"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[-3:]]
    skeletons = {row[1]: (row[2], row[6]) for row in rows}
    assert skeletons["rank_hier"] == ("1 of 1", "1.00") and skeletons["pc_on_sums"] == ("1 of 1", "0.00")


@pytest.mark.parametrize(
    ("script", "grid", "argv"),
    [
        (fit_paths, {"path": [10_000.0]}, ["--kinds", "paths", "--count", "2"]),
        (fit_levels, {"groups_per_component": [0]}, ["--sets", "2"]),
    ],
    ids=["paths", "levels"],
)
def test_a_trial_shows_the_loss_from_an_absurd_constant(script, grid, argv, monkeypatch, capsys):
    monkeypatch.setattr(script, "GRID", grid)
    script.main(argv)
    assert float(capsys.readouterr().out.splitlines()[-1].split("|")[4]) < -0.1


@pytest.mark.parametrize(
    ("grid", "committed"),
    [
        (fit_paths.GRID, fit_paths.WEIGHING),
        (fit_levels.GRID, fit_levels.FITTED),
        (certainty.GRID, certainty.AVERAGING),
    ],
    ids=["paths", "levels", "doubt"],
)
def test_a_grid_names_real_constants_and_tries_other_values(grid, committed):
    """The tests that run these scripts swap their grids for smaller ones."""
    assert [name for name, values in grid.items() if getattr(committed, name) in values] == []


def test_the_prices_are_fitted_from_real_searches_and_again_from_the_cache(monkeypatch, tmp_path, capsys):
    few = {name: suite(name)[-1:] for name in ("basic", "scales", "hub")}
    monkeypatch.setattr(fit_prices, "suite", lambda name, _: few.get(name, []))
    command = ["--seeds", "1", "--cache", str(tmp_path)]
    assert fit_prices.main(command) == 1  # so few tables cannot give the committed prices
    report = capsys.readouterr().out
    fitted = {row[1]: float(row[3]) for row in map(str.split, report.splitlines()[2:-2])}
    assert set(fitted) == set(prices.FITTED) and fitted["parameter"] > 0
    monkeypatch.delattr(fit_prices, "truth_and_rivals")
    fit_prices.main(command)
    assert capsys.readouterr().out == report


def test_the_experiment_resumes_and_counts_a_repeated_run_once(tmp_path, capsys):
    path = tmp_path / "runs.jsonl"
    command = [str(path), "--run", "clrg", "--kinds", "tree", "--n", "500", "--draws", "2"]
    paper_experiment.main(command)
    table = capsys.readouterr().out
    assert table.count("| tree | 500 | clrg | 2 of 2 |") == 2
    path.write_text(path.read_text() * 2)
    paper_experiment.main([*command, "--resume"])
    assert capsys.readouterr().out == table
    assert len(path.read_text().splitlines()) == 8


def test_arrows_are_scored_whatever_the_latents_are_called():
    truth = suite("trees")[0].dag
    renamed = nx.relabel_nodes(truth, {v: v.lower() for v in latents(truth)})
    assert arrows.shares(renamed, truth) == (1, 0)
    between = renamed.subgraph(latents(renamed)).edges
    both = nx.compose(renamed, nx.DiGraph((b, a) for a, b in between))
    assert arrows.shares(both, truth) == (0, 0)
    both.remove_edges_from(between)
    assert arrows.shares(both, truth) == (0, 1)


def test_the_fit_finds_the_prices_that_chose_the_winners():
    rng, names = np.random.default_rng(0), list(fit_prices.START)
    true = np.array([-2.0 if name in fit_prices.SIGNED else 3.0 for name in names])
    contests = []
    for _ in range(1500):
        fixed, counts = rng.normal(0, 2, 6), rng.normal(0, 0.3, (6, len(names)))
        winner = np.argmin((fixed + counts @ true) / 2 - rng.gumbel(size=6))
        contests.append(fit_prices.Contest(fixed, counts, np.arange(6) == winner))
    assert np.abs(fit_prices.Fitting(contests).best() - true).max() < 1
    assert set(names) == set(prices.FITTED)


def test_the_fit_of_the_choice_finds_constants_under_which_the_best_candidates_win():
    rng, true = np.random.default_rng(0), 1.5 * np.array(list(choice.FITTED.values())) + 1
    contests = []
    for _ in range(400):
        fixed, counts = rng.normal(0, 50, 3), rng.normal(0, 100, (3, len(true))) / true
        merits = np.arange(3) == np.argmin(fixed + counts @ true)
        contests.append(fit_choice.Contest("questionnaires", fixed, counts, merits.astype(float)))
    fitting = fit_choice.Fitting(contests)
    assert fitting.merits(fitting.best()).item() > 0.97 > fitting.merits(true[::-1]).item()


def test_the_fit_of_the_choice_runs_on_tables_and_a_folder(tmp_path, capsys):
    drawn = draw(Design(((4,),) * 3, 500, minor=0.1), 0)
    drawn.data.to_csv(tmp_path / "own.csv.gz", index=False)
    about = {"kind": "rows", "n": 500, "levels": [dict(enumerate(drawn.levels[0]))]}
    (tmp_path / "own.json").write_text(json.dumps(about))
    assert fit_choice.main(["--seeds", "1", "--most", "4", "--folder", str(tmp_path)]) == 0
    rows = {
        row[1].strip(): row[2:-1]
        for row in (line.split("|") for line in capsys.readouterr().out.splitlines())
        if row[2:]
    }
    assert set(choice.FITTED) < set(rows) and float(rows["real questionnaires"][1]) == 1


def test_the_truth_comes_with_its_rivals_and_a_miss_gets_its_cause():
    case = suite("dags")[0]
    data, cov = case.rows(2000, "survey", "gaussian", case.rng(0)), case.covariance("survey", case.rng(0))
    truth, *others = rivals.truth_and_rivals(case, data)
    assert truth.pvalue > 0.01 and len(truth.graph.latents) == 5
    assert others and rivals.skeleton(truth.graph) not in [rivals.skeleton(other.graph) for other in others]
    spoilt = rank_hier(data.assign(X1=data.X4 + data.X1.sample(frac=1, random_state=0).to_numpy()))
    assert rivals.fault(case, data, spoilt, cov) == "search"


def test_doubt_is_scored_best_for_the_truth_and_worst_for_its_opposite():
    is_edge = np.arange(400) % 4 == 0
    pairs = pd.DataFrame(
        {"is_edge": is_edge, "acts": is_edge, "p": 1.0 * is_edge, "held": is_edge, "width": 0.2}
    )
    assert certainty.figures(pairs) == pytest.approx([1, 1, 1, 1, 0.8])
    assert certainty.figures(pairs.assign(p=1 - pairs.p, held=~is_edge))[:4] == pytest.approx(
        [-13 / 3, 0, 0, 0]
    )


def test_intervals_hold_most_true_effects_of_a_few_studies_and_other_constants_change_them(
    monkeypatch, capsys
):
    monkeypatch.setattr(certainty, "GRID", {"residual_spread": [30.0]})
    certainty.main(["paths", "--count", "3", "--vary"])
    committed, absurd = (line.split("|")[3:8] for line in capsys.readouterr().out.splitlines()[-2:])
    assert float(committed[3]) > 0.8 and float(committed[0]) > 0.4 > float(absurd[0])
