"""Theorem 4.1, and the meeting transform of each family. They run on any number type, series included.

M is the time until two walkers on adjacent nodes meet. The pair jumps at rate 2λ, so its transform at s
depends on u = s/(2λ) alone.
"""

from __future__ import annotations

from collections.abc import Callable

from fadeout.numeric.fields import Number

Transform = Callable[[Number], Number]

FAMILIES = ("complete", "bipartite", "ring", "hypercube")


def end_transform(meeting: Transform, walk: Number, recovery: Number, s: Number) -> Number:
    """Theorem 4.1: the transform of the end time, from that of the meeting time."""
    once, twice = meeting(s + recovery), meeting(s + 2 * recovery)
    ended = 2 * recovery * ((1 - once) / (s + recovery) - (1 - twice) / (s + 2 * recovery))
    return ended / renewal_gap(once, twice, walk, s)


def renewal_gap(once: Number, twice: Number, walk: Number, s: Number) -> Number:
    """The denominator of Theorem 4.1. Its largest zero in s is minus the decay rate."""
    return 1 + s / (2 * walk) - 2 * once + twice


def end_mean(meeting: Transform, walk: Number, recovery: Number) -> Number:
    """The mean length of a cycle, together and then apart, over the chance that it is the last."""
    once, twice = meeting(recovery), meeting(2 * recovery)
    apart = 2 * (1 - once) / recovery - (1 - twice) / (2 * recovery)
    return (1 / (2 * walk) + apart) / (1 - 2 * once + twice)


def family_meeting(kind: str, shape: tuple[int, ...], u: Number) -> Number:
    if kind == "complete":
        return 1 / (1 + (shape[0] - 1) * u)
    if kind == "bipartite":
        a, b = shape
        return (a + b) * (1 + u) / (a + b + 2 * a * b * u * (2 + u))
    return _ring(shape[0], u) if kind == "ring" else _hypercube(shape[0], u)


def _ring(nodes: int, u: Number) -> Number:
    """(T_(n−1)(c) + c)/(T_n(c) + 1) with Chebyshev polynomials at c = 1 + u, for even and odd n alike."""
    c = 1 + u
    low, high = 0 * u + 1, c
    for bit in bin(nodes - 1)[2:]:
        middle = 2 * low * high - c
        low, high = (middle, 2 * high * high - 1) if bit == "1" else (2 * low * low - 1, middle)
    return (low + c) / (high + 1)


def _hypercube(dimension: int, u: Number) -> Number:
    """A continued fraction over the distance k, which falls with chance k/D at each jump."""
    passage = 1
    for k in range(dimension, 0, -1):
        passage = k / (k + dimension * u + (dimension - k) * (1 - passage))
    return passage
