"""``simulate``: estimates a quantity, and judges the exact value by it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from fadeout.errors import FadeoutError, InputError, LimitError
from fadeout.models.query import Query
from fadeout.numeric.evaluation import checked_digits
from fadeout.simulation import intervals
from fadeout.simulation.coverage import unsampled, witness
from fadeout.simulation.intervals import UNKNOWN, Interval
from fadeout.simulation.progress import Progress
from fadeout.simulation.results import Estimate, Verdict
from fadeout.simulation.runner import Runs, Settings, draw
from fadeout.simulation.witness import Witness

FALSE_ALARM_RATE = 1e-4
_DIGITS = 12
_SEVERITY = ("disagree", "undecided", "estimated", "agree")
_LEAST_RUNS_FOR_A_MOMENT = 100


@dataclass(frozen=True)
class Standard:
    """How strictly a value is judged."""

    alpha: float = FALSE_ALARM_RATE
    resolution: float = 1 / 3
    """To agree, the interval's half-width must be within this share of the value."""
    bias_is_allowed_for: bool = False
    """Whether the model is known to be close enough to its limits for them to disagree."""


@dataclass(frozen=True)
class Trial:
    query: Query
    exact: Any
    """The exact value, or the LimitError that says why there is none."""
    nearby: complex
    """It as a float, however few digits are shown. NaN if there is none."""
    witness: Witness

    @staticmethod
    def of(query: Query, digits: int | None) -> Trial:
        if reason := unsampled(query.model, query.quantity):
            raise LimitError(f"{query.model} {query.quantity} cannot be simulated: {reason}")
        try:
            exact = query.answer(digits).value
            nearby = complex(exact if checked_digits(digits) >= _DIGITS else query.answer(_DIGITS).value)
        except LimitError as error:
            return Trial(query, error, math.nan, witness(query, None))
        if math.isinf(nearby.real) or (nearby == 0 and exact != 0):
            raise LimitError(f"the exact value is {exact}, which no sample can confirm; try cdf at a moderate time")
        return Trial(query, exact, nearby, witness(query, nearby.real))


def simulate(
    model: str,
    graph: Any = None,
    *,
    runs: int = 10_000,
    seed: int | None = None,
    digits: int | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
    progress: bool = True,
    **options: Any,
) -> Estimate:
    """Estimates any quantity, named as for ``compute``, and compares it with the exact value to ``digits``.

    A right value is called wrong about once in 10,000 times. ``time_limit`` is in seconds on the clock.

    >>> found = simulate("sis", "complete:3", infection=1, runs=5000, seed=1, digits=6)
    >>> found.exact, found.verdict, found.interval[0] < 23 / 6 < found.interval[1]
    (3.83333, 'agree', True)
    """
    settings = Settings.of(runs, seed, workers, time_limit, progress)
    return estimates([Query.of(model, graph, **options)], settings, checked_digits(digits), Standard())[0]


def estimates(queries: Sequence[Query], settings: Settings, digits: int | None, standard: Standard) -> list[Estimate]:
    """Among several queries, one that is past a limit is undecided. ``standard.alpha`` is for all together."""
    each, found = replace(standard, alpha=standard.alpha / len(queries)), {}
    names = [repr((q.model, id(q.source) if q.graph is None else q.graph.name, q.parameters)) for q in queries]
    with Progress(len(queries), "quantities", settings.progress and len(queries) > 1) as progress:
        for _, group in groupby(sorted(range(len(queries)), key=names.__getitem__), names.__getitem__):
            places = list(group)
            for place, result in zip(
                places, _of_one_model([queries[p] for p in places], settings, digits, each), strict=True
            ):
                if isinstance(result, LimitError) and len(queries) == 1:
                    raise result
                found[place] = (
                    _refused(queries[place], settings, each, result) if isinstance(result, LimitError) else result
                )
                progress.update(len(found))
    return [found[place] for place in range(len(queries))]


def _of_one_model(
    queries: list[Query], settings: Settings, digits: int | None, standard: Standard
) -> Iterator[Estimate | LimitError]:
    """Queries that differ only in quantity and point share their runs where they can."""
    trials = [_or_refusal(Trial.of, query, digits) for query in queries]
    horizons = [t.witness.stop.until for t in trials if isinstance(t, Trial) and t.witness.reads == "times"]
    latest = max((time for time in horizons if time < math.inf), default=0.0)
    drawn: dict[Any, Runs | LimitError] = {}
    for trial in trials:
        if isinstance(trial, LimitError):
            yield trial
            continue
        process, own = trial.witness.process, trial.witness.stop
        for stop in (replace(own, until=max(own.until, latest)) if trial.witness.reads == "times" else own, own):
            key = type(process), process.population, getattr(process, "start", None), stop
            if key not in drawn:
                drawn = dict(list(drawn.items())[-3:]) | {key: _or_refusal(draw, process, stop, settings)}
            if isinstance(runs := drawn[key], Runs):
                break
        yield runs if isinstance(runs, LimitError) else _or_refusal(judged, trial, runs, settings, standard)


