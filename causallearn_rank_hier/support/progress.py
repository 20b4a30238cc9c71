"""What a search says while it runs: its progress on long work, and its steps if asked."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from tqdm import tqdm

Step = TypeVar("Step")

PATIENCE = 2.0  # seconds before a search counts as long


class Progress:
    """Each stage has a bar, which shows once the whole work has taken long."""

    def __init__(self, show_bar: bool = False, verbose: bool = False) -> None:
        self.shows_bar, self._verbose, self._due = show_bar, verbose, time.monotonic() + PATIENCE
        self._bar: tqdm | None = None
        self._stage: dict[str, Any] = {"desc": "search", "initial": 0}

    def say(self, message: str) -> None:
        if self._verbose:
            tqdm.write(message)

    def stage(self, name: str, total: int | None = None) -> None:
        self.close()
        self._stage = {"desc": name, "total": total, "initial": 0}
        self.tick(0)

    def tick(self, steps: int = 1) -> None:
        self._stage["initial"] += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif self.shows_bar and sys.stderr and time.monotonic() >= self._due:
            # Its own `delay` would start a thread for every search, and `tqdm.write` ignores it.
            layout = None if self._stage.get("total") else "{desc} [{elapsed}]"
            self._bar = tqdm(**self._stage, leave=False, bar_format=layout, mininterval=1)

    def over(self, name: str, steps: Iterable[Step], total: int) -> Iterator[Step]:
        self.stage(name, total)
        for step in steps:
            yield step
            self.tick()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
