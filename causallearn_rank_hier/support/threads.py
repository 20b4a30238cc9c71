"""Keep BLAS on one core: it is faster on small matrices, and the result cannot depend on the cores."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()  # scans the loaded libraries, which takes longer than a small search


def one_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
