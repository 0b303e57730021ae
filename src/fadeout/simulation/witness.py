"""``Witness``: which runs to draw for a quantity and what to make of them. Here are those of the laws' verbs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from fadeout.errors import InputError, LimitError
from fadeout.numeric import inputs
from fadeout.simulation import intervals
from fadeout.simulation.intervals import Interval
from fadeout.simulation.runner import Runs, Settings, draw
from fadeout.simulation.samplers.process import Array, Process, Stop
from fadeout.simulation.values import number

Estimator = Callable[[Array, float], Interval]

LATE_SURVIVORS = 0.05
"""Limits in time are read from when this share of the runs is left."""
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Witness:
    process: Process
    estimator: Estimator = intervals.mean
    stop: Stop = field(default_factory=Stop)
    reads: Literal["times", "cases", "infected", "ending_rate", "peaks"] = "times"
    monotone: bool = True
    """Whether the estimate moves one way as any run's value grows, so that censored runs can be bounded."""
    imaginary: Estimator | None = None
    bound: Literal["lower", "upper"] | None = None
    """The exact value is only a bound on what is estimated."""
    given: Callable[[Runs], Array] | None = None
    """Which runs count, for a conditional quantity."""
    allowance: Callable[[float], float] | None = None
    """If the exact value is a limit, the bias allowed for in an estimate."""
    power: int | Literal["variance"] | None = None
    """Which moment this is, if a rare huge value could hide from the sample."""

    def measure(self, estimator: Estimator, runs: Runs, alpha: float) -> Interval:
        """With censored runs there is no estimate, and the interval allows for any way in which they might end."""
        values = getattr(runs, self.reads).astype(float)
        if self.reads == "times":
            values[(runs.infected > self.stop.floor) & ~runs.cut] = np.inf
        if not runs.cut.any():
            found = estimator(values if self.given is None else values[self.given(runs)], alpha)
        elif self.monotone and self.given is None and self.reads in ("times", "cases"):
            greatest = np.inf if self.reads == "times" else self.process.population
            ends = estimator(values, alpha), estimator(np.where(runs.cut, greatest, values), alpha)
            found = Interval(math.nan, min(end.low for end in ends), max(end.high for end in ends))
        else:
            return intervals.UNKNOWN
        if self.allowance and math.isfinite(found.estimate):
            found = found.widened(self.allowance(found.estimate))
        return found


def of_law(verb: str, process: Process, at: Any, exact: float | None, size: bool = False) -> Witness | None:
    """For a verb of the time to extinction, or of the ``size`` of the outbreak."""
    reads: Any = "cases" if size else "times"
    most = process.population if size else math.inf

    def until(time: float) -> Stop:
        return Stop() if size else Stop(until=max(time, 0))

    match verb:
        case "mean" | "moment":
            order = 1 if verb == "mean" else inputs.count(at, "the order")
            return Witness(process, _moment(order, most), reads=reads, power=None if size else order)
        case "variance":
            spread: Estimator = lambda x, alpha: intervals.variance(x, alpha, most)  # noqa: E731
            return Witness(process, spread, reads=reads, monotone=False, power=None if size else "variance")
        case "cdf" | "sf" | "pmf":
            point = number(at, "at")
            compare = {"cdf": np.less_equal, "sf": np.greater, "pmf": np.equal}[verb]
            return Witness(process, share(lambda x: compare(x, point)), until(point), reads, monotone=verb != "pmf")
        case "quantile":
            level = number(inputs.probability(at, "the probability"), "the probability")
            # Runs far past the quantile need not be followed to their end.
            stop = until(4 * exact) if exact else Stop()
            return Witness(process, lambda x, alpha: _quantile(x, level, alpha, stop.until), stop, reads)
        case "pdf":
            return _density(process, number(at, "the time"))
        case "laplace":
            return _transform(process, complex(*(number(part, "s") for part in inputs.complex_parts(at, "s"))))
        case "decay-rate":
            return Witness(process, partial(_decay_rate, process.whole_times), monotone=False, allowance=_late_bias)
        case "quasi-stationary":
            count = inputs.count(at, "the number infected")
            pilot = draw(process, Stop(), Settings(runs=1000, seed=0))
            late = Stop(until=float(np.quantile(pilot.times, 1 - LATE_SURVIVORS, method="lower")))
            return Witness(process, share(lambda x: x[x > 0] == count), late, "infected", allowance=_late_bias)
    return None


def share(event: Callable[[Array], Array]) -> Estimator:
    return lambda values, alpha: intervals.proportion(event(values), alpha)


def _moment(order: int, most: float) -> Estimator:
    def estimator(values: Array, alpha: float) -> Interval:
        if order * math.log10(values[np.isfinite(values)].max(initial=1) if most == math.inf else most) > 300:
            raise LimitError(f"the moment of order {order} is too large to simulate in floats")
        return intervals.mean(values**order, alpha, 0.0, float(most) ** order)

    return estimator


def _quantile(values: Array, level: float, alpha: float, horizon: float) -> Interval:
    found = intervals.quantile(values, level, alpha)
    past_horizon = found.estimate == math.inf and horizon < math.inf
    return Interval(math.nan if past_horizon else found.estimate, min(found.low, horizon), found.high)


def _density(process: Process, time: float) -> Witness:
    """The density at t is the mean rate at which the state at t dies out, so no smoothing is needed."""
    if time < 0:
        raise InputError("the time must not be negative")

    def estimator(rates: Array, alpha: float) -> Interval:
        return intervals.mean(rates, alpha, 0.0, process.last_recovery)

    return Witness(process, estimator, Stop(until=time), "ending_rate")


def _transform(process: Process, s: complex) -> Witness:
    horizon = -math.log(_NEGLIGIBLE) / s.real if s.real > 0 else math.inf
    most = 1.0 if s.real >= 0 else math.inf
    if s.real < 0 and s.imag:
        raise LimitError("a complex transform can be simulated only where the real part of s is not negative")

    def part(take: Callable[[Array], Array]) -> Estimator:
        def estimator(times: Array, alpha: float) -> Interval:
            ended = np.isfinite(times)
            if -s.real * times[ended].max(initial=0) > 700:
                raise LimitError("the transform is too large to simulate in floats")
            values = np.where(ended, take(np.exp(-s * np.where(ended, times, 0))), 0 if s.real >= 0 else np.inf)
            found = intervals.mean(values, alpha, -1.0 if s.imag else 0.0, most)
            return found._replace(high=found.high + _NEGLIGIBLE)

        return estimator

    imaginary = part(np.imag) if s.imag else None
    power = 1 if s.real < 0 else None
    return Witness(process, part(np.real), Stop(until=horizon), monotone=not s.imag, imaginary=imaginary, power=power)


def _late_bias(estimate: float) -> float:
    return 0.03 * estimate


def _decay_rate(whole: bool, times: Array, alpha: float) -> Interval:
    """The tail is exponential or geometric, so its rate follows from the mean excess of the late runs."""
    if np.isinf(times).any():
        return intervals.UNKNOWN
    late = np.quantile(times, 1 - LATE_SURVIVORS, method="lower")
    rates = intervals.mean(times[times > late] - late, alpha).inverted()
    return Interval(*(math.inf if rate >= 1 else -math.log1p(-rate) for rate in rates)) if whole else rates
