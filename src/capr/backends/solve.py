"""Solve a program on a named back end, and believe only what survives exact arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Literal

from capr.backends.digits import FLOAT_BASE, INTEGER_BASE, narrowed, objective_digits
from capr.backends.program import Program, total
from capr.backends.run import Answer, Run
from capr.problem.deadline import Deadline
from capr.problem.errors import InputError, SolverError, TimeLimitError, quoted, suggestion

WIDEST_VARIABLE = 10**9


@dataclass(frozen=True)
class Solution:
    """`values` is empty and `objective` None without a solution. No solution is better than `bound`."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    values: Sequence[int] = ()
    objective: int | None = None
    bound: int | None = None

    @property
    def found(self) -> bool:
        return self.objective is not None


def check_backend(name: object, extra: Sequence[str] = ()) -> None:
    """Raise InputError unless `name` is a back end that can run, or is among `extra`."""
    known = ("auto", "cpsat", "milp", *extra)
    if not isinstance(name, str) or not (name in known or name.startswith("milp:")):
        raise InputError(
            f"There is no back end {quoted(name)} for this question.{suggestion(name, known)} "
            f"Use {', '.join(known)}, or milp:NAME for any solver that PuLP knows."
        )
    if name == "cpsat":
        require("ortools", "ortools")
    elif name.startswith("milp"):
        _engine(name)


def require(module: str, package: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"This needs a solver that is not installed. To install it: pip install {package}")


def solve(
    program: Program,
    backend: str,
    deadline: Deadline,
    *,
    hint: Mapping[int, int] | Sequence[int] | None = None,
    threads: int = 1,
    on_solution: Callable[[Solution], None] | None = None,
    on_bound: Callable[[int], None] | None = None,
) -> Solution:
    """Never raises on a time-out: the status is then "feasible" or "unknown".

    "auto" is HiGHS without PuLP in between. `hint` may be partial, or wrong. The callbacks hear of each
    better solution and each tighter bound, in the calling thread, and may stop the deadline.
    """
    search = _Search(program, on_solution, on_bound)
    hinted = dict(hint) if isinstance(hint, Mapping) else dict(enumerate(hint or ()))
    if len(hinted) == len(program.lows):
        search.offer([hinted[variable] for variable in range(len(hinted))])
    if deadline.expired:
        return search.solution()
    if max(map(abs, (*program.lows, *program.highs)), default=0) > WIDEST_VARIABLE:
        raise InputError(f"The back end {backend} cannot represent a variable past {WIDEST_VARIABLE:,}.")
    base = INTEGER_BASE if backend == "cpsat" else FLOAT_BASE
    narrow = narrowed(program, base)
    if any(not row.terms for row in narrow.rows) or any(map(int.__gt__, narrow.lows, narrow.highs)):
        return Solution("infeasible")
    if not narrow.lows:
        return Solution("optimal", (), 0, 0)

    engine, settled = _engine(backend), 0
    digits = objective_digits(narrow, search.gain, base)
    for terms, place in digits:
        narrow.maximise(terms)
        hear = partial(search.hear, settled + place - digits[-1][1], place)
        listener = hear if on_solution or on_bound else None
        answer = engine(
            Run(narrow, deadline, hinted, threads, listener, len(narrow.lows) > len(program.lows))
        )
        if answer.finished and answer.values is None:
            if search.best is not None:
                raise SolverError(f"{backend} called a program infeasible that has a solution.")
            return Solution("infeasible")
        if not answer.finished or answer.values is None:
            hear(answer)
            break
        reached = total(terms, answer.values)
        gap = answer.bound is not None and answer.bound > reached + 1e-3 + abs(reached) * 1e-9
        if gap or not narrow.accepts(answer.values):
            raise SolverError(f"An optimum from {backend} does not survive exact arithmetic.")
        hear(answer._replace(bound=reached))
        narrow.at_least(terms, reached)
        settled, hinted = settled + reached * place, dict(enumerate(answer.values))
    return search.solution()


def solve_fully(
    program: Program, backend: str, deadline: Deadline, hint: Mapping[int, int] | None = None
) -> Sequence[int] | None:
    """An optimal solution, or None when it is proven that there is none. A time-out raises."""
    solution = solve(program, backend, deadline, hint=hint)
    if solution.status in ("feasible", "unknown"):
        raise TimeLimitError("Time ran out before there was a proven answer. Allow more time.")
    return solution.values if solution.found else None


def solver_name(backend: str) -> str:
    """The back end that a certificate names."""
    return "milp" if backend == "auto" else backend


def _engine(backend: str) -> Callable[[Run], Answer]:
    if backend == "cpsat":
        require("ortools", "ortools")
        from capr.backends.cpsat import solve_with_cpsat

        return solve_with_cpsat
    if backend == "auto":
        require("highspy", "highspy")
        from capr.backends.highs import solve_with_highs

        return solve_with_highs
    require("pulp", "pulp")
    from capr.backends.milp import pulp_name, solve_with_pulp

    return partial(solve_with_pulp, name=pulp_name("HiGHS" if backend == "milp" else backend[len("milp:") :]))


class _Search:
    """The best checked solution and the tightest bound so far, both in terms of `gain`, to be maximised."""

    def __init__(
        self,
        program: Program,
        on_solution: Callable[[Solution], None] | None,
        on_bound: Callable[[int], None] | None,
    ) -> None:
        self.program, self.on_solution, self.on_bound = program, on_solution, on_bound
        self.sign = 1 if program.maximising else -1
        self.gain = {variable: self.sign * weight for variable, weight in program.objective.items()}
        self.values: Sequence[int] = ()
        self.best: int | None = None
        self.bound = program.span(self.gain)[1]

    def offer(self, values: Sequence[int]) -> None:
        gain = total(self.gain, values)
        if (self.best is None or gain > self.best) and self.program.accepts(values):
            self.values, self.best = tuple(values), gain
            if self.on_solution:
                self.on_solution(self.solution())

    def hear(self, offset: int, place: int, answer: Answer) -> None:
        if answer.values is not None:
            self.offer(answer.values[: len(self.program.lows)])
        if answer.bound is not None and (bound := offset + place * answer.bound) < self.bound:
            self.bound = bound
            if self.on_bound:
                self.on_bound(self.sign * bound)

    def solution(self) -> Solution:
        if self.best is None:
            return Solution("unknown", bound=self.sign * self.bound)
        if self.best > self.bound:
            raise SolverError("A solver's bound is beaten by a solution, so neither is used.")
        objective, bound = self.sign * self.best, self.sign * self.bound
        return Solution("optimal" if objective == bound else "feasible", self.values, objective, bound)
