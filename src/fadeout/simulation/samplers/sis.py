"""SIS on a graph, node by node.

An infected node has one clock for its recovery and its attempts on all its neighbours. Nodes whose
clocks are within a factor of two form a group and ring at the group's fastest rate, the surplus
doing nothing. So a step picks a group and then one of its infected members, whatever the graph's size.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from fadeout.simulation.samplers.network import Everyone, Network, first_infected
from fadeout.simulation.samplers.process import Array, Process, uniform_below


class SIS(Process):
    def __init__(
        self, network: Network | Everyone, infection: float, recovery: Array, start: int | tuple[int, ...]
    ) -> None:
        self.network, self.recovery, self.start = network, recovery, start
        self.width = self.population = network.size
        self.first_count = start if isinstance(start, int) else len(set(start))
        self.last_recovery = float(recovery.max())
        self.clock = recovery + infection * network.strength
        _, self.group, members = np.unique(np.frexp(self.clock)[1], return_inverse=True, return_counts=True)
        self.offset = np.cumsum(members) - members
        self.fastest = np.array([self.clock[self.group == group].max() for group in range(len(members))])

    def begin(self, runs: int, rng: Generator) -> None:
        self._first_cases(runs, self.first_count)
        self.ill = first_infected(self.start, self.width, runs, rng)
        # A run's row lists the nodes group by group, the infected ones first.
        self.listed = np.argsort((2 * self.group).astype(np.int16) + ~self.ill, axis=1, kind="stable").astype(np.int32)
        self.counts = np.stack([self.ill[:, self.group == g].sum(axis=1) for g in range(len(self.offset))], axis=1)

    def wait(self, live: Array, rng: Generator) -> Array:
        return rng.standard_exponential(len(live)) / (self.counts.take(live, axis=0) * self.fastest).sum(axis=1)

    def step(self, live: Array, rng: Generator) -> None:
        groups = np.zeros(len(live), dtype=np.intp)
        if len(self.offset) > 1:
            rates = (self.counts.take(live, axis=0) * self.fastest).cumsum(axis=1)
            groups = (rates <= (rng.random(len(live)) * rates[:, -1])[:, None]).argmin(axis=1)
        slots = self.offset[groups] + uniform_below(self.counts[live, groups], rng)
        nodes = self.listed[live, slots]
        draw = rng.random(len(live)) * self.fastest[groups]
        recovers = draw < self.recovery[nodes]
        cured, attempts = np.flatnonzero(recovers), np.flatnonzero(~recovers & (draw < self.clock[nodes]))
        self._cure(live[cured], nodes[cured], slots[cured])
        if len(attempts):
            runs, targets = live[attempts], self.network.neighbours(nodes[attempts], rng)
            healthy = np.flatnonzero(~self.ill[runs, targets])
            self._infect(runs[healthy], targets[healthy])

    def ending_rate(self) -> Array:
        return self.recovery[self.ill.argmax(axis=1)] * (self.infected == 1)

    def _cure(self, runs: Array, nodes: Array, slots: Array) -> None:
        groups = self.group[nodes]
        self.counts[runs, groups] = left = self.counts[runs, groups] - 1
        self.listed[runs, slots] = self.listed[runs, self.offset[groups] + left]
        self.ill[runs, nodes] = False
        self.infected[runs] -= 1

    def _infect(self, runs: Array, nodes: Array) -> None:
        groups = self.group[nodes]
        before = self.counts[runs, groups]
        self.listed[runs, self.offset[groups] + before] = nodes
        self.counts[runs, groups] = before + 1
        self.ill[runs, nodes] = True
        self.infected[runs] += 1
        self.cases[runs] += 1
