"""One door for every way of giving a graph."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from fadeout.errors import InputError
from fadeout.files import parse_sheet, read_text
from fadeout.graphs import adjacency, delimited, gml, graph6, objects
from fadeout.graphs.builder import check_size
from fadeout.graphs.families import FAMILIES, described_family
from fadeout.graphs.graph import MAX_ARCS, Graph

_OTHER_FORMATS = {
    "Matrix Market": r"%%MatrixMarket",
    "Pajek": r"\*(?:Vertices|Network)\b",
    "DOT": r"(?:strict\s+)?(?:di)?graph\b[^\n{\[]*\s?\{\s",
    "JSON": r'\{\s*"|\[\s*[\[{]',
}


def graph(source: Any, *, directed: bool = False) -> Graph:
    """A ``Graph`` from a description such as ``"ring:7"``, a file, a networkx graph, a matrix or a list of edges.

    Args:
        source: a file may be an edge list, an adjacency matrix, GraphML, GML or graph6. In a NumPy
            or SciPy matrix or in nested lists, ``[u][v] = w`` means that u infects v with weight w.
            Edges are tuples ``(u, v)`` or ``(u, v, w)``.
        directed: read the edge ``u v`` as u infects v. A source that states its directions keeps them.

    >>> graph([("ann", "bob"), ("bob", "cy", "1/3")]).labels
    ('ann', 'bob', 'cy')
    >>> graph([[0, 0.1], [0, 0]]).to_networkx().edges(data="weight")
    OutEdgeDataView([(0, 1, Fraction(1, 10))])
    """
    if isinstance(source, Graph):
        return source
    if isinstance(source, str):
        return _from_text(source, directed)
    if isinstance(source, os.PathLike):
        return _from_file(os.fsdecode(source), directed)
    if hasattr(source, "is_multigraph") and not isinstance(source, type):
        return objects.from_networkx(source)
    if hasattr(source, "tocoo"):
        return objects.from_sparse(source)
    if hasattr(source, "rows") and hasattr(source, "tolist"):  # SymPy's and mpmath's matrices
        return objects.from_items(source.tolist(), directed)
    if hasattr(source, "__array__"):
        return objects.from_array(source)
    # A dict would give its keys alone. networkx's view of edges is a mapping too, and has them in `data`.
    if callable(getattr(source, "data", None)):
        source = source.data()
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        items = list(islice(source, MAX_ARCS + 1))
        check_size("the edge list", 0, len(items))
        return objects.from_items(items, directed)
    kinds = "a description such as 'ring:7', a file, a networkx graph, a matrix or a list of edges"
    raise InputError(f"a graph is {kinds}, not {type(source).__name__}")


def _from_text(text: str, directed: bool) -> Graph:
    if text.strip().lower().startswith("atlas:"):
        return objects.from_atlas(text.partition(":")[2])
    try:
        if family := described_family(text):
            return family
    except InputError:
        if not os.path.isfile(text):
            raise
    if not os.path.exists(os.path.expanduser(text.replace("\0", ""))):
        families = ", ".join(usage for _, usage in FAMILIES.values())
        raise InputError(f"there is no file {text[:200]!r}, and it is none of {families}, atlas:N")
    return _from_file(text, directed)


def _from_file(name: str, directed: bool) -> Graph:
    text = read_text(name)
    suffix, start = os.path.splitext(name)[1].lower(), text.lstrip()[:2000]
    if suffix == ".graphml" or re.match(r"<(?:[?!]|graphml|gexf)", start):
        from fadeout.graphs.graphml import read_graphml

        return read_graphml(text, name, directed)
    if suffix == ".gml" or re.search(r"^[ \t]*graph\s*\[", start, re.MULTILINE):
        return gml.read_gml(text, name, directed)
    if suffix in (".g6", ".graph6", ".s6", ".sparse6") or start.startswith(graph6.HEADERS):
        return graph6.read_graph6(text, name)
    if suffix == ".adjlist":
        return adjacency.read_adjacency_list(parse_sheet(text, name), directed)
    for kind, opening in _OTHER_FORMATS.items():
        if re.match(opening, start, re.IGNORECASE):
            raise InputError(f"{name} looks like {kind}, which is not read; save it as an edge list, GraphML or GML")
    return delimited.read_delimited(text, name, directed)
