"""For every declared quantity, its witness or the reason why sampling cannot see it.

A quantity named after a verb of the laws needs no entry here.
"""

from __future__ import annotations

import math
from dataclasses import replace

from fadeout.errors import LimitError
from fadeout.models.query import Query
from fadeout.simulation import intervals, rules
from fadeout.simulation.samplers import sir, walkers
from fadeout.simulation.samplers.process import Process, Stop
from fadeout.simulation.values import number
from fadeout.simulation.witness import Estimator, Witness, of_law, share

LARGE_POPULATION = 10**10
"""Stands in for an infinite one."""
POPULATION_ALLOWANCE = 5e-4
_LIMIT_LAW_ALLOWANCE = 0.05
_MOST_PEOPLE_ONE_BY_ONE = 1000

_MEAN_FIELD = "it belongs to the mean-field approximation, not to the random process"
_ASYMPTOTE = "an asymptote has no stated error at a size that can be simulated"
_THRESHOLD = "a threshold is a property of the rates, and no average over runs"
_WORST_START = "it is a distance between laws on all states, from the worst start"
_THEOREM_4 = "it is Theorem 4 as printed, which fadeout verify compares with the exact chance"
_REASONS = {
    "birth-death": {"asymptote": _ASYMPTOTE},
    "sis": {
        "asymptote": _ASYMPTOTE,
        "peak-threshold": "it is where a flat ratio of two means peaks; the means are checked",
        "nimfa-threshold": _MEAN_FIELD,
        "nimfa-prevalence": _MEAN_FIELD,
    },
    "sir": {
        "herd-immunity": _THRESHOLD,
        **dict.fromkeys((f"early-extinction-{part}" for part in ("lower", "upper", "hypotheses")), _THEOREM_4),
    },
    "localities": dict.fromkeys(
        ("critical-recovery", "critical-recovery-lower", "critical-recovery-upper", "regime"), _THRESHOLD
    ),
    "discrete": {
        **dict.fromkeys(("distance", "mixing-time", "mixing-bound"), _WORST_START),
        **dict.fromkeys(("threshold-ratio", "endemic", "endemic-multiplier", "endemic-stable"), _MEAN_FIELD),
        **dict.fromkeys(("mean-field", "linearised"), _MEAN_FIELD),
    },
}


def unsampled(model: str, quantity: str) -> str | None:
    return _REASONS.get("discrete" if model.startswith("discrete-") else model, {}).get(quantity)


def witness(query: Query, exact: float | None) -> Witness:
    """``exact`` serves only to choose how long the runs must be followed."""
    found = _of_outbreak(query) if query.model == "sir" else _of_course(query, rules.process(query), exact)
    if found is None:
        raise LimitError(f"{query.model} {query.quantity} has no cross-check")
    return found


def _of_course(query: Query, process: Process, exact: float | None) -> Witness | None:
    match query.quantity:
        case "increment":
            start = int(number(query.values()["start"], "start"))
            return Witness(process, stop=Stop(floor=start - 1), power=1)
        case "lower-bound" | "mean-lower":
            return Witness(process, bound="lower", power=1)
        case "upper-bound" | "mean-upper":
            return Witness(process, bound="upper")
        case "plateau-bound":
            return Witness(rules.process(query.with_parameters({"start": 1})), bound="lower", power=1)
        case "survival-bound":
            return _bounded_above(of_law("sf", process, query.at, None))
        case "meeting-mean" | "meeting-laplace":
            assert query.graph is not None
            meeting = rules.two_walkers(walkers.Meeting, query.graph, query.values())
            return of_law(query.quantity.removeprefix("meeting-"), meeting, query.at, exact)
        case "limit-scale" | "limit-laplace":
            return _of_limit_law(query, process)
        case "mean-cases":
            return Witness(process, stop=Stop(until=number(query.at, "the time")), reads="infected", power=1)
        case "prevalence":
            return Witness(process, _fraction(process), Stop(until=number(query.at, "the time")), "infected")
        case "large-outbreak-mean":
            level = math.sqrt(process.population)
            return Witness(process, _size(process), reads="cases", given=lambda runs: runs.cases > level)
    return of_law(query.quantity, process, query.at, exact, size=query.model == "two-countries")


