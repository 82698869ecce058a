"""Decide whether a new promise can be kept together with all earlier ones. See models/promises.md."""

import random
from collections import Counter
from collections.abc import Container, Iterable, Sequence, Set
from itertools import islice

from capr.backends.program import Program
from capr.backends.solve import solve, solve_fully
from capr.formulations.assignment import Variables, read_bundle
from capr.formulations.promises import promise_program
from capr.mechanisms.commitments import Commitments
from capr.mechanisms.repair import Repair
from capr.problem.demand import Demand

UNWATCHED_COST = 5
"""In moves: what the solver pays for breaking a limit that its program does not have."""
OPTIMISING_SECONDS = 2.0
"""How long the solver may look for a solution close to the witness, before any solution will do."""
MOST_LOOSENINGS, LOOSENING_TRIES = 6, 8
"""How often a place is freed for one promise, and how many holders may try each time."""


class Keeper:
    """Makes the promises that can be kept. `solver_calls` counts the programs that this has taken."""

    def __init__(self, commitments: Commitments) -> None:
        self.commitments, self.witness = commitments, commitments.witness
        self.solver_calls = 0
        self._refusals: Counter[int] = Counter()
        self._rng = random.Random(0)
        self._is_short_of_applicants = False

    def promise(self, applicant: int, demand: Demand) -> bool:
        """Raise her promise to this demand, if some matching keeps it together with everybody else's."""
        answer = self.without_solver(applicant, demand)
        if isinstance(answer, bool):
            return answer
        commitments = self.commitments
        before, commitments.promised[applicant] = commitments.promised[applicant], demand
        watched = set(answer)
        if self._solve(applicant, watched):
            return True
        commitments.promised[applicant] = before
        commitments.is_priced = False
        if not self._cancel_by_headcount(watched):
            self._cancel_hopeless(watched)
        return False

    def without_solver(self, applicant: int, demand: Demand) -> bool | Set[int]:
        """As `promise`, or else the resources at which that stuck."""
        commitments, witness = self.commitments, self.witness
        before, loosenings = commitments.promised[applicant], 0
        while True:
            commitments.promised[applicant] = demand
            if (bundle := commitments.find(applicant, commitments.demand(applicant))) is None:
                commitments.promised[applicant] = before
                return False
            if not (broken := witness.seat(applicant, bundle)):
                break
            witness.undo()
            if self._is_short_of_applicants:
                commitments.promised[applicant] = before
                if self._cancel_by_headcount(broken):
                    continue
                commitments.promised[applicant] = demand
            repair = Repair(commitments, narrow=loosenings < MOST_LOOSENINGS)
            if repair.run(applicant):
                break
            commitments.promised[applicant] = before
            if commitments.deduce(repair.stuck):
                continue
            if not repair.narrow:
                return repair.stuck
            # The last attempt is a wide one. It comes at once if no place can be freed.
            loosenings = loosenings + 1 if self._loosen(repair.stuck) else MOST_LOOSENINGS
        witness.commit()
        return True

    def _loosen(self, stuck: Set[int]) -> bool:
        """Free a place among the stuck resources, by moving somebody who could do with fewer of them.

        Her move may need several others, which a repair cannot see once it has given up on those resources.
        """
        commitments, witness = self.commitments, self.witness
        full = frozenset(resource for resource in stuck if not witness.free(resource))
        holders = witness.holders_of(full)
        self._rng.shuffle(holders)
        moves = ((a, bundle) for a in holders if (bundle := commitments.with_fewer(a, full)) is not None)
        if not any(Repair(commitments, narrow=True).impose(*move) for move in islice(moves, LOOSENING_TRIES)):
            return False
        witness.commit()
        return True

    def _solve(self, applicant: int, watched: set[int]) -> bool:
        """Impose the limits of the watched resources only. If the solution breaks others, watch those too."""
        witness = self.witness
        while True:
            program, variables = self._relaxation(watched, [applicant])
            program.minimise(
                {
                    variable: self._cost(member, course, watched)
                    for member, takes in variables.items()
                    for course, variable in takes.items()
                }
            )
            if (values := self._any_solution(program)) is None:
                return False
            changed = {
                resource
                for member, takes in variables.items()
                for resource in witness.seat(member, read_bundle(takes, values))
            }
            if not (broken := set(filter(witness.is_broken, changed))):
                witness.commit()
                return True
            witness.undo()
            watched |= broken

    def _any_solution(self, program: Program) -> Sequence[int] | None:
        """A good solution if one comes quickly, and otherwise any. None if there is none."""
        deadline = self.commitments.deadline
        solution = solve(program, "auto", deadline.within(OPTIMISING_SECONDS))
        if solution.status != "unknown":
            return solution.values if solution.found else None
        program.minimise({})
        return solve_fully(program, "auto", deadline)

    def _unopened(self, resources: Iterable[int]) -> list[int]:
        witness = self.witness
        return sorted(c for c in resources if c in witness.market.minimums and not witness.holders[c])

    def _cancel_by_headcount(self, resources: Iterable[int]) -> bool:
        """Cancel those that too few applicants are left to open. After one such, more are likely."""
        if not (unopened := self._unopened(resources)):
            return False
        from capr.mechanisms.headcount import might_open

        hopeless = [c for c in unopened if not might_open(self.commitments, c)]
        for course in hopeless:
            self.commitments.cancel(course)
            self._is_short_of_applicants = True
        return bool(hopeless)

    def _cancel_hopeless(self, watched: Set[int]) -> None:
        """A course that keeps failing to open may be unable to, whoever asks. One proof then serves all."""
        for course in self._unopened(watched):
            self._refusals[course] += 1
            is_power_of_two = self._refusals[course].bit_count() == 1
            if is_power_of_two and self._refusals[course] > 1:
                program, _ = self._relaxation(watched, running=[course])
                if solve_fully(program, "auto", self.commitments.deadline) is None:
                    self.commitments.cancel(course)

    def _relaxation(
        self, watched: Set[int], applicants: Iterable[int] = (), running: Container[int] = ()
    ) -> tuple[Program, dict[int, Variables]]:
        """For these applicants, the holders of what is watched, and all who could join a watched minimum."""
        commitments, members = self.commitments, {*applicants, *self.witness.holders_of(watched)}
        for course in watched & commitments.market.minimums.keys():
            members.update(a for a in commitments.listers[course] if course not in commitments.barred[a])
        demands = {a: (commitments.demand(a), commitments.barred[a]) for a in sorted(members)}
        self.solver_calls += 1
        return promise_program(commitments.market, demands, watched, running)

    def _cost(self, applicant: int, course: int, watched: Set[int]) -> int:
        """An objective that keeps the solution close to the witness."""
        witness = self.witness
        if course in witness.bundles[applicant]:
            if course not in witness.market.minimums:
                return 0
            return -UNWATCHED_COST if course in witness.critical and course not in watched else -1
        return UNWATCHED_COST if course in witness.blocked and course not in watched else 1
