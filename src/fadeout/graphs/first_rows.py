"""With no header, the first row of an edge list may be a count, a title or the columns' names."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

from fadeout.files import Sheet
from fadeout.graphs import headers
from fadeout.graphs.builder import shown

_TITLE = re.compile(r"(?i)edge|graph|network|^(?:contacts|links|data|nodes|friends|title|sheet\d+)$")


def check_first_row(sheet: Sheet) -> None:
    """Refuses a first row that looks unlike the graph below. One that is only cut off from it gets a warning."""
    if sheet.header or len(sheet.rows) < 2:
        return
    line, cells = sheet.rows[0]
    first = [cell for cell in cells if cell]
    edges = [row.cells[:2] for row in sheet.rows[1:] if any(row.cells[1:2])]
    below = {cell for row in sheet.rows[1:] for cell in row.cells[:2] if cell}
    if not edges or len(first) > 2:
        return
    text, kind = shown(" ".join(first)), "an edge" if len(first) == 2 else "a node"
    fix = f"remove the line, or to keep it put the header {headers.header_line(sheet)} above it"
    if all(map(_is_count, first)):
        if _counts_what_follows(first, edges, below):
            raise sheet.error(line, f"{text} could count the nodes or edges below, or be {kind}; {fix}")
    elif below.isdisjoint(first) and any(len(name) > 1 for name in first):
        styles = set(map(_style, below))
        unlike = len(styles) == 1 and styles.isdisjoint(map(_style, first))
        if unlike or (len(first) == 1 and _TITLE.search(first[0])):
            raise sheet.error(line, f"{text} could be a heading or {kind}; {fix}")
        doubt = f"{text} is read as {kind}, apart from all the rest; if it is a heading, {fix}"
        warnings.warn(f"{sheet.name}, line {line}: {doubt}", stacklevel=1)


def _is_count(text: str) -> bool:
    return bool(re.fullmatch(r"0|[1-9][0-9]{0,17}", text))


def _counts_what_follows(first: Sequence[str], edges: Sequence[Sequence[str]], labels: set[str]) -> bool:
    """Whether the row fits ``nodes edges``, or either count alone, and reading it so would give another graph."""
    nodes, last = int(first[0]), int(first[-1])
    fits_nodes = nodes >= max([len(labels), *(int(label) for label in labels if _is_count(label))])
    fits_edges = last == len(edges) or last == len({frozenset(edge) for edge in edges})
    if len(first) == 2:
        return fits_nodes and fits_edges
    if first[0] in labels:
        return fits_nodes and nodes > len(labels)
    return fits_nodes or fits_edges


def _style(label: str) -> tuple[bool, ...]:
    """What the labels of one file tend to share."""
    if label.isdigit():
        return ()
    return len(label) == 1, any(map(str.isdigit, label)), label.islower(), label.isupper()