def _or_refusal(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except LimitError as error:
        return error


def _refused(query: Query, settings: Settings, standard: Standard, error: LimitError) -> Estimate:
    asked = query.model, query.quantity, inputs_of(query)
    return Estimate(
        *asked, math.nan, UNKNOWN[1:], 1 - standard.alpha, None, "undecided", str(error), 0, 0, 0, settings.seed
    )


def inputs_of(query: Query) -> dict[str, str]:
    given = {"graph": query.graph and query.graph.name, **query.parameters, "at": query.at}
    return {name: getattr(value, "__name__", str(value)) for name, value in given.items() if value is not None}


def judged(trial: Trial, runs: Runs, settings: Settings, standard: Standard) -> Estimate:
    seen, censored = trial.witness, int(runs.cut.sum())
    estimators = [seen.estimator] if seen.imaginary is None else [seen.estimator, seen.imaginary]
    parts = [seen.measure(estimator, runs, standard.alpha / len(estimators)) for estimator in estimators]
    estimate, low, high = parts[0] if len(parts) == 1 else map(complex, *parts)
    exact = None if isinstance(trial.exact, LimitError) else trial.exact
    verdict: Verdict
    if exact is None:
        only_simulated = trial.query.declared_quantity.compute is None
        verdict, note = (
            "estimated",
            "no exact value" + ("" if only_simulated else f" ({str(trial.exact).partition('; ')[0]})"),
        )
    else:
        value = trial.nearby
        verdicts = [
            _verdict(trial, part, found, abs(value), settings.runs, standard)
            for part, found in zip((value.real, value.imag), parts, strict=False)
        ]
        verdict, note = min(verdicts, key=lambda pair: _SEVERITY.index(pair[0]))
    if censored and verdict != "disagree":
        verdict, note = "undecided", "censored runs cannot be averaged; the interval allows for any way they might end"
    asked = trial.query.model, trial.query.quantity, inputs_of(trial.query)
    effort = settings.runs, censored, runs.events, settings.seed
    return Estimate(*asked, estimate, (low, high), 1 - standard.alpha, exact, verdict, note, *effort)


def _verdict(
    trial: Trial, value: float, found: Interval, size: float, runs: int, standard: Standard
) -> tuple[Verdict, str]:
    seen, slack = trial.witness, size * 10.0 ** (1 - _DIGITS)
    too_low = value < found.low - slack and seen.bound != "lower"
    too_high = value > found.high + slack and seen.bound != "upper"
    if too_low or too_high:
        if seen.allowance and not standard.bias_is_allowed_for:
            return "undecided", "the exact value is a limit, and the runs may be too far from it"
        if too_high and _tail_could_explain(trial, value, found, runs, standard.alpha):
            return "undecided", "the value may rest on runs too rare to have been drawn"
        return "disagree", f"the exact value is {'below' if too_low else 'above'} the interval"
    half_width = 0.0 if found.low == found.high else (found.high - found.low) / 2
    # Next to an exact zero no relative width is small.
    scale = abs(found.estimate) if seen.bound else size or 0.03
    if not half_width <= standard.resolution * scale:
        return "undecided", "the interval is too wide to tell; use more runs"
    if seen.bound:
        return "agree", f"the {seen.bound} bound is consistent with the simulated value"
    return "agree", "a limit, with an allowance for bias" if seen.allowance else ""


def _tail_could_explain(trial: Trial, value: float, found: Interval, runs: int, alpha: float) -> bool:
    """No sample bounds an unbounded mean from above, so the spread that the exact side claims is allowed too."""
    if trial.witness.power is None:
        return False
    if runs < _LEAST_RUNS_FOR_A_MOMENT:
        return True
    try:
        spread = _claimed_spread(trial.query, trial.witness.power)
    except (FadeoutError, OverflowError):
        return value > 1.5 * found.high
    return not value - found.estimate > intervals.normal_quantile(alpha) * spread / math.sqrt(runs)


def _claimed_spread(query: Query, power: Any) -> float:
    """The standard deviation of what is averaged, if the exact side is right."""

    def exact(quantity: str, at: Any) -> float:
        return float(replace(query, quantity=quantity, at=at).answer(15).value)

    if query.quantity == "laplace":
        square, mean = exact("laplace", f"2*({query.at})"), exact("laplace", query.at)
    elif query.quantity not in ("mean", "moment", "variance"):
        raise InputError("the quantity has no higher moment")
    elif power == "variance":
        m1, m2, m3, m4 = (exact("moment", order) for order in (1, 2, 3, 4))
        square, mean = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4, m2 - m1**2
    else:
        square, mean = exact("moment", 2 * power), exact("moment", power)
    return math.sqrt(max(square - mean**2, 0))
