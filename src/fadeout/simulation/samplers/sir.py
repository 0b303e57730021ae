"""The SIR population protocol of Berenbrink et al., on several clocks."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from fadeout.simulation.samplers.process import Array, Process


class Protocol(Process):
    """A round draws i and j independently. An infected i may recover; a susceptible i may catch it from j.

    Time counts rounds, and idle rounds are skipped in one draw. The ``immune`` count as earlier cases.
    """

    def __init__(self, population: int, infection: float, recovery: float, start: int, immune: int = 0) -> None:
        self.population, self.infection, self.recovery = population, infection, recovery
        self.start, self.immune, self.most_steps = start, immune, 2 * population

    def begin(self, runs: int, rng: Generator) -> None:
        self._first_cases(runs, self.start)
        self.cases += self.immune
        self.peak = self.infected.copy()

    def wait(self, live: Array, rng: Generator) -> Array:
        busy = np.minimum(self._rate(live) / self.population, 1)
        return np.maximum(1, np.ceil(rng.standard_exponential(len(live)) / -np.log1p(-busy)))

    def step(self, live: Array, rng: Generator) -> None:
        pressure = self._pressure(live)
        caught = rng.random(len(live)) * (self.recovery + pressure) < pressure
        self.infected[live] = infected = self.infected[live] + 2 * caught - 1
        self.peak[live] = np.maximum(self.peak[live], infected)
        self.cases[live] += caught

    def peaks(self) -> Array:
        return self.peak

    def _pressure(self, live: Array) -> Array:
        return self.infection / self.population * (self.population - self.cases[live])

    def _rate(self, live: Array) -> Array:
        return self.infected[live] * (self.recovery + self._pressure(live))


class Continuous(Protocol):
    """The same jumps, with the chances read as rates."""

    def wait(self, live: Array, rng: Generator) -> Array:
        return rng.standard_exponential(len(live)) / self._rate(live)


class Jumps(Protocol):
    """Time counts infections and recoveries."""

    def wait(self, live: Array, rng: Generator) -> Array:
        return np.ones(len(live))


class Generations(Jumps):
    """The same final size, which does not depend on the order of the cases' turns, a whole generation at a time."""

    step_cost = 2.0

    def __init__(self, population: int, infection: float, recovery: float, start: int, immune: int = 0) -> None:
        super().__init__(population, infection, recovery, start, immune)
        self.most_steps = math.inf

    def step(self, live: Array, rng: Generator) -> None:
        exposure = rng.standard_gamma(self.infected[live]) * (self.infection / self.recovery / self.population)
        self.infected[live] = caught = rng.binomial(int(self.population) - self.cases[live], -np.expm1(-exposure))
        self.cases[live] += caught
