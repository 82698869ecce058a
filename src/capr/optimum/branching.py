"""Branch and bound on the order of the goods, and on which of them are crowded. Best bound first."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from capr.optimum.closing import Closer
from capr.optimum.duals import PackedPoint, Point, descend
from capr.optimum.rows import Domain, padded
from capr.optimum.table import Floats
from capr.problem.deadline import Deadline

ROUNDS = 3
TRIED = 1
EPS = 0.01
LEAF = 5
LEAF_SECONDS = 0.3
DIVE = 0.3
LOG = 0
SOLVER = "auto"


@dataclass(frozen=True)
class Node:
    """No POM in it scores more than `level`. `zeros` and `ones` are the binaries that its branches fix."""

    level: int
    bound: float
    zeros: tuple[int, ...]
    ones: tuple[int, ...]
    point: PackedPoint
    patience: float

    def __lt__(self, other: "Node") -> bool:
        return (self.level, self.bound) > (other.level, other.bound)


class Tree:
    def __init__(self, closer: Closer, point: Point, bound: float) -> None:
        self.closer, self.board, self.rows = closer, closer.board, closer.conditions.rows
        self.root = self.rows.whole_domain()
        self.open = [Node(math.floor(bound), bound, (), (), point.packed(), LEAF_SECONDS)]
        self.gains = self.guesses = np.ones((0, 2))
        self.stats = [0, 0, 0, 0.0, 0]
        self.diving = self.branching = 0.0

    def step(self, deadline: Deadline) -> None:
        """Work on the node with the highest bound, and post what is then the highest."""
        clock = Deadline()
        for node in self._expand(heapq.heappop(self.open), deadline):
            if node.level >= self.board.target:
                heapq.heappush(self.open, node)
        self.board.exclude_above(self.open[0].level if self.open else self.board.target - 1)
        self.branching += clock.elapsed

    def _solved(self, node: Node, domain: Domain, point: Point, deadline: Deadline) -> tuple[Node, Floats]:
        bound, regret = descend(self.rows, domain, point, ROUNDS, deadline, self.board.target)
        return replace(node, level=min(node.level, math.floor(bound)), bound=bound, point=point.packed()), regret

    def _expand(self, node: Node, deadline: Deadline) -> list[Node]:
        rows, point, level = self.rows, node.point.unpacked(), node.level
        self.stats[0] += 1
        domain = rows.fixed(self.root, np.array(node.zeros, np.int64), np.array(node.ones, np.int64))
        if domain is None:
            return []
        node, regret = self._solved(node, domain, point, deadline)
        if node.level < level:
            return [node]
        narrowed = rows.fixed(domain, np.flatnonzero(regret > node.bound - level))
        if narrowed is None:
            return [replace(node, level=level - 1)]

        count = len(rows.score) - rows.columns
        self.gains, self.guesses = (np.pad(a, ((0, count - len(a)), (0, 0)), constant_values=1) for a in (self.gains, self.guesses))
        effects = self._effects(domain, point)
        promise = (effects * self.gains / self.guesses + 1e-4).prod(axis=1)
        promise[(domain.must | ~domain.may)[rows.columns :]] = 0

        left = narrowed.may[: rows.columns].sum()
        if left <= LEAF * rows.table.applicants or promise.max(initial=0) < 1e-6:
            step = deadline.within(node.patience if promise.any() else math.inf)
            done = self.closer.exhausts(narrowed, level, SOLVER, step)
            self.stats[1] += 1
            self.stats[2] += done
            self.stats[3] += step.elapsed
            if done:
                return [replace(node, level=level - 1)]
            node = replace(node, patience=1.5 * node.patience)
        elif self.diving < DIVE * self.branching:
            step = deadline.within(2 * LEAF_SECONDS)
            self.stats[4] += 1
            dived = self._rounded(narrowed, point)
            self.closer.exhausts(dived, self.board.target, SOLVER, step)
            self.diving += step.elapsed
        if len(rows.score) - rows.columns > count or not promise.any() or len(rows.limit) > len(point.duals):
            return [node]

        best: tuple[float, list[Node]] = (-1, [])
        for shared in np.argsort(-promise)[: min(TRIED, np.count_nonzero(promise))].tolist():
            children, product = [], 1.0
            variable = np.array([rows.columns + shared])
            for side, (zeros, ones) in enumerate([(variable, variable[:0]), (variable[:0], variable)]):
                gain = node.bound - self.board.target + 0.5
                if (inner := rows.fixed(domain, zeros, ones)) is not None:
                    child = replace(node, zeros=(*node.zeros, *zeros.tolist()), ones=(*node.ones, *ones.tolist()))
                    children.append(self._solved(child, inner, point.copy(), deadline)[0])
                    gain = min(gain, max(0, node.bound - children[-1].bound))
                self.gains[shared, side] += gain
                self.guesses[shared, side] += effects[shared, side]
                product *= gain + 0.01
            if product > best[0]:
                best = product, children
        return best[1]

    def _rounded(self, domain: Domain, point: Point) -> Domain | None:
        """Fix the order that the point leans to."""
        before = self.closer.conditions.before
        if not before:
            return domain
        pairs, variables = np.array(list(before)), np.array(list(before.values()))
        rows = self.rows
        effects = self._effects(domain, point)[variables - rows.columns]
        lean = effects[:, 0] - effects[:, 1]
        for index in np.argsort(-np.abs(lean)).tolist():
            variable = variables[index : index + 1]
            if domain.may[variable[0]] and not domain.must[variable[0]]:
                sides = [(variable[:0], variable), (variable, variable[:0])][:: 1 if lean[index] > 0 else -1]
                inner = rows.fixed(domain, *sides[0]) or rows.fixed(domain, *sides[1])
                if inner is None:
                    return None
                domain = inner
        return domain

    def _effects(self, domain: Domain, point: Point) -> Floats:
        """For each shared binary, a guess at what the bound would lose with it at 0, and at 1."""
        rows = self.rows
        row, variable, weight = rows.of_variables(np.flatnonzero(point.values[: rows.columns]))
        activity = np.bincount(row, weight * point.values.take(variable), len(rows.limit))
        row, variable, weight = rows.shared
        excused = np.bincount(row, (weight < 0) & domain.must.take(variable), len(rows.limit)) > 0
        loss = ((rows.personal & ~excused) * activity * (point.duals + EPS)).take(row)
        value = point.values.take(variable)
        loss += (rows.without_columns * point.duals).take(row) * np.where(weight > 0, 1 - value, value)
        # A good that is to be crowded lacks this many holders.
        loss += 0.2 * (weight > 1) * np.maximum(weight + activity.take(row), 0)
        count = len(rows.score) - rows.columns
        effects: Floats = np.bincount(2 * (variable - rows.columns) + (weight > 0), loss, 2 * count).astype(float)
        return effects.reshape(-1, 2)
