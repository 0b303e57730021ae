"""A line on standard error for work that turns out to be long."""

from __future__ import annotations

import sys
import time

QUIET_SECONDS = 3.0


class Progress:
    def __init__(self, total: int, unit: str, shown: bool = True) -> None:
        self._total, self._unit, self._shown = total, unit, shown
        self._began, self._due, self._open_line = time.monotonic(), QUIET_SECONDS, False

    def update(self, done: int) -> None:
        elapsed = time.monotonic() - self._began
        if self._shown and elapsed >= self._due:
            self._open_line = sys.stderr.isatty()
            self._due = elapsed + (0.5 if self._open_line else 10)
            line = f"simulating: {done:,} of {self._total:,} {self._unit} done, {elapsed:.0f} s"
            print(f"\r{line}" if self._open_line else line, end="" if self._open_line else "\n", file=sys.stderr)
            sys.stderr.flush()

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *error: object) -> None:
        if self._open_line:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
