"""Equitable partitions: classes of nodes that see the same weights into every class.

Perron vectors, mean-field trajectories and their fixed points are constant on such classes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence


def equitable_classes(rows: Sequence[Mapping[int, int]], colours: Sequence[Hashable] | None = None) -> list[int]:
    """Each node's class in the coarsest equitable partition. ``rows[i][j]`` numbers the kind of entry (i, j).

    >>> equitable_classes([{1: 0}, {0: 0, 2: 0}, {1: 0}])
    [0, 1, 0]
    """
    class_of = _numbered(colours or [0] * len(rows))
    members: list[set[int]] = [set() for _ in set(class_of)]
    columns: list[list[tuple[int, int]]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        members[class_of[i]].add(i)
        for j, kind in row.items():
            columns[j].append((i, kind))

    waiting = set(range(len(members)))
    while waiting and len(members) < len(rows):
        seen = defaultdict(list)
        for j in members[waiting.pop()]:
            for i, kind in columns[j]:
                seen[i].append(kind)
        splits: dict[int, dict[tuple[int, ...], set[int]]] = defaultdict(lambda: defaultdict(set))
        for i, kinds in seen.items():
            splits[class_of[i]][tuple(sorted(kinds))].add(i)
        for old, groups in splits.items():
            pieces = [old]
            for group in groups.values():
                if len(group) < len(members[old]):
                    members[old] -= group
                    for i in group:
                        class_of[i] = len(members)
                    pieces.append(len(members))
                    members.append(group)
            # Hopcroft's rule: the largest piece splits nothing that the others do not.
            pieces.remove(old if old in waiting else max(pieces, key=lambda piece: len(members[piece])))
            waiting.update(pieces)
    return _numbered(class_of)


def _numbered(values: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]
