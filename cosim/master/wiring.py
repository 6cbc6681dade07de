"""The graph of a system: the order of stepping, and its loops."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cosim.components.base import Timing
from cosim.master.system import Connection, Member, Port

T = TypeVar("T", bound=Hashable)


def stepping_order(
    members: Sequence[Member], connections: Iterable[Connection]
) -> list[list[Member]]:
    """Members in groups that feed back on themselves, sources first.

    Ties go by the order given. In a group, the wiring is followed from its first member.
    """
    edges = [(c.source.member, c.target.member) for c in connections if c.direct]
    return _ordered_groups(members, edges)


def algebraic_loops(connections: Iterable[Connection]) -> list[list[Port]]:
    """One closed path through each set of plant signals that act on each other at once."""
    direct = [
        c
        for c in connections
        if c.direct
        and c.source.member.component.timing == c.target.member.component.timing == Timing.PLANT
    ]
    inputs: dict[Member, list[Port]] = {}
    for connection in direct:
        inputs.setdefault(connection.target.member, []).append(connection.target)
    edges = [(c.source, c.target) for c in direct]
    for output in dict.fromkeys(c.source for c in direct):
        behind = output.variable.feedthrough
        edges += [
            (port, output)
            for port in inputs.get(output.member, [])
            if behind is None or port.variable.name in behind
        ]
    ports = list(dict.fromkeys(port for edge in edges for port in edge))
    graph = _graph(ports, edges)
    loops = []
    for group in _strong_groups(graph):
        if len(group) > 1:
            order, before = csgraph.breadth_first_order(graph, group[0])
            path = [next(at for at in order if graph[at, group[0]])]
            while path[-1] != group[0]:
                path.append(before[path[-1]])
            loops.append([ports[at] for at in reversed(path)])
    return loops


def path_text(loop: Sequence[Port]) -> str:
    return " -> ".join(port.name for port in (*loop, loop[0]))


def _graph(nodes: Sequence[T], edges: Iterable[tuple[T, T]]) -> sparse.csr_array:
    position = {node: at for at, node in enumerate(nodes)}
    pairs = [(position[a], position[b]) for a, b in edges if a in position and b in position]
    rows, columns = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), (rows, columns)), (len(nodes), len(nodes)))


def _strong_groups(graph: sparse.csr_array) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    if graph.shape[0]:
        for at, label in enumerate(csgraph.connected_components(graph, connection="strong")[1]):
            groups.setdefault(label, []).append(at)
    return list(groups.values())


def _ordered_groups(nodes: Sequence[T], edges: Sequence[tuple[T, T]]) -> list[list[T]]:
    graph = _graph(nodes, edges)
    groups = _strong_groups(graph)
    group_of = {at: number for number, group in enumerate(groups) for at in group}
    pairs = list(zip(*(indices.tolist() for indices in graph.nonzero()), strict=True))
    between = {(group_of[a], group_of[b]) for a, b in pairs}
    within: list[list[tuple[int, int]]] = [[] for _ in groups]
    for a, b in pairs:
        if group_of[a] == group_of[b]:
            within[group_of[a]].append((a, b))
    return [
        [nodes[at] for at in _follow(groups[number], within[number])]
        for number in _follow(range(len(groups)), between)
    ]


def _follow(nodes: Sequence[int], edges: Iterable[tuple[int, int]]) -> list[int]:
    """A topological order, lowest first. Where a cycle blocks it, the lowest node left goes."""
    targets: dict[int, list[int]] = {node: [] for node in nodes}
    waiting = dict.fromkeys(nodes, 0)
    for a, b in edges:
        if a != b:
            targets[a].append(b)
            waiting[b] += 1
    ready = [node for node in nodes if not waiting[node]]
    order = []
    while waiting:
        node = heapq.heappop(ready) if ready else next(iter(waiting))
        del waiting[node]
        order.append(node)
        for target in targets[node]:
            if target in waiting:
                waiting[target] -= 1
                if not waiting[target]:
                    heapq.heappush(ready, target)
    return order
