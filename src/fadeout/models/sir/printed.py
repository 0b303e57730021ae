"""Theorem 4 and Table 2 of Berenbrink et al., "On Early Extinction and the Effect of Travelling in the SIR Model"."""

from __future__ import annotations

from dataclasses import dataclass

from fadeout.errors import InputError
from fadeout.models.sir.outbreak import Population
from fadeout.models.sir.size import size_chances, size_moment
from fadeout.numeric.fields import Field, Number
from fadeout.numeric.formula import Formula
from fadeout.numeric.inputs import known_sign


@dataclass(frozen=True)
class Theorem4:
    """The bounds on the chance of early extinction, as printed. Logarithms are natural."""

    infection: Formula
    recovery: Formula
    population: Population

    def lower(self) -> Formula:
        if self._is_supercritical():
            return self._formula("(g/b)**s - 3/N")
        if self.infection.rational == 0 and self.population.infected**2 < self.population.size:
            return self._formula("1 - 2/N")
        return self._formula("1 - (b/g)**(sqrt(N) - s) - 2/N")

    def upper(self) -> Formula:
        if not self._is_supercritical():
            return Formula.of(1)
        if self._formula("N - s*sqrt(N)*log(N)").sign() <= 0:
            raise InputError("Theorem 4's upper bound has no meaning unless the first cases are below sqrt(N)/log(N)")
        return self._formula("(1 + s*sqrt(N)*log(N)/(N - s*sqrt(N)*log(N)))*(g/b)**s + 2/N")

    def hypotheses(self) -> dict[str, bool]:
        """Each hypothesis, in words, and whether it is met."""
        if self.infection.names or self.recovery.names:
            raise InputError("Theorem 4's hypotheses need numbers, not symbols")

        def holds(text: str) -> bool:
            return self._formula(text).sign() >= 0

        few = self.population.size > 2 and holds("sqrt(N)/(2*log(N)*log(log(N))) - s")
        return {
            "infection and recovery are at most 1": holds("1 - b") and holds("1 - g"),
            "|infection - recovery| > 5 log(N)/sqrt(N)": not holds("5*log(N)/sqrt(N) - Abs(b - g)"),
            "first cases <= sqrt(N)/(2 log(N) log(log(N)))": few,
            "no one has recovered at first": self.population.recovered == 0,
        }

    def method(self) -> str:
        if self.infection.names or self.recovery.names:
            return "Theorem 4 as printed"
        failed = [name for name, met in self.hypotheses().items() if not met]
        return "Theorem 4 as printed; " + (f"not met: {'; '.join(failed)}" if failed else "its hypotheses are met")

    def _is_supercritical(self) -> bool:
        side = known_sign(self.infection - self.recovery)
        if not side:
            raise InputError("Theorem 4 needs the infection rate to be above or below the recovery rate")
        return side > 0

    def _formula(self, text: str) -> Formula:
        return Formula.parse(
            text, b=self.infection, g=self.recovery, N=self.population.size, s=self.population.infected
        )


def total_without_travel(first: Population, second: Population, field: Field, above: int = 0) -> Number:
    """The mean total size of two independent outbreaks, given that it is more than ``above``."""
    if above >= first.least + first.reachable + second.least + second.reachable:
        raise InputError(f"the total size cannot be more than {above}")
    least, mean = first.least + second.least, size_moment(first, field, 1) + size_moment(second, field, 1)
    ones, others = (size_chances(country, field, above - least)[0] for country in (first, second))
    small = [
        (least + j + k, one * other)
        for j, one in enumerate(ones)
        for k, other in enumerate(others[: above - least - j + 1])
    ]
    return (mean - sum(size * chance for size, chance in small)) / (field.of(1) - sum(chance for _, chance in small))
