"""Progress on standard error: a bar on a terminal, an occasional line in a log. Quick work shows neither."""

from __future__ import annotations

import sys
import time
from typing import Any

_BAR_AFTER_SECONDS = 1.0
_LINE_EVERY_SECONDS = 10.0


class Progress:
    def __init__(self, label: str, total: int, done: int = 0, *, shown: bool) -> None:
        self._label, self._total, self._done = label or "fadeout", total, done
        self._shown, self._since = shown and sys.stderr is not None, time.monotonic()
        self._bar: Any = None
        if self._shown and done:
            print(f"{self._label}: resuming with {done:,} of {total:,} cells done", file=sys.stderr)

    def advance(self, cells: int) -> None:
        self._done += cells
        waited = time.monotonic() - self._since
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._done)
        elif self._shown and waited > _BAR_AFTER_SECONDS and self._done < self._total:
            if sys.stderr.isatty():
                self._start_bar()
            elif waited > _LINE_EVERY_SECONDS:
                self._since = time.monotonic()
                print(f"{self._label}: {self._done:,} of {self._total:,} cells", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _start_bar(self) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            transient=True,
        )
        self._bar.add_task(self._label, total=self._total, completed=self._done)
        self._bar.start()
