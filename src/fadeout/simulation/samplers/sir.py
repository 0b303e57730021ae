"""The SIR population protocol of Berenbrink et al. Time counts rounds, and idle rounds are skipped in one draw."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from fadeout.simulation.samplers.process import Array, Process


class Protocol(Process):
    """A round draws i and j independently. An infected i may recover; a susceptible i may catch it from j."""

    def __init__(self, population: int, infection: float, recovery: float, start: int, immune: int = 0) -> None:
        self.population, self.infection, self.recovery = population, infection, recovery
        self.start, self.exposed = start, population - immune
        self.least_steps, self.most_steps = start, 2 * population

    def begin(self, runs: int, rng: Generator) -> None:
        self._first_cases(runs, self.start)

    def wait(self, live: Array, rng: Generator) -> Array:
        busy = self.infected[live] / self.population * (self.recovery + self._pressure(live))
        return np.maximum(1, np.ceil(rng.standard_exponential(len(live)) / -np.log1p(-np.minimum(busy, 1))))

    def step(self, live: Array, rng: Generator) -> None:
        pressure = self._pressure(live)
        caught = rng.random(len(live)) * (self.recovery + pressure) < pressure
        self.infected[live] += 2 * caught - 1
        self.cases[live] += caught

    def _pressure(self, live: Array) -> Array:
        return self.infection / self.population * (self.exposed - self.cases[live])


class Generations(Protocol):
    """The same final size, a whole generation of cases at a time. Time counts generations.

    The protocol's jumps are those of the continuous-time epidemic, whose final size does not depend
    on the order in which the cases take their turns.
    """

    def __init__(self, population: int, infection: float, recovery: float, start: int, immune: int = 0) -> None:
        super().__init__(population, infection, recovery, start, immune)
        self.least_steps, self.most_steps = 1, math.inf

    def wait(self, live: Array, rng: Generator) -> Array:
        return np.ones(len(live))

    def step(self, live: Array, rng: Generator) -> None:
        exposure = rng.standard_gamma(self.infected[live]) * (self.infection / self.recovery / self.population)
        self.infected[live] = caught = rng.binomial(self.exposed - self.cases[live], -np.expm1(-exposure))
        self.cases[live] += caught
