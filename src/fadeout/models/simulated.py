"""The two models that have no exact answer here, and can only be simulated."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from fadeout.errors import InputError, LimitError
from fadeout.graphs.graph import Graph
from fadeout.models.declaration import Declaration, Parameter, Quantity, law_quantities, required
from fadeout.numeric import inputs
from fadeout.numeric.formula import Formula

WEIBULL_SHAPES = (Fraction(1, 10), Fraction(1000))


class Countries(NamedTuple):
    residents: int
    infection: tuple[Formula, Formula]
    recovery: Formula
    travel: Formula
    infected: int


class Clock(NamedTuple):
    """Waiting times of mean ``1/rate``."""

    rate: Formula
    uniform: bool
    shape: Formula


def _countries(
    *, residents: Any, recovery: Any, travel: Any, infected: Any, infection: Any = None, second_infection: Any = None
) -> Countries:
    first = inputs.probability(required(infection, "infection"), "infection")
    second = first if second_infection is None else inputs.probability(second_infection, "second-infection")
    countries = Countries(
        inputs.count(residents, "residents", least=1),
        (first, second),
        inputs.probability(inputs.positive(recovery, "recovery"), "recovery"),
        inputs.probability(travel, "travel"),
        inputs.count(infected, "infected", least=1),
    )
    if countries.infected > countries.residents:
        raise InputError(f"infected is {countries.infected}, but a country has {countries.residents} residents")
    if countries.residents > 10**8:
        raise LimitError("residents is past the limit of 100,000,000")
    return countries


def _clock(name: str, rate: Formula, law: Any, shape: Any) -> Clock:
    law = str(law).strip().lower() if law is not None else "exponential" if shape is None else "weibull"
    if law not in ("exponential", "weibull", "uniform"):
        raise InputError(f"{name}-law must be exponential, weibull or uniform, not {law[:40]!r}")
    if law == "exponential" and shape is not None:
        raise InputError(f"an exponential time has no shape; leave out {name}-shape or choose another {name}-law")
    shape = required(shape, f"{name}-shape") if law == "weibull" else 1 if shape is None else shape
    shape = inputs.positive(shape, f"{name}-shape")
    if law == "uniform":
        inputs.probability(shape, f"{name}-shape of a uniform time")
    elif -1 in (inputs.known_sign(shape - WEIBULL_SHAPES[0]), inputs.known_sign(WEIBULL_SHAPES[1] - shape)):
        raise LimitError(f"{name}-shape of a Weibull time must lie between {WEIBULL_SHAPES[0]} and {WEIBULL_SHAPES[1]}")
    return Clock(rate, law == "uniform", shape)


def _clocks(graph: Graph, **given: Any) -> tuple[Clock, Clock]:
    infection = inputs.nonnegative(required(given.get("infection"), "infection"), "infection")
    recovery = inputs.positive(given["recovery"], "recovery")
    return (
        _clock("infection", infection, given.get("infection_law"), given.get("infection_shape")),
        _clock("recovery", recovery, given.get("recovery_law"), given.get("recovery_shape")),
    )


_SHAPE = "the Weibull shape, or the half-width of a uniform time over its mean (default 1)"

DECLARATIONS = (
    Declaration(
        "two-countries",
        "The SIR protocol in two countries with travel (simulated only)",
        _countries,
        (
            Parameter("infection", "chance that a contact infects in the first country", aliases=("beta", "beta1")),
            Parameter("second-infection", "the same in the second country (default: as the first)", aliases=("beta2",)),
            Parameter("recovery", "chance that a drawn case recovers", aliases=("gamma",), default="1/5"),
            Parameter("travel", "chance in each round that someone moves", aliases=("p-travel",), default="0"),
            Parameter("residents", "people in each country at first", "count", default="2000"),
            Parameter("infected", "first cases in each country", "count", default="1"),
        ),
        (
            Quantity("mean", "mean number ever infected, first cases included", None),
            Quantity("variance", "variance of that number", None),
            Quantity("pmf", "probability that it is k", None, at="the size k"),
            Quantity("cdf", "probability that it is at most k", None, at="the size k"),
            Quantity("sf", "probability that it is above k", None, at="the size k"),
            Quantity("quantile", "the least size whose cdf reaches p", None, at="the probability p"),
            Quantity("large-outbreak-mean", "its mean, given that it is above the root of the population", None),
        ),
    ),
    Declaration(
        "non-markov-sis",
        "SIS on a graph with Weibull or uniform infection and curing times (simulated only)",
        _clocks,
        (
            Parameter("infection", "one over the mean time between attempts on an edge", aliases=("beta",)),
            Parameter("infection-law", "exponential, weibull (if a shape is given) or uniform", "text"),
            Parameter("infection-shape", _SHAPE, aliases=("alpha",)),
            Parameter("recovery", "one over the mean curing time", aliases=("delta",), default="1"),
            Parameter("recovery-law", "exponential, weibull (if a shape is given) or uniform", "text"),
            Parameter("recovery-shape", _SHAPE),
            Parameter("start", "all (the default), hub, leaf, or a number of random nodes", "text"),
            Parameter("start-nodes", "the nodes infected at first, such as a,b", "text"),
        ),
        tuple(
            replace(quantity, compute=None)
            for quantity in law_quantities()
            if quantity.name not in ("pdf", "quasi-stationary")
        ),
        takes_graph=True,
    ),
)
