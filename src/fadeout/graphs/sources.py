"""One door for every way of giving a graph."""

from __future__ import annotations

from typing import Any

from fadeout.errors import InputError
from fadeout.graphs.families import described_family
from fadeout.graphs.graph import Graph


def graph(source: Any, *, directed: bool = False) -> Graph:
    """A Graph from a description such as ``"ring:7"``."""
    if isinstance(source, Graph):
        return source
    if isinstance(source, str) and (family := described_family(source)):
        return family
    raise InputError(f"cannot make a graph from {source!r}")
