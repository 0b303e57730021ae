"""The discrete-time chains and maps in plain fractions, state by state, from the paper's tables."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod

import networkx
from hypothesis import strategies as st
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

import fadeout as fo

KINDS = ("sis", "immune-admitting", "sirs", "infection", "vaccination")


@dataclass
class Plain:
    kind: str
    size: int
    arcs: dict
    beta: Fraction
    delta: Fraction
    gamma: Fraction = Fraction(1, 4)
    theta: Fraction = Fraction(1, 5)

    @property
    def letters(self):
        return "SI" if self.kind in KINDS[:2] else "SIR"

    def model(self):
        graph = networkx.DiGraph()
        graph.add_nodes_from(range(self.size))
        graph.add_weighted_edges_from((u, v, w) for (u, v), w in self.arcs.items())
        graph = fo.graph(graph, directed=True)
        if self.letters == "SI":
            return fo.DiscreteSIS(graph, self.beta, self.delta, immune_admitting=self.kind != "sis")
        if self.kind == "sirs":
            return fo.DiscreteSIRS(graph, self.beta, self.delta, self.gamma)
        return fo.DiscreteSIV(graph, self.beta, self.delta, self.gamma, self.theta, dominant=self.kind)

    def table(self, escape):
        delta, gamma, theta = self.delta, self.gamma, self.theta
        immunity = {"II": 1 - delta, "IR": delta, "RS": gamma, "RR": 1 - gamma}
        return {
            "sis": {"SS": escape, "SI": 1 - escape, "IS": delta * escape, "II": 1 - delta * escape},
            "immune-admitting": {"SS": escape, "SI": 1 - escape, "IS": delta, "II": 1 - delta},
            "sirs": {"SS": escape, "SI": 1 - escape} | immunity,
            "infection": {"SS": escape * (1 - theta), "SI": 1 - escape, "SR": escape * theta} | immunity,
            "vaccination": {"SS": escape * (1 - theta), "SI": (1 - escape) * (1 - theta), "SR": theta} | immunity,
        }[self.kind]

    def escape(self, node, x):
        return prod((1 - self.beta * w * x[u] for (u, v), w in self.arcs.items() if v == node), start=self.beta**0)

    @cached_property
    def matrix(self):
        states, matrix = ["".join(state) for state in product(self.letters, repeat=self.size)], {}
        for state in states:
            tables = [self.table(self.escape(v, [s == "I" for s in state])) for v in range(self.size)]
            row = {to: prod(t.get(a + b, 0) for t, a, b in zip(tables, state, to, strict=True)) for to in states}
            matrix[state] = {to: chance for to, chance in row.items() if chance}
        return matrix

    def law(self, start, t):
        law = {start: Fraction(1)}
        for _ in range(t):
            before, law = law, dict.fromkeys(self.matrix, 0)
            for state, chance in before.items():
                for to, step in self.matrix[state].items():
                    law[to] += chance * step
        return law

    def sf(self, start, t):
        return sum(chance for state, chance in self.law(start, t).items() if "I" in state)

    def solve(self, rhs, z=1):
        """x = rhs + zQx, on the states with infection."""
        alive = [state for state in self.matrix if "I" in state]
        rows = [[QQ(*((a == b) - z * self.matrix[a].get(b, 0)).as_integer_ratio()) for b in alive] for a in alive]
        column = DomainMatrix([[QQ(*rhs(state).as_integer_ratio())] for state in alive], (len(alive), 1), QQ)
        found = DomainMatrix(rows, (len(alive),) * 2, QQ).lu_solve(column).to_list_flat()
        return {state: Fraction(int(x.numerator), int(x.denominator)) for state, x in zip(alive, found, strict=True)}

    def distance(self, t):
        immune = self.theta / (self.gamma + self.theta) if self.kind in KINDS[3:] else 0
        single = {"S": 1 - immune, "I": 0, "R": immune}
        stationary = {state: prod(single[letter] for letter in state) for state in self.matrix}
        laws = (self.law(start, t) for start in self.matrix)
        return max(sum(abs(law.get(state, 0) - chance) for state, chance in stationary.items()) / 2 for law in laws)

    def mean_field_step(self, laws):
        tables = [self.table(self.escape(v, [law["I"] for law in laws])) for v in range(self.size)]
        return [
            {b: sum(law[a] * table.get(a + b, 0) for a in self.letters) for b in self.letters}
            for law, table in zip(laws, tables, strict=True)
        ]


def undirected(graph):
    return len(graph), {arc: 1 for u, v in graph.edges for arc in ((u, v), (v, u))}


inner = st.sampled_from([Fraction(1, 10), Fraction(1, 3), Fraction(1, 2), Fraction(9, 10)])
chances = inner | st.sampled_from([Fraction(0), Fraction(1)])


@st.composite
def epidemics(draw, chances=inner, kinds=KINDS):
    kind = draw(st.sampled_from(kinds))
    size = draw(st.integers(2, 4 if kind in KINDS[:2] else 3))
    weights = st.sampled_from([1, 1, 0, Fraction(1, 2)])
    arcs = {(u, v): draw(weights) for u in range(size) for v in range(size) if u != v}
    if draw(st.booleans()):
        arcs = {(u, v): arcs[min(u, v), max(u, v)] for u, v in arcs}
    return Plain(kind, size, {arc: w for arc, w in arcs.items() if w}, *(draw(chances) for _ in range(4)))


@st.composite
def started(draw, models):
    """An epidemic, its first cases, and that state in letters."""
    plain = draw(models)
    nodes = sorted(draw(st.sets(st.integers(0, plain.size - 1), min_size=1)))
    return plain, nodes, "".join("I" if node in nodes else "S" for node in range(plain.size))


def rounds_to(result, truth):
    return abs(Fraction(str(result)) - truth) <= abs(truth) * Fraction(5, 10**result.digits)
