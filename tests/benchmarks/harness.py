"""What the benchmarks share: a timed run in this process, options, and Markdown tables."""

from __future__ import annotations

import argparse
import os
import platform
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter

import pandas as pd
from suites import SUITES, Case, suite

POPULATION = 10**10  # the sample size that goes with an exact covariance
SCORES = ["exact", "skeleton", "f1", "measured_clusters"]


class OutOfTime(BaseException):
    """Not an Exception, so that a search which catches those does not carry on."""


@contextmanager
def alarm(seconds: float, is_due: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Raises OutOfTime inside, once the seconds have passed and `is_due` agrees."""

    def ring(*_: object) -> None:
        if is_due():
            raise OutOfTime

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        # It rings again every 50 ms, also for a search that swallows everything.
        signal.setitimer(signal.ITIMER_REAL, seconds, 0.05)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def timed(search: Callable[[], object], time_limit: float) -> tuple[object, float]:
    """The result and the seconds taken. The result is None after an error or a time-out. Needs Unix."""
    start = perf_counter()
    try:
        with warnings.catch_warnings(), alarm(time_limit):
            warnings.simplefilter("ignore")
            return search(), perf_counter() - start
    except (Exception, OutOfTime) as error:
        print(f"a run failed: {error!r:.200}", file=sys.stderr)
        return None, perf_counter() - start


def scored(case: Case, search: Callable[[], object], time_limit: float) -> dict[str, float]:
    """One run of our search alone, where a failure scores zero. Comparisons are in `contest`."""
    found, seconds = timed(search, time_limit)
    scores = dict.fromkeys(SCORES, 0.0) if found is None else case.score(found)
    return {name: scores[name] for name in SCORES} | {"failed": float(found is None), "seconds": seconds}


def planned(name: str, seeds: Iterable[int], draws: int) -> list[tuple[int, Case, int]]:
    """The seed, graph and draw of each run on a suite."""
    return [(seed, case, draw) for seed in seeds for case in suite(name, seed) for draw in range(draws)]


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def suite_name(text: str) -> str:
    if text not in SUITES:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(SUITES)}")
    return text


def mean_and_spread(runs: pd.DataFrame, column: str, digits: int = 2) -> str:
    """The standard deviation is between the seeds, if there are several."""
    by_seed = runs.groupby("seed")[column].mean()
    spread = f" ({by_seed.std():.{digits}f})" if len(by_seed) > 1 else ""
    return f"{runs[column].mean():.{digits}f}{spread}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    filled = ([*row, *[""] * (len(header) - len(row))] for row in rows)
    lines = [header, ["---"] * len(header), *filled]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
