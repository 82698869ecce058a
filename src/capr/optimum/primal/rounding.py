"""From an LP to a matching: one column each, no resource overfull, and every priced one full.

Each applicant draws a column by the softmax. Local search then mends the wrong seats, and weighs a resource
more whenever no single change helps it (the breakout method: Morris, 1993). See models/menus.md.
"""

import math
from typing import NamedTuple

import numpy as np

from capr.bundles.columns import BEGIN, HEADER, SCORE, STOP, Columns, profit
from capr.optimum.primal.menus import Supply
from capr.runtime.arrays import Flags, Floats, Ints, SmallInts
from capr.runtime.compiled import kernel, subroutine
from capr.runtime.deadline import Deadline

# The cells of `Seating.at`. WRONG counts the resources in `wrong`, and BEST is the score of `best`.
SEED, WRONG, TOTAL, BEST = range(4)
NOTHING_YET = -(1 << 62)
MULTIPLIER, MODULUS = 48271, (1 << 31) - 1  # Park and Miller's generator
NOISE = 1e-3
"""Breaks ties between changes at random, and against an empty bundle."""
RELAXATION = 0.98
"""Weights shrink by this factor while no seat is wrong, so that the search moves on to better scores."""
AFTER_A_CHANGE = 0.05
"""A weight rises by this share of a step even after a change, which may only pass the fault to and fro."""
HOPELESS = 4
"""A weight of this many times the highest shadow price shows that the columns hold no matching."""
STEP_GROWTH = 64
"""While no matching has been found, the weights' step grows by this factor over the whole budget."""


class Seating(NamedTuple):
    """`price` is what one more seat costs: the shadow price, and the weight of making or mending a fault.

    `wrong` lists the resources with a fault, and `slot` gives a resource's place there, or -1.
    """

    capacity: Ints
    priced: Flags
    shadow: Floats
    first_taker: Ints
    takers: Ints
    load: Ints
    weight: Floats
    price: Floats
    wrong: Ints
    slot: Ints
    chosen: Ints
    best: Ints
    at: Ints


class Rounding(NamedTuple):
    """A column for each applicant. `score` is None if some seats are still wrong.

    `unfillable` then has the priced resources that resisted most, as when a prerequisite has too few seats.
    """

    chosen: Ints
    score: int | None
    unfillable: list[int]


def round_columns(
    supply: Supply, columns: Columns, priced: Flags, shadow: Floats, goal: int, seed: int, deadline: Deadline
) -> Rounding:
    """It ends early at the score `goal`."""
    parameters, count = supply.parameters, len(shadow)
    seating = Seating(
        supply.capacities,
        priced,
        shadow,
        supply.first_taker,
        supply.all_takers,
        np.zeros(count, np.int64),
        np.full(count, parameters.first_weight),
        shadow.copy(),
        np.zeros(count, np.int64),
        np.full(count, -1),
        np.full(supply.applicants, -1),
        np.zeros(supply.applicants, np.int64),
        np.array([1 + seed * MULTIPLIER % (MODULUS - 1), 0, 0, NOTHING_YET]),
    )
    least, count = parameters.least_rounding_steps, len(columns.data) // (2 * HEADER)
    done, steps, best = 0, max(least, parameters.rounding_effort * count), NOTHING_YET
    while best < goal and done < steps:
        haste = max(done / steps, deadline.elapsed / (deadline.elapsed + deadline.remaining))
        growth = STEP_GROWTH**haste if best == NOTHING_YET else 1
        call = supply.lists.steps_a_call
        _mend(seating, columns, parameters.last_softness, parameters.weight_step * growth, goal, call)
        done += call
        if seating.at[BEST] > best:
            best, steps = seating.at[BEST], done + max(least, int(parameters.rounding_patience * done))
        if deadline.expired or (best == NOTHING_YET and seating.weight.max() > HOPELESS * supply.dearest):
            break
    if best != NOTHING_YET:
        return Rounding(seating.best, int(best), [])
    is_short = priced & ((seating.load < supply.capacities) | (shadow < 0))
    return Rounding(
        seating.chosen, None, np.flatnonzero(is_short & (seating.weight > supply.dearest)).tolist()
    )


