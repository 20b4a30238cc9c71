"""Long work shows a bar with a total or a stage, and short work nothing."""

import pytest

from causallearn_rank_hier import bootstrap
from causallearn_rank_hier.evaluation import example_graph, simulate
from causallearn_rank_hier.support import progress

DATA = simulate(example_graph("two_factors"), 500, random_state=0)


def test_long_work_shows_its_stage_or_its_total(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    bootstrap(DATA, n_resamples=2, random_state=0)
    out, bars = capsys.readouterr()
    assert not out and "\rscales [00:0" in bars and "0/2" in bars


@pytest.mark.parametrize(("patience", "show_progress"), [(1e9, True), (0, False)])
def test_short_work_and_work_without_a_bar_are_silent(patience, show_progress, monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", patience)
    bootstrap(DATA, n_resamples=2, random_state=0, show_progress=show_progress)
    assert capsys.readouterr() == ("", "")
