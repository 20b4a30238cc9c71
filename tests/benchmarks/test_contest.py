"""Comparisons are fair: the same tables and limit for all, and what did not finish is counted apart."""

import json
import os
import subprocess
import sys
import time
from itertools import count

import arrows
import contest
import pandas as pd
import paper_experiment
import pytest
import speed
from contest import OK, TIMED_OUT, Contest, limited, means, standings
from harness import markdown


def endless(*_):
    for _ in count():
        pass


def broken(_):
    raise ValueError("singular")


def rows_of(ours, peer):
    """A number is the score of a run that finished, and a string the status of one that did not."""
    runs = pd.DataFrame(
        {"method": method, "table": table, "seed": 0}
        | ({"status": v, "seconds": 99} if isinstance(v, str) else {"status": OK, "seconds": table, "f1": v})
        for method, results in {"ours": ours, "peer": peer}.items()
        for table, v in enumerate(results)
    )
    return list(standings(runs, means(["f1"]), "ours"))


def test_accuracy_and_time_are_over_the_finished_runs_and_ours_is_also_shown_on_the_peers():
    assert rows_of([1.0, 0.2, 0.0, 0.8, 0.0], [0.5, TIMED_OUT, "ValueError()", 0.7, TIMED_OUT]) == [
        ["ours", "5 of 5", "0", "0", "2.000", "0.40"],
        ["peer", "2 of 5", "2", "1", "1.500", "0.60"],
        ["ours, where peer finished", "2 of 2", "0", "0", "1.500", "0.90"],
    ]


def test_our_own_time_outs_are_counted_too_and_a_peer_that_always_finishes_adds_no_row():
    assert rows_of([1.0, TIMED_OUT], [0.5, 0.7]) == [
        ["ours", "1 of 2", "1", "0", "0.000", "1.00"],
        ["peer", "2 of 2", "0", "0", "0.500", "0.60"],
    ]


def test_a_peer_that_finishes_nothing_has_empty_cells_and_no_zeros():
    table = markdown([*contest.TALLY, "f1"], rows_of([1.0], [TIMED_OUT]))
    assert table.endswith("| peer | 0 of 1 | 1 | 0 |  |  |")


def test_a_run_that_ends_past_the_limit_is_a_time_out(monkeypatch):
    monkeypatch.setattr(contest, "cpu_seconds", count(0, 70).__next__)
    assert limited(lambda: "graph", 80) == ("graph", 70, OK)
    assert limited(lambda: "graph", 60) == (None, 70, TIMED_OUT)


def test_waiting_does_not_count_and_a_run_gets_all_its_cpu_seconds():
    assert limited(lambda: time.sleep(0.3), 0.2).status == OK
    _, seconds, status = limited(endless, 0.2)
    assert status == TIMED_OUT and seconds > 0.2


def test_the_work_of_a_child_process_counts():
    work = "import time\nwhile time.process_time() < 0.3: pass"
    assert limited(lambda: subprocess.run([sys.executable, "-c", work]), 0.2).status == TIMED_OUT


def test_a_contest_tells_time_outs_from_errors_and_outlives_a_dead_process():
    methods = {
        "endless": endless,
        "broken": broken,
        "dead": lambda data: len(data) > 3 or os._exit(1),
        "sum": sum,
    }
    with Contest(methods, 0.5) as runner:
        records = runner.records([1, 2, 3], lambda found: {"score": found}, table=7)
    late, wrong, dead, fine = records
    assert late["status"] == TIMED_OUT and "singular" in wrong["status"] and "died" in dead["status"]
    assert [record.get("score") for record in records] == [None, None, None, 6]
    assert fine["status"] == OK and {record["table"] for record in records} == {7}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these limits")
def test_a_method_has_one_core_and_bounded_memory():
    methods = {"cores": lambda _: len(os.sched_getaffinity(0)), "greedy": lambda _: len(bytes(2**33))}
    with Contest(methods, 60) as runner:
        assert runner.outcome("cores", None).graph == 1
        assert "MemoryError" in runner.outcome("greedy", None).status


def test_the_experiment_shows_only_tables_that_all_methods_had_under_one_limit(tmp_path):
    path, cell = tmp_path / "runs.jsonl", {"noise": "gaussian", "kind": "tree", "n": 500, "seed": 0}
    runs = [("rank_hier", draw, 60, OK, draw / 10) for draw in range(4)]
    runs += [("rlcd", 0, 60, TIMED_OUT, None), ("rlcd", 1, 60, OK, 0.5), ("rlcd", 2, 5, TIMED_OUT, None)]
    names = ["method", "draw", "limit", "status", "measured_clusters"]
    path.write_text("\n".join(json.dumps(cell | dict(zip(names, run), seconds=1)) for run in runs))
    report = paper_experiment.report(path, 4)
    assert "| rank_hier | 2 of 2 | 0 | 0 | 1.000 | 0.05 (0.07) |" in report
    assert "| rlcd | 1 of 2 | 1 | 0 | 1.000 | 0.50 |" in report
    assert "| rank_hier, where rlcd finished | 1 of 1 | 0 | 0 | 1.000 | 0.10 |" in report
    assert "3 runs are left out" in report


def test_speed_gives_every_method_the_same_tables(capsys):
    speed.main(["rlcd", "--runs", "1", "--seeds", "1"])
    table = capsys.readouterr().out
    assert all(f"| {name} | 1 of 1 | 0 | 0 |" in table for name in speed.SEARCHES)


def test_arrows_counts_a_peers_errors_apart(monkeypatch, capsys):
    monkeypatch.setitem(arrows.SEARCHES, "gin", broken)
    arrows.main(["trees", "--methods", "default", "gin", "--noise", "skewed", "--n", "2000", "--draws", "1"])
    table = capsys.readouterr().out
    assert "| default | 6 of 6 | 0 | 0 |" in table and "| gin | 0 of 6 | 0 | 6 |  |  |  |" in table
