"""Recognises a family in a graph that came from a file or from networkx."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from fadeout.graphs.graph import Family, Graph, arcs, is_symmetric


class Shape(NamedTuple):
    """``kind`` is "complete", "star" or "" for any other. A graph without edges is complete, with weight 0."""

    kind: str
    weight: Fraction = Fraction(1)
    hub: int = 0


def shape_of(graph: Graph) -> Shape:
    size = graph.size
    if isinstance(graph, Family):
        if graph.kind in ("complete", "star"):
            return Shape(graph.kind)
        if graph.kind == "bipartite" and 1 in graph.shape:
            return Shape("star", hub=0 if graph.shape[0] == 1 else size - 1)
        if size > 3:
            return Shape("")
    weights = arcs(graph)
    weight = next(iter(weights.values()), Fraction(0))
    if len(weights) not in (0, size * (size - 1), 2 * (size - 1)) or any(w != weight for w in weights.values()):
        return Shape("")
    if len(weights) in (0, size * (size - 1)):
        return Shape("complete", weight)
    ((hub, degree),) = Counter(u for u, _ in weights).most_common(1)
    return Shape("star", weight, hub) if degree == size - 1 and is_symmetric(graph) else Shape("")
