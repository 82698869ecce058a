"""Settle one part of the search exactly: solve its integer program, cut off each trade found, and repeat."""

from collections.abc import Callable, Sequence

import numpy as np

from capr.backends.program import Program
from capr.backends.solve import Solution, solve, solver_name
from capr.optimum.dual.master import Domain
from capr.optimum.dual.patterns import Patterns
from capr.optimum.dual.relaxation import Relaxation
from capr.optimum.incumbent import Incumbent
from capr.optimum.tie_break import demerits
from capr.pareto.proof import Proven, improving_coalitions
from capr.runtime.arrays import Ints
from capr.runtime.deadline import Deadline
from capr.runtime.errors import SolverError, TimeLimitError

SOURCE = "branch and cut"
SHARE_FOR_SOLVING = 0.9
"""In breaking ties, the rest of the time is for proving the solution Pareto optimal."""


class LeafSolver:
    """For a complete relaxation. Every lazy cut holds for all POMs, so it joins the master for good."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation) -> None:
        assert relaxation.is_complete
        self.incumbent, self.relaxation, self.master = incumbent, relaxation, relaxation.master
        self.patterns = Patterns(incumbent.question.market, relaxation.layout, relaxation.pool)
        self._has_triangles = False

    def exhausts(self, domain: Domain | None, least: int, solver: str, deadline: Deadline) -> bool:
        """Whether, in time, it is proven that no POM here both scores `least` and beats the incumbent."""
        while (built := self._program(domain, max(least, self.incumbent.target))) is not None:
            solution = _first_solution(built[0], solver, deadline)
            if not solution.found:
                return solution.status == "infeasible"
            try:
                self._judge(built[1], solution.values, deadline)
            except TimeLimitError:
                return False
        return True

    def optimise(self, solver: str, deadline: Deadline) -> None:
        """Leave the whole search to one solver, and post its bounds."""
        incumbent, source = self.incumbent, f"{solver_name(solver)} on the master problem"
        while not incumbent.closed and not deadline.expired:
            target = incumbent.target
            if (built := self._program(self.relaxation.whole(), target)) is None:
                raise SolverError(
                    "The valid inequalities leave no POM, though one exists. No answer is given."
                )
            program, columns = built
            program.at_most(program.objective, incumbent.bound)
            solution = _first_solution(
                program, solver, deadline, lambda bound: incumbent.exclude_above(bound, source)
            )
            if solution.status == "infeasible":
                incumbent.exclude_above(target - 1, source)
            elif solution.found:
                self._judge(columns, solution.values, deadline)

    def break_ties(self, domain: Domain | None, deadline: Deadline) -> None:
        """At the incumbent's score, seek fewer applicants with nothing, and then better ranks."""
        while (built := self._program(domain, self.incumbent.target - 1)) is not None:
            program, columns = built
            pool = self.relaxation.pool
            options = list(zip(pool.owner[columns].tolist(), pool.assignment(columns), strict=True))
            program.minimise(dict(enumerate(demerits(self.incumbent.question.market, options))))
            solution = solve(program, "auto", deadline.within(SHARE_FOR_SOLVING * deadline.remaining))
            if not solution.found or self._judge(columns, solution.values, deadline):
                return

    def _program(self, domain: Domain | None, least: int) -> tuple[Program, Ints] | None:
        """With the latest cuts, and the columns that are its first variables. None if plainly infeasible."""
        if not self._has_triangles:  # a solver cannot ask for the rows against cycles
            self.relaxation.inequalities.forbid_triangles(self.relaxation.parameters.transitive_nodes)
            self._has_triangles = True
        if domain is None or (domain := self.master.domain(domain)) is None:
            return None
        columns = self.master.open_columns(domain)
        if len(np.unique(self.master.matrix.owner[columns])) < self.master.applicants:
            return None
        program = self.master.program(domain, columns)
        program.at_least(program.objective, least)
        return program, columns

    def _judge(self, columns: Ints, values: Sequence[int], deadline: Deadline) -> bool:
        """Offer the chosen columns if they are a POM, or else cut off the trades that they allow."""
        chosen = columns[np.flatnonzero(values[: len(columns)])]
        assignment = self.relaxation.pool.assignment(chosen)
        found = improving_coalitions(self.incumbent.question.market, assignment, "auto", deadline)
        if isinstance(found, Proven):
            self.incumbent.offer(assignment, found.certificate, SOURCE)
            return True
        cuts = [self.patterns.cut(chosen, assignment, coalition, deadline) for coalition in found]
        self.relaxation.inequalities.add_cuts(cuts)
        return False


def _first_solution(
    program: Program, solver: str, deadline: Deadline, on_bound: Callable[[int], None] | None = None
) -> Solution:
    step = Deadline(parent=deadline)
    return solve(program, solver, step, on_solution=lambda _: step.stop(), on_bound=on_bound)
