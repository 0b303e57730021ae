"""Correct rounding to significant decimal digits, ties to even."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, ctx, fmpz

from fadeout.numeric.context import working_precision

_LOG10_2 = 0.30102999566398120
_MODEST_EXPONENT = 4096


class Rounded(NamedTuple):
    """``mantissa × 10**exponent``. Unless it is zero, the mantissa has exactly the digits asked for."""

    mantissa: fmpz
    exponent: int

    def text(self, *, strip_zeros: bool = False) -> str:
        """Positional notation where every figure shown is significant, else scientific."""
        if self.mantissa == 0:
            return "0"
        figures, sign = str(abs(self.mantissa)), "-" * (self.mantissa < 0)
        leading = self.exponent + len(figures) - 1
        if 0 <= leading < len(figures):
            whole, decimals, suffix = figures[: leading + 1], figures[leading + 1 :], ""
        elif -5 <= leading < 0:
            whole, decimals, suffix = "0", "0" * (-leading - 1) + figures, ""
        else:
            whole, decimals, suffix = figures[0], figures[1:], f"e{'+' * (leading > 0)}{fmpz(leading)}"
        decimals = decimals.rstrip("0") if strip_zeros else decimals
        return f"{sign}{whole}{'.' * bool(decimals)}{decimals}{suffix}"


def round_ratio(top: fmpz, bottom: fmpz, digits: int) -> tuple[Rounded, bool]:
    """Rounds ``top/bottom``, with ``bottom > 0``, and says whether nothing was lost.

    >>> rounded, lossless = round_ratio(fmpz(1), fmpz(8), 2)
    >>> rounded.text(), lossless
    ('0.12', False)
    """
    if top == 0:
        return Rounded(fmpz(0), 0), True
    ten, size = fmpz(10), abs(top)
    smallest = ten ** (digits - 1)
    exponent = int((size.bit_length() - bottom.bit_length()) * _LOG10_2) - digits
    while True:
        divisor = bottom * ten ** max(exponent, 0)
        mantissa, remainder = divmod(size * ten ** max(-exponent, 0), divisor)
        if smallest <= mantissa < 10 * smallest:
            break
        exponent += 1 if mantissa >= smallest else -1
    if 2 * remainder > divisor or (2 * remainder == divisor and mantissa % 2 == 1):
        mantissa += 1
    if mantissa == 10 * smallest:
        mantissa, exponent = smallest, exponent + 1
    return Rounded(mantissa if top > 0 else -mantissa, exponent), remainder == 0


def round_ball(ball: arb, digits: int) -> Rounded | None:
    """The rounding that every point of the ball shares, if there is one."""
    if ball.is_zero():
        return Rounded(fmpz(0), 0)
    if not ball.is_finite() or ball.rel_accuracy_bits() < 2:
        return None
    mantissa, exponent = ball.mid().man_exp()
    magnitude = exponent + mantissa.bit_length()
    with working_precision(ctx.prec + 2 * magnitude.bit_length() + 16):
        shift = 0
        if abs(magnitude) > _MODEST_EXPONENT:
            shift = int((magnitude / arb(10).log_base(2)).mid().floor().unique_fmpz())
        scaled = ball * arb(10) ** fmpz(-shift)
        lower, upper = (_round_point(end, digits) for end in (scaled.lower(), scaled.upper()))
    return Rounded(lower.mantissa, lower.exponent + shift) if lower == upper else None


def _round_point(point: arb, digits: int) -> Rounded:
    mantissa, exponent = point.man_exp()
    return round_ratio(mantissa << max(int(exponent), 0), fmpz(1) << max(-int(exponent), 0), digits)[0]
