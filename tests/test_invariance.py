"""The graph depends on the data, and not on their order, their units or how the search is run."""

import os
import subprocess
import sys

import numpy as np
import pytest

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import example_graph, same_graph, simulate

pytestmark = pytest.mark.filterwarnings("ignore:The noise variance")

# Few rows, so that many decisions are close and the order in which they are taken could matter.
CASES = [
    ("fig1b", 400, {}),
    ("fig1a", 400, {"refine": False}),
    ("diamond", 300, {}),
    ("collider", 200, {"tolerance": 0.05}),
]
cases = pytest.mark.parametrize(("name", "n", "options"), CASES)


def rows(name, n):
    return simulate(example_graph(name), n, weights="survey", random_state=1)


@cases
def test_column_order_does_not_matter(name, n, options):
    data, rng = rows(name, n), np.random.default_rng(0)
    expected = rank_hier(data, **options)
    assert expected.covers
    for columns in (data.columns[::-1], rng.permutation(data.columns)):
        cg = rank_hier(data[columns], **options)
        assert cg.G.get_node_names()[: len(columns)] == list(columns)
        assert same_graph(cg, expected)
        assert cg.fit.chi2 == pytest.approx(expected.fit.chi2, abs=0.01)


@cases
def test_units_and_reverse_scoring_do_not_matter(name, n, options):
    data, rng = rows(name, n), np.random.default_rng(0)
    width = data.shape[1]
    units = 10 ** rng.uniform(-6, 6, width) * rng.choice([-1, 1], width)
    cg, expected = rank_hier((data + 100) * units, **options), rank_hier(data, **options)
    assert same_graph(cg, expected)
    assert cg.fit.chi2 == pytest.approx(expected.fit.chi2, abs=0.01)


def test_the_hash_seed_does_not_matter():
    script = f"""
from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import example_graph, simulate
for name, n, options in {CASES}:
    cg = rank_hier(simulate(example_graph(name), n, weights="survey", random_state=1), **options)
    print(cg.G, cg.clusters, cg.covers, cg.summary(), cg.fit.chi2)
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first.count(b"Latent hierarchy") == len(CASES)
    assert first == second
