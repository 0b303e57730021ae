"""The critical recovery rate ρ(β∞ G + β∞_INT D), the bounds on it, and proofs that an outbreak lasts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fadeout.errors import InputError, LimitError
from fadeout.graphs.graph import Graph, arcs, is_symmetric
from fadeout.graphs.spectral import graph_spectral_radius, spectral_radius
from fadeout.models.localities import levels
from fadeout.models.localities.process import Process
from fadeout.models.node_values import NodeValues
from fadeout.numeric import inputs, ranges
from fadeout.numeric.arithmetic import Unsettled, sign
from fadeout.numeric.context import working_precision
from fadeout.numeric.evaluation import evaluate
from fadeout.numeric.fields import Balls, Field, Number
from fadeout.numeric.formula import Formula

METHOD = "spectral radius at the limits of the rates"
_SIGN_BITS = (96, 1024)


@dataclass(frozen=True)
class Threshold:
    """``between`` and ``within`` are the limits of β and β_INT."""

    graph: Graph
    between: Formula
    within: Formula
    local: NodeValues

    def critical(self, field: Field) -> Number:
        if not isinstance(self.local, tuple) or 0 in (self.within.rational, self.between.rational):
            return self._decoupled(field, graph_spectral_radius, "Max")
        entries = {arc: self.between * weight for arc, weight in arcs(self.graph).items()}
        entries |= {(v, v): self.within * weight for v, weight in enumerate(self.local)}
        return spectral_radius(self.graph.size, entries, field)

    def lower(self, field: Field) -> Number:
        return self._decoupled(field, _geometric_radius, "Min")

    def upper(self, field: Field) -> Number:
        return self._decoupled(field, _arithmetic_radius, "Max")

    def _decoupled(self, field: Field, radius: Callable[[Graph, Field], Number], pick: str) -> Number:
        local = self.local
        if isinstance(local, tuple):
            local = Formula((pick, *dict.fromkeys(weight.tree for weight in local)))
        travel = 0 if self.between.rational == 0 else field.of(self.between) * radius(self.graph, field)
        return travel + field.of(self.within * local)


def limit_of(rate: Formula, name: str) -> Formula:
    found = ranges.limit(rate)
    far = ranges.enclose(rate, levels.FAR, None)
    if (far is not None and far.high < 0) or (found is not None and inputs.known_sign(found) == -1):
        raise InputError(f"{name} is negative for large n; to stop it at zero write Max(0, ...)")
    if found is None:
        raise InputError(f"the critical recovery rate needs {name} to have a finite limit as n grows")
    return found


def decided_sign(compute: Callable[[Field], Number]) -> int:
    """The sign of a difference that may be exactly zero."""
    for bits in _SIGN_BITS:
        try:
            with working_precision(bits):
                return sign(compute(Balls(bits)))
        except Unsettled:
            continue
    try:
        form: Any = evaluate(compute, None, True)
        if not hasattr(form, "simplify"):
            return sign(form)
        if form.simplify() == 0:
            return 0
    except LimitError:
        pass
    raise LimitError("cannot tell the recovery rate from the critical one: they agree to 300 digits")


def lasts(process: Process) -> bool:
    """Whether the mean is proved infinite.

    It is if the total can grow without bound while it reaches kinds whose matrix, for all large n, is at
    least one with spectral radius δ or more. They then dominate a critical or supercritical branching process.
    """
    if process.ceiling is not None:
        return False
    kinds, between = process.kinds, process.between
    floors: list[Any] = [levels.extreme(rate, levels.FAR, None, upper=False) for rate in (between, process.within)]

    def sustained_by(chosen: list[int]) -> bool:
        entries, recovery = kinds.among(chosen).entries(*floors), process.recovery
        return decided_sign(lambda field: spectral_radius(len(chosen), entries, field) - field.of(recovery)) >= 0

    if not sustained_by(list(range(len(kinds)))):
        return False
    seeds = {kind for counts, _ in process.start for kind in counts}
    growing = _climbers(process, seeds, process.cases)
    # One total at which edges are open is enough to carry a case anywhere, a birth and a recovery at a time.
    open_at = next((n for n in (process.cases, 1) if levels.at(between, n).sign() > 0), None)
    if open_at is not None:
        growing |= _climbers(process, {kind for row in kinds.edges for kind in row}, open_at + 1)
    if levels.first_failure(between, levels.FAR // 4, None, strict=True) is None:
        growing = set(kinds.reached_from(growing))
    return len(growing) == len(kinds) or sustained_by(sorted(growing))


def _climbers(process: Process, kinds: set[int], first: int) -> set[int]:
    """The kinds of which one case can raise the total from ``first`` for ever."""
    rates = {kind: process.any_rate([kind]) for kind in kinds}
    climbing = {rate for rate in set(rates.values()) if levels.first_failure(rate, first, None, strict=True) is None}
    return {kind for kind, rate in rates.items() if rate in climbing}


def _geometric_radius(graph: Graph, field: Field) -> Number:
    if is_symmetric(graph):
        return graph_spectral_radius(graph, field)
    weights, root = arcs(graph), Formula.parse("sqrt(x)")
    entries = {(u, v): root.substitute({"x": w * weights[v, u]}) for (u, v), w in weights.items() if (v, u) in weights}
    return spectral_radius(graph.size, entries, field)


def _arithmetic_radius(graph: Graph, field: Field) -> Number:
    if is_symmetric(graph):
        return graph_spectral_radius(graph, field)
    weights = arcs(graph)
    entries = {arc: (w + weights.get((v, u), 0)) / 2 for (u, v), w in weights.items() for arc in ((u, v), (v, u))}
    return spectral_radius(graph.size, entries, field)
