"""Choose one priority's POM by what it leaves for the later ones.

Its largest POM is often a poor choice, because it uses up the prerequisites that later applicants need. So
each candidate is valued by a rollout, in which the later priorities take plain turns at what is left.
"""

import random
from dataclasses import replace

from capr.optimum.lexicographic.parameters import LexicographicParameters
from capr.problem.market import Assignment, Market, size_of
from capr.runtime.deadline import Deadline
from capr.turns.picking import run_mechanism
from capr.turns.policies import Policy


class Lookahead:
    """`stage` is the market of one priority, and `later` that of the later ones. More `value` is better."""

    def __init__(self, stage: Market, later: Market, later_policy: Policy, sign: int) -> None:
        self.stage, self.later, self.later_policy, self.sign = stage, later, later_policy, sign

    def value(self, assignment: Assignment) -> int:
        spare, courses = self.stage.spare(assignment), len(self.stage.seats)
        rest = replace(self.later, seats=tuple(spare[:courses]), quota_room=tuple(spare[courses:]))
        return self.sign * (size_of(assignment) + size_of(run_mechanism(rest, self.later_policy).bundles))

    def climb(
        self, policy: Policy, seed: int, parameters: LexicographicParameters, deadline: Deadline
    ) -> Policy:
        """Hill-climb over the order of turns: move a few to either end, and keep what is no worse."""
        rng, stale = random.Random(seed), 0
        order = list(dict.fromkeys([*policy.cycle, *range(policy.applicants)]))
        best = self.value(run_mechanism(self.stage, policy).assignment)
        while stale < parameters.stale_orders and not deadline.expired:
            moved = rng.sample(order, 1 + int(parameters.moved_share * len(order)))
            half, gone = len(moved) // 2, set(moved)
            others = [applicant for applicant in order if applicant not in gone]
            trial = replace(policy, cycle=(*moved[half:], *others, *moved[:half]))
            value = self.value(run_mechanism(self.stage, trial).assignment)
            stale = 0 if value > best else stale + 1
            if value >= best:
                best, policy, order = value, trial, list(trial.cycle)
        return policy
