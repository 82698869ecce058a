"""For each column of a table, the better bundles that lie just a few goods away."""

from dataclasses import dataclass

import numpy as np

from capr.optimum.table import LONGEST_LIST, Flags, Ints, Table
from capr.problem.deadline import Deadline


@dataclass(frozen=True)
class Moves:
    """The holder of `column` would gain from the goods `new`, and could then spare any one of `spared`.

    Both are bits by place on her list.
    """

    column: Ints
    new: Ints
    spared: Ints

    def where(self, kept: Flags) -> "Moves":
        return Moves(self.column[kept], self.new[kept], self.spared[kept])

    @property
    def keys(self) -> Ints:
        return self.column << LONGEST_LIST | self.new


def near_moves(table: Table, most_new: int, among: Flags, deadline: Deadline) -> Moves:
    """These columns' moves with up to `most_new` new goods, by key, but none that a smaller one outdoes."""
    parts = []
    for first, end in zip(table.start[:-1].tolist(), table.start[1:].tolist(), strict=True):
        deadline.check()
        mask = table.mask[first:end]
        own = np.flatnonzero(among[first:end])
        lacks = mask & ~mask[own, None]
        is_better = np.arange(first, end) < table.better_end[first + own, None]
        held, better = np.nonzero(is_better & (np.bitwise_count(lacks) <= most_new))
        if len(held):
            keys = (own[held] + first) << LONGEST_LIST | lacks[held, better]
            order = keys.argsort()
            keys, spared = keys[order], (mask[own[held]] & ~mask[better])[order]
            starts = np.flatnonzero(np.diff(keys, prepend=-1))
            keys = keys[starts]
            moves = Moves(
                keys >> LONGEST_LIST, keys % (1 << LONGEST_LIST), np.bitwise_or.reduceat(spared, starts)
            )
            smaller, their_spared = within(moves)
            parts.append(moves.where(~smaller | (moves.spared & ~their_spared > 0)))
    none = [np.zeros(0, np.int64)]
    return Moves(
        np.concatenate(none + [part.column for part in parts]),
        np.concatenate(none + [part.new for part in parts]),
        np.concatenate(none + [part.spared for part in parts]),
    )


def within(moves: Moves) -> tuple[Flags, Ints]:
    """Whether the same column has a move with all but one of these new goods, and what those spare."""
    keys = moves.keys
    found, spared = np.zeros(len(keys), bool), np.zeros_like(keys)
    left = moves.new
    while left.any():
        lowest = left & -left
        at = np.searchsorted(keys, keys ^ lowest)
        hit = (lowest > 0) & (keys[at] == keys ^ lowest)
        found |= hit
        spared |= np.where(hit, moves.spared[at], 0)
        left = left ^ lowest
    return found, spared
