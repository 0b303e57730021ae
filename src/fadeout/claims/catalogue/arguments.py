"""Arguments of the catalogue's functions that must be plain numbers."""

from __future__ import annotations

from flint import fmpq

from fadeout.numeric import inputs
from fadeout.numeric.evaluation import NoExactForm
from fadeout.numeric.fields import Field, Number
from fadeout.numeric.formula import Formula
from fadeout.numeric.rationals import to_fmpq, to_fraction


def whole(value: Formula) -> int:
    return inputs.count(value, "an index")


def fractions(*values: Formula) -> list[fmpq]:
    if any(value.rational is None for value in values):
        raise NoExactForm("this step is computed for fractions only")
    return [to_fmpq(value.rational) for value in values if value.rational is not None]


def in_field(field: Field, value: fmpq | int) -> Number:
    return field.of(to_fraction(value))
