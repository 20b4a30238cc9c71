"""What a search says while it runs: its progress on long work, and its steps if asked."""

from __future__ import annotations

import sys
import time

from tqdm import tqdm

PATIENCE = 2.0  # seconds before a search counts as long
BETWEEN_LINES = 10.0  # seconds between two lines on one stage, where there can be no bar


class Progress:
    """A terminal or a notebook gets a bar. A pipe or a log gets plain lines."""

    def __init__(self, show_bar: bool = False, verbose: bool = False) -> None:
        self.shows_bar, self._verbose = show_bar, verbose
        self._started = time.monotonic()
        self._bar: tqdm | None = None
        self._stage = "search"
        self._total: int | None = None
        self._done = 0
        self._next_line = 0.0

    def say(self, message: str) -> None:
        if self._verbose:
            tqdm.write(message)

    def stage(self, name: str, total: int | None = None) -> None:
        self.close()
        self._stage, self._total, self._done, self._next_line = name, total or None, 0, 0.0
        self.tick(0)

    def tick(self, steps: int = 1) -> None:
        if self._total is not None:
            steps = min(steps, self._total - self._done)
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif self.shows_bar and sys.stderr and time.monotonic() - self._started > PATIENCE:
            self._show()

    def _show(self) -> None:
        if sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"):
            layout = None if self._total else "{desc} [{elapsed}]"
            self._bar = tqdm(
                desc=self._stage, total=self._total, initial=self._done, leave=False, bar_format=layout
            )
        elif (now := time.monotonic()) >= self._next_line:
            count = f", {self._done:,} of {self._total:,}" if self._total else ""
            print(
                f"rank_hier: {self._stage}{count} ({now - self._started:.0f} s)", file=sys.stderr, flush=True
            )
            self._next_line = now + BETWEEN_LINES

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
