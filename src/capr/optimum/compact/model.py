"""The search with a binary for each applicant and course, which needs no list of bundles.

It optimises over all matchings, and rules out those that are not POMs as they turn up, by lazy cuts.
"""

from collections.abc import Iterable
from typing import Protocol

from capr.backends.program import Program, Terms
from capr.backends.solve import Solution, solve
from capr.formulations.assignment import add_matching, among, as_hint, read_assignment
from capr.formulations.cuts import add_coalition_cut
from capr.optimum.compact.pivots import add_pivot_conditions
from capr.optimum.criteria import Criterion, Ranks
from capr.optimum.question import Question, ranks
from capr.optimum.tie_break import cost_of_nothing
from capr.pareto.priorities import breaches, improve_to_priorities
from capr.pareto.proof import Proven
from capr.problem.market import Assignment
from capr.problem.result import Certificate
from capr.runtime.deadline import Deadline

SOURCE = "the compact model"
SOLVING_SHARE = 0.75
"""Of the time for `by_ranks`. The rest is for making a POM of the solution."""


class Holder(Protocol):
    @property
    def assignment(self) -> Assignment: ...


class Scoreboard(Protocol):
    """What the search needs of an `Incumbent`."""

    question: Question
    bound: int

    @property
    def best(self) -> Holder | None: ...

    @property
    def target(self) -> int: ...

    @property
    def closed(self) -> bool: ...

    def offer(self, assignment: Assignment, certificate: Certificate | None, source: str) -> None: ...

    def exclude_above(self, score: int, source: str) -> None: ...


class Compact:
    """At first it knows only the matchings. Each `round` that leaves a gap teaches it more.

    It maximises the question's score, unless `aim` gives it another.
    """

    def __init__(self, incumbent: Scoreboard) -> None:
        self.question, self.market = incumbent.question, incumbent.question.market
        self.program = Program()
        self.variables = add_matching(self.program, self.market)
        for takes, floors in zip(self.variables, self.question.floors, strict=False):
            for courses, least in floors:
                self.program.at_least(dict.fromkeys(among(takes, courses), 1), least)
        self.has_pivots = False
        self._served: list[int] | None = None
        self.aim(incumbent, {v: self.question.sign for takes in self.variables for v in takes.values()})

    def aim(self, incumbent: Scoreboard, score: Terms, held: Iterable[tuple[Terms, int]] = ()) -> None:
        """From now on maximise `score`, while each sum in `held` is at least its value. The cuts are kept."""
        self.incumbent, self.score, self.held = incumbent, score, list(held)

    def terms(self, criterion: Criterion, own_ranks: Ranks) -> Terms:
        """The criterion as a sum over the program's variables."""
        terms = {
            variable: weight
            for wishes, rank, takes in zip(self.market.wishes, own_ranks, self.variables, strict=True)
            for course, variable in takes.items()
            if (weight := criterion.weight(rank[course], wishes.priority))
        }
        return terms | dict.fromkeys(self._serving() if criterion.per_served else (), criterion.per_served)

    def add_pivots(self, deadline: Deadline) -> None:
        if self.question.pareto and not self.has_pivots:
            add_pivot_conditions(self.program, self.market, self.variables, deadline)
            self.has_pivots = True

    def round(self, solver: str, deadline: Deadline, whole: Deadline) -> None:
        """Solve until `deadline` and post the bound. Within `whole`, make a POM and cuts of the solution."""
        if (assignment := self.relax(solver, deadline)) is not None:
            self._improve(assignment, whole)
            if not self.incumbent.closed:
                self.cut_off(assignment, whole)

    def relax(self, solver: str, deadline: Deadline) -> Assignment | None:
        """Post the bound, and return a matching that scores more than the incumbent, if one is found."""
        incumbent, program = self.incumbent, self._aimed_program()
        program.maximise(self.score)
        if self.has_pivots:
            program.at_most(self.score, incumbent.bound)
        best = incumbent.best
        hint = as_hint(self.variables, best.assignment) if best and not self.has_pivots else None
        step = Deadline(parent=deadline)

        def hear(solution: Solution) -> None:
            if not self.question.pareto:
                incumbent.offer(read_assignment(self.variables, solution.values), None, SOURCE)
            if solution.objective == incumbent.bound:
                step.stop()

        def lower(bound: int) -> None:
            incumbent.exclude_above(bound, SOURCE)
            if incumbent.closed:
                step.stop()

        solution = solve(program, solver, step, hint=hint, on_bound=lower, on_solution=hear)
        if solution.status == "infeasible":
            lower(incumbent.target - 1)
        elif solution.bound is not None:
            lower(solution.bound)
        if solution.objective is None or solution.objective < incumbent.target:
            return None
        return read_assignment(self.variables, solution.values)

    def cut_off(self, assignment: Assignment, deadline: Deadline) -> None:
        """Rule the matching out, with others like it, if it is dominated or breaks the priorities."""
        found = breaches(self.market, assignment, "auto", deadline)
        for breach in [] if isinstance(found, Proven) else found:
            add_coalition_cut(self.program, self.market, self.variables, breach.coalition, breach.priority)

    def by_ranks(self, score: int, solver: str, deadline: Deadline, empty_hands: bool = False) -> None:
        """The matching with this score and the best ranks is seldom far from a POM."""
        served = self._serving() if empty_hands else []
        program = self._aimed_program()
        program.equal(self.score, score)
        cost: dict[int, int] = {}
        worst: list[int] = []
        for wishes, takes in zip(self.market.wishes, self.variables, strict=True):
            rank = ranks(wishes)
            cost |= {variable: rank[course] for course, variable in takes.items()}
            worst.append(sum(sorted(rank.values(), reverse=True)[: wishes.budget]))
        program.minimise(cost | dict.fromkeys(served, -cost_of_nothing(worst)))
        solution = solve(program, solver, deadline.within(SOLVING_SHARE * deadline.remaining))
        if solution.found:
            self._improve(read_assignment(self.variables, solution.values), deadline)

    def _aimed_program(self) -> Program:
        program = self.program.copy()
        for terms, least in self.held:
            program.at_least(terms, least)
        return program

    def _serving(self) -> list[int]:
        """For each applicant without a fixed seat, a binary that can be 1 only if she has some course."""
        if self._served is None:
            self._served = []
            for wishes, takes in zip(self.market.wishes, self.variables, strict=True):
                if takes and not wishes.fixed:
                    self._served.append(served := self.program.binary())
                    self.program.clause(takes.values(), [served])
        return self._served

    def _improve(self, assignment: Assignment, deadline: Deadline) -> None:
        proven = improve_to_priorities(self.market, assignment, "auto", deadline)
        self.incumbent.offer(proven.assignment, proven.certificate, SOURCE)
