"""A count of cases that rises and falls by one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from fadeout.simulation.samplers.process import Array, Process


class Remembered:
    """A function of the number of cases, asked once for each number and only for those that a run reaches."""

    def __init__(self, function: Callable[[int], float]) -> None:
        self._function, self._values = function, np.empty(0)

    def __call__(self, counts: Array) -> Array:
        if counts.max() >= len(self._values):
            self._values = np.concatenate([self._values, np.full(counts.max() + 1, np.nan)])
        values = self._values[counts]
        if np.isnan(values.sum()):
            new = np.unique(counts[np.isnan(values)])
            self._values[new] = [self._function(int(count)) for count in new]
            values = self._values[counts]
        return values


class BirthDeath(Process):
    """``birth(n)`` and ``death(n)`` are the total rates with n cases."""

    def __init__(self, birth: Callable[[int], float], death: Callable[[int], float], start: int) -> None:
        self.birth, self.death, self.start = Remembered(birth), Remembered(death), start
        self.last_recovery = death(1)

    def begin(self, runs: int, rng: Generator) -> None:
        self._first_cases(runs, self.start)

    def wait(self, live: Array, rng: Generator) -> Array:
        counts = self.infected[live]
        return rng.standard_exponential(len(live)) / (self.birth(counts) + self.death(counts))

    def step(self, live: Array, rng: Generator) -> None:
        counts = self.infected[live]
        birth = self.birth(counts)
        born = rng.random(len(live)) * (birth + self.death(counts)) < birth
        self.infected[live] = counts + 2 * born - 1
        self.cases[live] += born
