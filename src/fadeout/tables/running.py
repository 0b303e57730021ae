"""Runs jobs here, on processes or on a cluster, and gathers a table's cells."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fadeout.errors import FadeoutError, LimitError
from fadeout.numeric import inputs
from fadeout.tables.cell import Cell
from fadeout.tables.progress import Progress
from fadeout.tables.spec import Question
from fadeout.tables.tasks import compute_task, failed, plan

if TYPE_CHECKING:
    from fadeout.tables.journal import Journal

MAX_WORKERS = 1024
BRIEF_SECONDS = 0.3
"""Work that is over this soon is not worth starting processes for."""


@dataclass(frozen=True)
class Runner:
    """Where jobs run. ``workers=None`` means every core, once ``head_start`` seconds here did not suffice."""

    workers: Any = 1
    scheduler: Any = None
    progress: bool = False
    head_start: float = 0.0

    def __post_init__(self) -> None:
        if self.workers is not None and inputs.count(self.workers, "workers", least=1) > MAX_WORKERS:
            raise LimitError(f"workers is past the limit of {MAX_WORKERS:,}")

    def results(self, function: Callable[[Any], Any], jobs: Mapping[int, Any]) -> Generator[tuple[int, Any] | None]:
        """Each job's number and result as it finishes, and now and then None while none does."""
        if self.scheduler is not None:
            from fadeout.tables.cluster import on_cluster

            yield from on_cluster(function, jobs, self.scheduler)
            return
        workers = None if self.workers is None else inputs.count(self.workers, "workers")
        remaining, deadline = dict(jobs), time.monotonic() + self.head_start
        for number, job in jobs.items():
            if workers != 1 and len(remaining) > 1 and time.monotonic() >= deadline:
                from fadeout.tables.processes import available_cores, on_processes

                yield from on_processes(function, remaining, workers or available_cores())
                return
            del remaining[number]
            yield number, function(job)

    def cells(self, questions: Sequence[Question], label: str = "", journal: Journal | None = None) -> list[Cell]:
        tasks, cells = plan(questions), [cell for cell, _ in questions]
        jobs = {}

        def place(number: int, found: Sequence[Cell]) -> None:
            for position, cell in zip(tasks[number].positions, found, strict=True):
                cells[position] = cell

        for number, task in enumerate(tasks):
            if known := journal and journal.find(task.questions):
                place(number, known)
            else:
                jobs[number] = task.questions
        resumed = len(cells) - sum(map(len, jobs.values()))
        progress = Progress(label, len(cells), resumed, shown=self.progress)
        with closing(progress), closing(self.results(compute_task, jobs)) as results:
            for result in results:
                if result is not None:
                    number, found = result
                    found = failed(jobs[number], found) if isinstance(found, FadeoutError) else found
                    if journal:
                        journal.add(jobs[number], found)
                    place(number, found)
                progress.advance(0 if result is None else len(found))
        return cells
