"""What a search says while it runs: a bar on long work, and its steps if asked."""

from __future__ import annotations

import time

from tqdm import tqdm

PATIENCE = 2.0  # seconds before a search counts as long


class Progress:
    def __init__(self, show_bar: bool = False, verbose: bool = False) -> None:
        self._show_bar, self._verbose = show_bar, verbose
        self._started = time.monotonic()
        self._bar: tqdm | None = None
        self._stage = ""
        self._total: int | None = None
        self._done = 0

    def say(self, message: str) -> None:
        if self._verbose:
            tqdm.write(message)

    def stage(self, name: str, total: int | None = None) -> None:
        self.close()
        self._stage, self._total, self._done = name, total, 0
        self.tick(0)

    def tick(self, steps: int = 1) -> None:
        if self._total is not None:
            steps = min(steps, self._total - self._done)
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif self._show_bar and time.monotonic() - self._started > PATIENCE:
            self._bar = tqdm(desc=self._stage, total=self._total, initial=self._done, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