def _of_limit_law(query: Query, process: Process) -> Witness:
    """That b T is near its limit law. The scale and the law are each checked with the other taken as given."""

    def exact(quantity: str, at: str | None = None) -> float:
        return float(replace(query, quantity=quantity, at=at).answer(15).value)

    if query.quantity == "limit-laplace":
        found = of_law("laplace", process, number(query.at, "s") * exact("limit-scale"), None)
        assert found is not None
    else:
        limit_mean = (1 - exact("limit-laplace", "1e-7")) * 1e7
        found = Witness(process, lambda times, alpha: intervals.mean(times / limit_mean, alpha).inverted())
    return replace(found, allowance=lambda estimate: _LIMIT_LAW_ALLOWANCE * estimate)


def _bounded_above(found: Witness | None) -> Witness | None:
    return found and replace(found, bound="upper")


def _size(process: Process) -> Estimator:
    return lambda counts, alpha: intervals.mean(counts, alpha, 0.0, process.population)


def _fraction(process: Process) -> Estimator:
    return lambda counts, alpha: intervals.mean(counts / process.population, alpha, 0.0, 1.0)


def _of_outbreak(query: Query) -> Witness | None:
    query.subject()
    given, quantity = query.values(), query.quantity
    of_infinite = quantity in ("final-size", "escaped", "expected-size", "early-extinction-limit")
    if of_infinite or (quantity == "early-extinction" and "population" not in given):
        return _of_infinite_population(quantity, given)
    protocol, jumps = rules.outbreak(sir.Protocol, given), rules.outbreak(sir.Jumps, given)
    pandemic = math.isqrt(int(protocol.population) - 1) + 1
    match quantity:
        case "early-extinction":
            return Witness(jumps, share(lambda peaks: peaks < pandemic), Stop(ceiling=pandemic), "peaks")
        case "undecided":
            stop = Stop(until=number(query.at, "the number of steps"), ceiling=pandemic)
            return Witness(jumps, share(lambda active: (active > 0) & (active < pandemic)), stop, "infected")
        case "mean-given-early-extinction":
            stop = Stop(ceiling=pandemic)
            return Witness(jumps, _size(jumps), stop, "cases", given=lambda runs: runs.peaks < pandemic)
        case "mean-given-pandemic":
            return Witness(protocol, _size(protocol), reads="cases", given=lambda runs: runs.peaks >= pandemic)
        case "mean-duration":
            return Witness(rules.outbreak(sir.Continuous, given), power=1)
        case "mean-rounds":
            return Witness(protocol, power=1)
    one_by_one = protocol.population <= _MOST_PEOPLE_ONE_BY_ONE
    return of_law(quantity, protocol if one_by_one else rules.outbreak(sir.Generations, given), query.at, None, True)


def _of_infinite_population(quantity: str, given: rules.Given) -> Witness:
    given = given | {"population": LARGE_POPULATION}
    if quantity in ("final-size", "escaped") and not number(given.get("infected-fraction", 0), "infected-fraction"):
        # These take it that the outbreak takes off, which one case in a million makes sure of.
        given["infected-fraction"] = "1e-6"
    process = rules.outbreak(sir.Generations, given)
    fraction, small = _fraction(process), process.immune + LARGE_POPULATION ** (2 / 3)
    estimators: dict[str, Estimator] = {
        "final-size": fraction,
        "expected-size": fraction,
        "escaped": lambda cases, alpha: fraction(LARGE_POPULATION - cases, alpha),
    }
    estimator = estimators.get(quantity, share(lambda cases: cases < small))
    return Witness(process, estimator, reads="cases", allowance=lambda _: POPULATION_ALLOWANCE)
