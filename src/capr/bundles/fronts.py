"""The Pareto front of an applicant's bundles by worth and cost, from one walk. See models/menus.md."""

from typing import NamedTuple

import numpy as np

from capr.bundles.columns import HEADER, Scoring, write_column
from capr.bundles.lists import (
    COURSES,
    CREDITS,
    DEPENDENTS,
    LENGTH,
    LIMB_BITS,
    LIMBS,
    OPTION_OF,
    RANKED,
    RESOURCE,
    TIER,
    Lists,
)
from capr.bundles.walk import (
    APPLICANT,
    BACK,
    HELD,
    LAST,
    OPEN,
    ROOM,
    ROW,
    STAY,
    STEPS,
    TAKEN,
    Walk,
    add_hope,
    compare,
    most_to_add,
    step,
    unmet_clause,
    weigh,
)
from capr.runtime.arrays import Floats, Ints, IntTable, SmallInts
from capr.runtime.compiled import subroutine

CLOSED = -1
"""The level of a resource that nobody can have."""
# The rows of `Fronts.prices`: her priced items, dearest first; and by item, its limb and digit of a cost.
DEAREST, PRICE_LIMB, PRICE_DIGIT = range(3)
# The cells of `Fronts.at`: her priced items, the limbs of a cost, and the entries and data written.
PRICED, COST_LIMBS, ENTRIES, WRITTEN = range(4)


class Prices(NamedTuple):
    """A price order: a resource's `level` is its group, from 0 for the dearest. Level `free` costs nothing.

    `shadow` only chooses among bundles of the same worth and cost: the cheapest at these prices are kept.
    """

    level: Ints
    free: int
    shadow: Floats


class Fronts(NamedTuple):
    """One thread's room for the fronts of one applicant.

    An *entry* is a bundle met on the way: a row of `worth` and `cost`, what it `paid` in shadow prices, and
    its `column` in `data`. Each row of `front` lists entries, best and dearest first. At most `twins` of
    them have the same worth and cost. A front that takes over `patience` steps is cut short.
    """

    twins: int
    patience: int
    at: Ints
    prices: IntTable
    worth: IntTable
    cost: IntTable
    paid: Floats
    column: Ints
    data: SmallInts
    front: IntTable


