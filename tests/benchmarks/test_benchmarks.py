"""The benchmarks' own parts are right, and their commands run."""

import accuracy
import numpy as np
import pandas as pd
import paper_experiment
import pytest
from baselines import clrg
from suites import suite

from causallearn_rank_hier.evaluation import implied_covariance


@pytest.mark.parametrize("case", suite("trees"), ids=lambda case: case.name)
def test_clrg_recovers_a_tree_from_its_exact_covariance(case):
    cov = implied_covariance(case.dag, weights="survey", random_state=0)
    root = np.linalg.cholesky(cov).T
    assert case.score(clrg(pd.DataFrame(np.vstack([root, -root]), columns=cov.columns), 1e-6))["exact"] == 1


def test_accuracy_prints_a_table(capsys):
    accuracy.main(["basic", "--draws", "1"])
    assert "| basic | survey | gaussian | exact | 5 | 1.00 |" in capsys.readouterr().out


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
