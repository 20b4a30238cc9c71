"""Run a search in a second process, which can be silenced, held to one core and stopped on time."""

from __future__ import annotations

import os
from concurrent.futures import wait
from importlib import import_module
from time import perf_counter
from typing import NamedTuple

import pandas as pd
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from .graphs import AnyGraph
from .methods import PEER_MODULES, Method

ONE_CORE = dict.fromkeys(
    ["LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"
)


class Run(NamedTuple):
    graph: AnyGraph | None
    seconds: float
    status: str  # "ok", "timed out", or the error


class Worker:
    """A context manager. The process is kept from one search to the next, unless it had to be stopped."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, method: Method, data: pd.DataFrame, time_limit: float | None) -> Run:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(1, env=ONE_CORE)
            self._pool.submit(_prepare).result()  # starting up is not the method's time
        start = perf_counter()
        future = self._pool.submit(_timed, method, data)
        try:
            if wait([future], time_limit).done:
                return future.result()
            status = "timed out"
        except BrokenProcessPool:
            status = "its process died, perhaps for lack of memory"
        seconds = perf_counter() - start
        self._stop()
        return Run(None, seconds, status)

    def _stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def _prepare() -> None:
    for module in PEER_MODULES.values():
        import_module(module)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)


def _timed(method: Method, data: pd.DataFrame) -> Run:
    start = perf_counter()
    try:
        return Run(method(data), perf_counter() - start, "ok")
    except Exception as error:  # one method's failure must not cost the others their results
        return Run(None, perf_counter() - start, f"{type(error).__name__}: {error}")
