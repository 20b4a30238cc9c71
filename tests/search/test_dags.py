"""The search of orders finds the DAG that a search of all orders would."""

import subprocess
import sys
from itertools import combinations, permutations

import numpy as np
import pytest
from networks import networks
from suites import dag_with_columns

from causallearn_rank_hier.evaluation import simulate
from causallearn_rank_hier.search.dags.learner import Learner

N, PRICE = 500, 8.0


@pytest.mark.parametrize("seed", range(5))
def test_it_reaches_the_optimum(seed):
    cov = simulate(dag_with_columns(seed, 5, 0), N, weights="survey", random_state=seed).corr().to_numpy()

    def family(node, parents):
        both = [node, *parents]
        return -N * np.log(np.linalg.inv(cov[np.ix_(both, both)])[0, 0]) + PRICE * len(parents)

    def best(node, earlier):
        return min(family(node, s) for k in range(len(earlier) + 1) for s in combinations(earlier, k))

    optimum = min(sum(best(v, order[:i]) for i, v in enumerate(order)) for order in permutations(range(5)))
    found = Learner(cov, N, range(5)).best(PRICE)[0]
    assert sum(family(v, sorted(parents)) for v, parents in found.items()) == pytest.approx(optimum, abs=1e-3)


def test_it_gives_the_same_dags_every_time():
    cov = next(networks("dense")).rows(300).corr().to_numpy()
    first, second = (Learner(cov, 300, range(len(cov))).best(PRICE) for _ in range(2))
    assert first == second and sum(map(len, first[0].values())) > len(cov)


def test_a_search_that_learns_no_dag_does_not_load_the_compiler():
    code = (
        "import sys; from causallearn_rank_hier import evaluation as e, rank_hier\n"
        "rank_hier(e.simulate(e.example_graph('fig1a'), 500, random_state=0), refine=False)\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
