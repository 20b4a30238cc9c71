"""What a search says while it runs: its progress on long work, and its steps if asked."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

Step = TypeVar("Step")

PATIENCE = 2.0  # seconds before a search counts as long


class Progress:
    """Each stage has a bar, which shows once the whole work has taken long."""

    def __init__(self, show_bar: bool = False, verbose: bool = False) -> None:
        self.shows_bar, self._verbose, self._due = show_bar, verbose, time.monotonic() + PATIENCE
        self._bar: tqdm | None = None

    def say(self, message: str) -> None:
        if self._verbose:
            tqdm.write(message)

    def stage(self, name: str, total: int | None = None) -> None:
        self.close()
        if self.shows_bar and sys.stderr:
            layout, delay = None if total else "{desc} [{elapsed}]", max(self._due - time.monotonic(), 0)
            self._bar = tqdm(
                desc=name, total=total, leave=False, bar_format=layout, delay=delay, mininterval=1
            )

    def tick(self, steps: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(steps)

    def over(self, name: str, steps: Iterable[Step], total: int) -> Iterator[Step]:
        self.stage(name, total)
        for step in steps:
            yield step
            self.tick()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
