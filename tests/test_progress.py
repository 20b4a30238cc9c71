"""A terminal gets a bar with a total or a stage, and a log gets plain lines."""

import io
import re
import sys

import pytest

from causallearn_rank_hier.support import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, monkeypatch, patience=-1):
    monkeypatch.setattr(progress, "PATIENCE", patience)
    monkeypatch.setattr(sys, "stderr", stream)
    work = progress.Progress(show_bar=True)
    work.stage("likelihood")
    work.tick()
    work.stage("resamples", 200)
    work.tick(40)
    work.close()
    return stream.getvalue()


def test_a_log_gets_a_line_for_each_stage_and_now_and_then_a_count(monkeypatch):
    lines = re.sub(r" \(\d+ s\)", "", shown_on(io.StringIO(), monkeypatch))
    assert lines == "rank_hier: likelihood\nrank_hier: resamples, 0 of 200\n"
    monkeypatch.setattr(progress, "BETWEEN_LINES", 0)
    assert "resamples, 40 of 200" in shown_on(io.StringIO(), monkeypatch)


def test_a_terminal_gets_a_stage_or_a_total(monkeypatch):
    text = shown_on(Terminal(), monkeypatch)
    assert "\rlikelihood [00:0" in text and "0/200" in text and "0it" not in text


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
def test_short_work_is_silent(stream, monkeypatch):
    assert shown_on(stream(), monkeypatch, patience=1e9) == ""
