"""Fair comparisons: every method gets the same tables, one core, and the same limit on CPU seconds.

CPU seconds, unlike the clock's, hardly depend on what else the machine is doing. Accuracy is over the runs
that finished. Those may be the easy ones, so our search is also shown on just the runs that a peer finished.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from time import process_time

import pandas as pd
from harness import OutOfTime, alarm, mean_and_spread

from causallearn_rank_hier.evaluation import example_graph, simulate
from causallearn_rank_hier.evaluation.methods import Method
from causallearn_rank_hier.evaluation.worker import Run, Worker

OK, TIMED_OUT = "ok", "timed out"  # any other status is an error
TALLY = ["method", "finished", "timed out", "errors", "median CPU s"]
MEMORY_BYTES = 4 * 2**30
PATIENCE = 20  # a run that sleeps, or is stuck in compiled code, is killed after this many times its limit

Figures = Callable[[pd.DataFrame], list[str]]


def cpu_seconds() -> float:
    """Of this process, with all its threads, and of its children that have ended."""
    times = os.times()
    return process_time() + times.children_user + times.children_system


def limited(search: Callable[[], object], cpu_limit: float) -> Run:
    """One run in this process."""
    start, found, status = cpu_seconds(), None, OK
    try:
        # The kernel's own CPU timer counts ticks, and on a busy machine can ring a tenth too early.
        with warnings.catch_warnings(), alarm(cpu_limit, lambda: cpu_seconds() - start > cpu_limit):
            warnings.simplefilter("ignore")
            found = search()
    except OutOfTime:
        status = TIMED_OUT
    except Exception as error:
        status = f"{error!r:.200}"
    seconds = cpu_seconds() - start
    # The alarm does not interrupt Java, nor see the time of a child that still runs.
    return Run(None, seconds, TIMED_OUT) if seconds > cpu_limit else Run(found, seconds, status)


def _confined(method: Method, cpu_limit: float, data: pd.DataFrame) -> Run:
    if sys.platform == "linux":
        import resource

        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    return limited(partial(method, data), cpu_limit)


class Contest(Worker):
    """Runs the methods one at a time in a second process, since RLCD may never return."""

    def __init__(self, methods: Mapping[str, Method], cpu_limit: float) -> None:
        super().__init__()
        self.methods, self.cpu_limit, self._warm = methods, cpu_limit, set()

    def outcome(self, name: str, data: pd.DataFrame) -> Run:
        if name not in self._warm:  # imports and starting Java are not the method's time
            self._warm.add(name)
            self._attempt(name, simulate(example_graph("one_factor"), 100, random_state=0))
        return self._attempt(name, data)

    def _attempt(self, name: str, data: pd.DataFrame) -> Run:
        confined = partial(_confined, self.methods[name], self.cpu_limit)
        outcome, _, status = self.run(confined, data, PATIENCE * self.cpu_limit)
        if status == OK:
            return outcome
        self._warm.clear()  # the next run may get a new process
        return Run(None, float("nan"), status)

    def records(self, data: pd.DataFrame, score: Callable[[object], dict], **labels: object) -> list[dict]:
        """A record for each method on one table. A run that did not finish has no scores."""
        records = []
        for name in self.methods:
            found, seconds, status = self.outcome(name, data)
            print(*labels.values(), name, f"{seconds:.2f} s", status, file=sys.stderr)
            record = labels | {"method": name, "status": status, "seconds": seconds}
            records.append(record | (score(found) if status == OK else {}))
        return records


def means(columns: Sequence[str]) -> Figures:
    return lambda runs: [mean_and_spread(runs, column) for column in columns]


def standings(runs: pd.DataFrame, figures: Figures, ours: str) -> Iterator[list[str]]:
    """Rows of `TALLY` and the figures. Records with the same `table` are of the same data."""
    for method, own in runs.groupby("method", sort=False, observed=True):
        yield _standing(method, own, figures)
        finished = own.loc[own["status"] == OK, "table"]
        beside = runs[(runs["method"] == ours) & runs["table"].isin(finished)]
        if method != ours and len(finished) < len(own) and len(beside):
            yield _standing(f"{ours}, where {method} finished", beside, figures)


def _standing(label: str, runs: pd.DataFrame, figures: Figures) -> list[str]:
    done, late = runs[runs["status"] == OK], (runs["status"] == TIMED_OUT).sum()
    tally = [label, f"{len(done)} of {len(runs)}", str(late), str(len(runs) - len(done) - late)]
    return tally + ([f"{done['seconds'].median():.3f}", *figures(done)] if len(done) else [])