@kernel
def _mend(
    seating: Seating, columns: Columns, softness: float, weight_step: float, goal: int, steps: int
) -> None:
    at, data, applicants = seating.at, columns.data, len(seating.chosen)
    if seating.chosen[0] < 0:
        for applicant in range(applicants):
            column, luckiest = columns.span[applicant, BEGIN], -math.inf
            while column < columns.span[applicant, STOP]:
                luck = profit(data, column, seating.shadow) - softness * math.log(-math.log(_draw(at)))
                if luck > luckiest:
                    luckiest, seating.chosen[applicant] = luck, column
                column += HEADER + data[column]
            _seat(seating, data, seating.chosen[applicant], 1)
        for resource in range(len(seating.load)):
            _reprice(seating, resource)
    while steps > 0:
        if at[WRONG] == 0 and at[TOTAL] > at[BEST]:
            at[BEST] = at[TOTAL]
            for applicant in range(applicants):
                seating.best[applicant] = seating.chosen[applicant]
            if at[BEST] >= goal:
                return
        is_wrong = at[WRONG] > 0
        resource = (
            seating.wrong[int(_draw(at) * at[WRONG])] if is_wrong else int(_draw(at) * len(seating.load))
        )
        excess = seating.load[resource] - seating.capacity[resource]
        first, count = (
            seating.first_taker[resource],
            seating.first_taker[resource + 1] - seating.first_taker[resource],
        )
        offset, is_mended = int(_draw(at) * count), False
        steps -= 1
        for index in range(count):
            applicant = seating.takers[first + (index + offset) % count]
            if is_wrong and _has(data, seating.chosen[applicant], resource) != (excess > 0):
                continue
            old = new = seating.chosen[applicant]
            _seat(seating, data, old, -1)
            column, most = columns.span[applicant, BEGIN], profit(data, old, seating.price)
            while column < columns.span[applicant, STOP]:
                gain = profit(data, column, seating.price)
                if gain > most - NOISE and (not is_wrong or _has(data, column, resource) != (excess > 0)):
                    gain += NOISE * (_draw(at) - 0.5 - (data[column] == 0))
                    if gain > most:
                        most, new = gain, column
                column += HEADER + data[column]
                steps -= 1
            seating.chosen[applicant] = new
            _seat(seating, data, new, 1)
            if new != old:
                is_mended = True
                break
        if not is_wrong:
            seating.weight[resource] *= RELAXATION
        else:
            seating.weight[resource] += weight_step * (AFTER_A_CHANGE if is_mended else 1)
        _reprice(seating, resource)


@subroutine
def _draw(at: Ints) -> float:
    at[SEED] = at[SEED] * MULTIPLIER % MODULUS
    fraction: float = at[SEED] / MODULUS
    return fraction


@subroutine
def _has(data: SmallInts, column: int, resource: int) -> bool:
    found = False
    for index in range(column + HEADER, column + HEADER + data[column]):
        found |= data[index] == resource
    return found


@subroutine
def _seat(seating: Seating, data: SmallInts, column: int, change: int) -> None:
    seating.at[TOTAL] += change * data[column + SCORE]
    for index in range(column + HEADER, column + HEADER + data[column]):
        seating.load[data[index]] += change
        _reprice(seating, data[index])


@subroutine
def _reprice(seating: Seating, resource: int) -> None:
    """An empty seat in a free resource is no fault, but it wastes the shadow price."""
    excess, weight = seating.load[resource] - seating.capacity[resource], seating.weight[resource]
    price = seating.shadow[resource] + (weight if excess >= 0 else -weight)
    seating.price[resource] = price if seating.priced[resource] else max(price, 0.0)
    is_wrong, slot = excess > 0 or (excess < 0 and seating.priced[resource]), seating.slot[resource]
    if is_wrong and slot < 0:
        seating.wrong[seating.at[WRONG]], seating.slot[resource] = resource, seating.at[WRONG]
        seating.at[WRONG] += 1
    elif slot >= 0 and not is_wrong:
        seating.at[WRONG] -= 1
        last = seating.wrong[seating.at[WRONG]]
        seating.wrong[slot], seating.slot[last] = last, slot
        seating.slot[resource] = -1
