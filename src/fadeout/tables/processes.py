"""Runs jobs on worker processes.

The standard pool cannot say which job killed a worker, and cannot be stopped in mid-job. This one can.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from fadeout.errors import LimitError

_ATTEMPTS = 2
_PATIENCE_SECONDS = 0.5


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_processes(
    function: Callable[[Any], Any], jobs: Mapping[int, Any], workers: int
) -> Generator[tuple[int, Any] | None]:
    """Yields each job's number with its result, or with a LimitError if it kills its worker. None means "not yet"."""
    waiting = deque((number, 1) for number in jobs)
    processes: dict[Any, Any] = {}
    busy: dict[Any, tuple[int, int]] = {}
    idle: list[Any] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                line = idle.pop() if idle else _start(function, processes)
                busy[line] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows when its line is read
                    line.send(jobs[busy[line][0]])
            ready: list[Any] = wait(list(busy), _PATIENCE_SECONDS)
            if not ready:
                yield None
            for line in ready:
                number, attempt = busy.pop(line)
                try:
                    result = line.recv()
                    idle.append(line)
                except (EOFError, OSError):
                    _stop(line, processes.pop(line))
                    if attempt < _ATTEMPTS:
                        waiting.append((number, attempt + 1))
                        continue
                    result = LimitError("its process died twice, probably for lack of memory; try fewer workers")
                yield number, result
    finally:
        for line, process in processes.items():
            _stop(line, process)


def _start(function: Callable[[Any], Any], processes: dict[Any, Any]) -> Any:
    # Forking is quick and needs no __main__ guard, but is safe only without other threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(function, theirs), daemon=True)
    process.start()
    theirs.close()
    processes[ours] = process
    return ours


def _stop(line: Any, process: Any) -> None:
    process.kill()
    process.join()
    line.close()


def _serve(function: Callable[[Any], Any], line: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            line.send(function(line.recv()))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