def new_fronts(lists: Lists, entries: int, twins: int, patience: int) -> Fronts:
    longest = lists.longest
    return Fronts(
        twins,
        patience,
        np.zeros(WRITTEN + 1, np.int64),
        np.zeros((3, longest + 1), np.int64),
        np.zeros((2 * entries, lists.people[:, LIMBS].max(initial=1)), np.int64),
        np.zeros((2 * entries, 1 + 2 * longest // LIMB_BITS), np.int64),
        np.zeros(2 * entries),
        np.zeros(2 * entries, np.int64),
        np.zeros(2 * entries * (HEADER + longest), np.int32),
        np.zeros((2, entries), np.int64),
    )


@subroutine
def set_prices(walk: Walk, fronts: Fronts, prices: Prices, pivot: int) -> None:
    """Give each of her items a digit, so that one course of a group outweighs all of the later groups."""
    row, dearest, priced = walk.at[ROW], fronts.prices[DEAREST], 0
    for item in range(walk.people[walk.at[APPLICANT], LENGTH]):
        fronts.prices[PRICE_LIMB, item] = fronts.prices[PRICE_DIGIT, item] = 0
        resource = walk.items[row + item, RESOURCE]
        if resource != pivot and CLOSED < prices.level[resource] < prices.free:
            index = priced
            while index and level_of(walk, prices, dearest[index - 1]) > prices.level[resource]:
                dearest[index] = dearest[index - 1]
                index -= 1
            dearest[index] = item
            priced += 1
    limb, bits, first = 0, LIMB_BITS, 0
    while first < priced:
        end, width = first + 1, 1
        while end < priced and level_of(walk, prices, dearest[end]) == level_of(walk, prices, dearest[first]):
            end += 1
            width += (end - first) >> width
        if width > bits:
            limb, bits = limb + 1, LIMB_BITS
        bits -= width
        for index in range(first, end):
            fronts.prices[PRICE_LIMB, dearest[index]] = limb
            fronts.prices[PRICE_DIGIT, dearest[index]] = 1 << bits
        first = end
    fronts.at[PRICED], fronts.at[COST_LIMBS] = priced, limb + 1


@subroutine
def level_of(walk: Walk, prices: Prices, item: int) -> int:
    level: int = prices.level[walk.items[walk.at[ROW] + item, RESOURCE]]
    return level


@subroutine
def find_front(walk: Walk, fronts: Fronts, front: Ints, shadow: Floats, scoring: Scoring) -> int:
    """Go down her list, and cut a branch when an entry beats all that it could give. Returns the length."""
    at, applicant, row = walk.at, walk.at[APPLICANT], walk.at[ROW]
    courses, limbs = walk.people[applicant, COURSES], walk.people[applicant, LIMBS]
    ranked, cost_limbs = walk.people[applicant, RANKED], fronts.at[COST_LIMBS]
    length, entry, move = 0, fronts.at[ENTRIES], STAY
    last_entry = entry + len(front) - 1
    while step(walk, move):
        if at[STEPS] > fronts.patience or entry == last_entry:
            break
        worth, cost, move = fronts.worth[entry], fronts.cost[entry], BACK
        for limb in range(cost_limbs):
            cost[limb] = 0
        for index in range(at[HELD]):
            cost[fronts.prices[PRICE_LIMB, walk.held[index]]] += fronts.prices[PRICE_DIGIT, walk.held[index]]

        # The rival is the cheapest entry that is as good as anything below. Without ties, all are better.
        rival, lead = length - 1, 1
        if length and not ranked:
            weigh(walk, worth)
            add_hope(walk, worth, at[LAST] + 1)
            rival, lead = cheapest_as_good(fronts, front, length, worth, limbs)
        if rival >= 0:
            excess = compare(cost, fronts.cost[front[rival]], cost_limbs)
            if excess > 0 or (excess == 0 and lead > 0):
                continue
            is_crowded = excess == 0 and _twins_at(fronts, front, rival, cost_limbs) == fronts.twins
            if is_crowded and _paid(walk, shadow) >= fronts.paid[front[rival]]:
                continue

        for item in range(at[LAST] + 1, courses if most_to_add(walk) else 0):
            if walk.state[item] == OPEN and walk.items[row + item, CREDITS] <= at[ROOM]:
                limb, digit = fronts.prices[PRICE_LIMB, item], fronts.prices[PRICE_DIGIT, item]
                cost[limb] += digit
                affordable = rival < 0 or compare(cost, fronts.cost[front[rival]], cost_limbs) < (lead == 0)
                cost[limb] -= digit
                if affordable:
                    move = item
                    break
        if move == BACK and unmet_clause(walk) < 0 and not _has_idle_quota(walk):
            weigh(walk, worth)
            fronts.paid[entry] = _paid(walk, shadow)
            grown = _insert(fronts, front, length, entry, limbs)
            if grown:
                fronts.column[entry] = fronts.at[WRITTEN]
                fronts.at[WRITTEN] = write_column(walk, applicant, scoring, fronts.data, fronts.at[WRITTEN])
                length, entry = grown, entry + 1
    fronts.at[ENTRIES] = entry
    return length


@subroutine
def _has_idle_quota(walk: Walk) -> bool:
    """Whether a quota was taken as the pivot, before any course, and none of its courses has been since."""
    row = walk.at[ROW] + walk.held[0]
    if walk.at[HELD] == 0 or walk.items[row, TIER] >= 0:
        return False
    for link in range(walk.items[row, DEPENDENTS], walk.items[row, OPTION_OF]):
        if walk.state[walk.links[link]] == TAKEN:
            return False
    return True


@subroutine
def _paid(walk: Walk, shadow: Floats) -> float:
    paid = 0.0
    for index in range(walk.at[HELD]):
        paid += shadow[walk.items[walk.at[ROW] + walk.held[index], RESOURCE]]
    return paid


@subroutine
def cheapest_as_good(fronts: Fronts, front: Ints, length: int, worth: Ints, limbs: int) -> tuple[int, int]:
    """The index of the last entry that is worth this much, or -1, and a lead that is 0 if no more."""
    for index in range(length - 1, -1, -1):
        lead = compare(fronts.worth[front[index]], worth, limbs)
        if lead >= 0:
            return index, lead
    return -1, 1


@subroutine
def _twins_at(fronts: Fronts, front: Ints, last: int, cost_limbs: int) -> int:
    first = last
    while first and compare(fronts.cost[front[first - 1]], fronts.cost[front[last]], cost_limbs) == 0:
        first -= 1
    return last + 1 - first


@subroutine
def _insert(fronts: Fronts, front: Ints, length: int, entry: int, limbs: int) -> int:
    """Put the entry in place of those that it beats. Returns the new length, or 0 if it does not belong."""
    cost, cost_limbs = fronts.cost[entry], fronts.at[COST_LIMBS]
    rival, lead = cheapest_as_good(fronts, front, length, fronts.worth[entry], limbs)
    first = end = rival + 1  # it takes the place of those from `first` to `end`
    twins = 0
    if rival >= 0:
        excess = compare(cost, fronts.cost[front[rival]], cost_limbs)
        if excess > 0 or (excess == 0 and lead > 0):
            return 0
        if lead == 0:
            twins = _twins_at(fronts, front, rival, cost_limbs)
            if excess < 0:
                first, twins = first - twins, 0
            elif twins == fronts.twins:
                if fronts.paid[entry] >= fronts.paid[front[rival]]:
                    return 0
                first, twins = first - 1, twins - 1
    while end < length and compare(fronts.cost[front[end]], cost, cost_limbs) >= 0:
        end += 1
    if end == first:
        for index in range(length, first, -1):
            front[index] = front[index - 1]
    else:
        for index in range(end, length):
            front[index + first + 1 - end] = front[index]
    length += first + 1 - end
    while twins and fronts.paid[front[first - 1]] > fronts.paid[entry]:  # twins are in order of `paid`
        front[first] = front[first - 1]
        first, twins = first - 1, twins - 1
    front[first] = entry
    return length
