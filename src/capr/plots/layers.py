"""Lay a directed graph out in columns, with a lane kept clear for each link that skips one."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import fmean


def layered(
    names: Sequence[str], links: Sequence[tuple[str, str, str]], mutual: str
) -> tuple[dict[Hashable, tuple[int, float]], list[list[Hashable]]]:
    """The column and row of each name and lane, and the lanes through which each link runs.

    A link is a tail, a head and a kind. It leads leftward, unless its kind is `mutual` or it lies on a
    cycle: such names are stacked. Links of one tail and kind share their lanes.
    """
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((head, tail) for tail, head, _ in links)
    graph.add_edges_from((tail, head) for tail, head, kind in links if kind == mutual)
    merged, position = nx.condensation(graph), {name: number for number, name in enumerate(names)}
    columns: list[list[Sequence[Hashable]]] = []
    column_of: dict[str, int] = {}
    for x, nodes in enumerate(nx.topological_generations(merged)):
        stacks = [sorted(merged.nodes[node]["members"], key=position.__getitem__) for node in nodes]
        columns.append([*sorted(stacks, key=lambda stack: position[stack[0]])])
        column_of |= {name: x for stack in stacks for name in stack}

    joined: nx.Graph[Hashable] = nx.Graph()
    joined.add_nodes_from(names)
    routes: list[list[Hashable]] = []
    for tail, head, kind in links:
        lanes = [(tail, kind, x) for x in range(column_of[tail] - 1, column_of[head], -1)]
        for lane in lanes:
            if lane not in joined:
                columns[lane[2]].append([lane])
        routes.append([*lanes])
        joined.add_edges_from(pairwise([tail, *lanes, head]))

    places: dict[Hashable, tuple[int, float]] = {}
    for x in [*range(len(columns))] * 4:
        # The first column follows those to its right. Each other one lies beside what it leads to.
        wanted = []
        for stack in columns[x]:
            near = [places[other] for node in stack for other in joined[node] if other in places]
            rows = [y for other_x, y in near if other_x == (x - 1 if x else 1)]
            wanted.append(fmean(rows) if rows else len(joined))
        row = 0.0
        for height, stack in sorted(zip(wanted, columns[x], strict=True), key=lambda pair: pair[0]):
            row = max(row, height) if x else row
            places |= {node: (x, row + step) for step, node in enumerate(stack)}
            row += len(stack)
    return places, routes
