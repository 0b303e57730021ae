"""Exact input, formulas, the precision loop, correct rounding and the result type."""
