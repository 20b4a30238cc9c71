"""joblib's back ends that give all results at the end, or run no worker. `test_bootstrap` has the rest."""

import joblib
import pytest
from graphs_with_causes import TWO_SCALES, edges, rows

from causallearn_rank_hier import bootstrap, rank_hier

DATA = rows(TWO_SCALES, 150)


def resampled(**keywords):
    return bootstrap(DATA, n_resamples=4, random_state=0, show_progress=False, **keywords)


@pytest.fixture(scope="module")
def alone():
    return resampled()


@pytest.mark.parametrize(
    ("backend", "configured", "given"),
    [("multiprocessing", 2, None), ("multiprocessing", None, 2), ("sequential", None, None)],
)
def test_a_backend_changes_no_number(alone, backend, configured, given):
    with joblib.parallel_config(backend=backend, n_jobs=configured):
        found = resampled(n_jobs=given)
    assert str(found) == str(alone) and found.together.equals(alone.together) and not found.failures


def test_one_search_runs_under_multiprocessing(alone):
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert edges(rank_hier(DATA)) == edges(alone.result)
