"""Plain chains built from the models' rules, solved in Fractions or mpmath. No code is shared with the package."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import combinations

from mpmath import mp, mpf


def sis_rates(size, weights, infection, recoveries):
    """``weights[u, v]`` is the weight with which u infects v."""
    rates = {}
    for count in range(1, size + 1):
        for state in map(frozenset, combinations(range(size), count)):
            rates[state] = {state - {v}: recoveries[v] for v in state}
            for v in set(range(size)) - state:
                if pressure := sum(weights.get((u, v), 0) for u in state):
                    rates[state][state | {v}] = infection * pressure
    return rates


def both_ways(edges):
    return {arc: 1 for u, v in edges for arc in ((u, v), (v, u))}


def walkers_rates(size, weights, walk, recovery):
    """A state is each walker's node and whether it is infected."""
    rates = {}
    for a in range(size):
        for b in range(size):
            for sick in [(True, True)] if a == b else [(True, True), (True, False), (False, True)]:
                row = rates[(a, b), sick] = {}
                for who in (0, 1):
                    steps = {v: w for (u, v), w in weights.items() if u == (a, b)[who]}
                    for v, w in steps.items():
                        place = (v, b) if who == 0 else (a, v)
                        to = place, (True, True) if place[0] == place[1] else sick
                        row[to] = row.get(to, 0) + walk * Fraction(w) / sum(steps.values())
                    if sick[who] and a != b:
                        row[(a, b), tuple(s and i != who for i, s in enumerate(sick))] = recovery
    return rates


def birth_death_rates(birth, death, top):
    return {n: {n - 1: death(n)} | ({n + 1: birth(n)} if n < top else {}) for n in range(1, top + 1)}


def solve(rates, right, s=0):
    """x with (s − Q) x = right, by Gaussian elimination."""
    states = list(rates)
    rows = {u: {v: -r for v, r in rates[u].items() if v in rates} | {u: s + sum(rates[u].values())} for u in states}
    right = dict(right)
    for i, u in enumerate(states):
        for v in states[i + 1 :]:
            if u in rows[v]:
                factor = Fraction(1) * rows[v].pop(u) / rows[u][u]
                right[v] -= factor * right[u]
                for w, entry in rows[u].items():
                    if w != u:
                        rows[v][w] = rows[v].get(w, 0) - factor * entry
    x = {}
    for u in reversed(states):
        x[u] = (right[u] - sum(entry * x[w] for w, entry in rows[u].items() if w != u)) / (Fraction(1) * rows[u][u])
    return x


def moments(rates, order=1):
    x = dict.fromkeys(rates, 1)
    for k in range(1, order + 1):
        x = solve(rates, {u: k * x[u] for u in rates})
    return x


def transform(rates, s):
    return solve(rates, {u: sum(r for v, r in rates[u].items() if v not in rates) for u in rates}, s)


def real(value):
    value = Fraction(value)
    return mpf(value.numerator) / value.denominator


def generator(rates):
    place, matrix = {u: i for i, u in enumerate(rates)}, mp.zeros(len(rates))
    for u, row in rates.items():
        for v, rate in row.items():
            matrix[place[u], place[u]] -= real(rate)
            if v in place:
                matrix[place[u], place[v]] += real(rate)
    return matrix


def survival_and_density(rates, start, t):
    matrix = generator(rates)
    law = mp.expm(matrix * real(t))[list(rates).index(start), :]
    return sum(law), -sum(law * matrix)


def rounded(value, digits):
    """A Fraction, or an mpf with digits to spare, correctly rounded by the decimal module."""
    context = Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX)
    if isinstance(value, Fraction | int):
        return context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return context.create_decimal(mp.nstr(value, digits + 15))


def shows(result, value):
    """Whether a result prints the correct rounding of the value."""
    return Decimal(str(result)) == rounded(value, result.digits)
