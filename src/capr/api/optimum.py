"""The largest POM, the smallest POM and the maximum matching."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from capr.api.cross_optimum import cross_checkable
from capr.backends.solve import check_backend
from capr.optimum.criteria import Ranks, checked_objective
from capr.optimum.question import LARGEST_MATCHING, LARGEST_POM, SMALLEST_POM, Question
from capr.problem.instance import Instance, market_of
from capr.problem.market import size_of
from capr.problem.matching import named, verified
from capr.problem.numbers import whole
from capr.problem.result import MatchingLike, Progress, Result, given_matching
from capr.problem.sections import even_sections
from capr.runtime.deadline import Deadline, interruptible
from capr.runtime.errors import InputError, quoted
from capr.runtime.incidents import recording_incidents
from capr.runtime.spelling import option
from capr.runtime.system import usable_cores
from capr.turns.policies import Policy, checked_seed, resolve_policy, stated_policy

Listener = Callable[[Progress], object]
HEARTBEAT_SECONDS = 0.5


@cross_checkable
def max_pom(
    instance: Instance,
    backend: str = "auto",
    time_limit: float | None = None,
    protect: int = 0,
    policy: str | Sequence[str] = "round-robin",
    seed: int | None = None,
    *,
    start: MatchingLike | None = None,
    progress: Listener | None = None,
    workers: int | None = None,
    objective: Sequence[str] | None = None,
) -> Result:
    """The largest POM. At `time_limit`, or on Ctrl-C, the largest found, with a bound on what is possible.

    With `protect=k`, only POMs count that keep what each applicant gained in her first k turns of the
    lottery that `policy` and `seed` describe. `start` is a matching to improve and begin from. `progress`
    hears of each change, and about twice a second in between. `workers=1` keeps to one core.

    With priorities, only matchings that respect them count. `objective` lists what to optimise in place of
    the size alone, in order, from "seats", "served", "greedy", "generous" and "rank-sum". The result's
    `proven` then says how many of them are settled.
    """
    market, policy, protect = market_of(instance), stated_policy(policy), whole(protect, option("protect"))
    turns = resolve_policy(instance, policy, seed)
    bidder = next((name for name, own in instance.applicants.items() if own.utilities is not None), None)
    if protect and bidder is not None:
        raise InputError(
            f"{option('protect')} is for rankings, and {quoted(bidder)} has utilities. Leave it out."
        )
    question = Question(market, LARGEST_POM, backend)
    names = None if objective is None else checked_objective(objective)
    result = _optimum(instance, question, time_limit, start, progress, workers, turns, protect, names)
    return replace(result, protect=protect, policy=policy, seed=checked_seed(seed))


@cross_checkable
def min_pom(
    instance: Instance,
    backend: str = "auto",
    time_limit: float | None = None,
    *,
    start: MatchingLike | None = None,
    progress: Listener | None = None,
    workers: int | None = None,
) -> Result:
    """The smallest POM. The result's bound is a lower limit. The arguments are those of `max_pom`."""
    return _optimum(
        instance, Question(market_of(instance), SMALLEST_POM, backend), time_limit, start, progress, workers
    )


@cross_checkable
def max_matching(
    instance: Instance,
    backend: str = "auto",
    time_limit: float | None = None,
    *,
    start: MatchingLike | None = None,
    progress: Listener | None = None,
    workers: int | None = None,
) -> Result:
    """The largest matching, Pareto optimal or not. It ignores priorities.

    The arguments are those of `max_pom`.
    """
    question = Question(market_of(instance), LARGEST_MATCHING, backend)
    return _optimum(instance, question, time_limit, start, progress, workers)


def _optimum(
    instance: Instance,
    question: Question,
    time_limit: float | None,
    start: MatchingLike | None,
    progress: Listener | None,
    workers: int | None,
    policy: Policy | None = None,
    protect: int = 0,
    objective: list[str] | None = None,
) -> Result:
    from capr.optimum.parameters import Parameters
    from capr.optimum.solving import solve_question

    market = question.market
    check_backend(question.backend)
    given = None if start is None else given_matching(instance, start, "start")[0]
    cores = usable_cores() if workers is None else whole(workers, option("workers"), least=1)
    with interruptible(time_limit) as deadline, recording_incidents() as incidents:
        history = _History(question, deadline, progress)
        turns = policy or resolve_policy(instance, "round-robin")
        rest: dict[str, Any] = {
            "parameters": Parameters(),
            "protect": protect,
            "start": given,
            "listener": history.hear,
        }
        if objective or market.minimums or (question.pareto and market.priorities > 1):
            from capr.optimum.lexicographic.solving import solve_in_order

            ranks = _written_ranks(instance)
            answer, proven = solve_in_order(question, objective, ranks, turns, cores, deadline, **rest)
        else:
            answer, proven = solve_question(question, turns, cores, deadline, **rest), 0
        history.hear(question.sign * size_of(answer.assignment), answer.bound)
    has_bound = objective is None or objective[0] == "seats"
    return Result(
        method=question.objective.name,
        status="optimal" if answer.is_optimal else "feasible",
        bound=question.sign * answer.bound + market.fixed_seats if has_bound else None,
        matching=verified(instance, even_sections(market, answer.assignment)),
        seconds=deadline.elapsed,
        certificate=answer.certificate,
        bound_certificate=answer.bound_certificate,
        objective=objective,
        proven=None if objective is None else proven,
        history=tuple(history.changes),
        lottery=named(market, answer.lottery.assignment) if policy and answer.lottery else None,
        incidents=tuple(incidents),
        instance=instance,
    )


def _written_ranks(instance: Instance) -> Ranks:
    """The numbered form has lost the courses out of her reach, which still count in a rank."""
    market = market_of(instance)
    written = (applicant.ranks for applicant in instance.applicants.values())
    return [
        {course: ranks[market.course_names[course]] for course in wishes.courses}
        for wishes, ranks in zip(market.wishes, written, strict=True)
    ]


class _History:
    """Records where a search stands, in seats, and tells the user's `progress`."""

    def __init__(self, question: Question, deadline: Deadline, progress: Listener | None) -> None:
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of one argument, not {quoted(progress)}.")
        self.question, self.deadline, self.progress = question, deadline, progress
        self.changes: list[Progress] = []
        self._told = 0.0

    def hear(self, score: int | None, bound: int) -> None:
        sign, fixed = self.question.sign, self.question.market.fixed_seats
        size = None if score is None else sign * score + fixed
        now = Progress(self.deadline.elapsed, size, sign * bound + fixed)
        changed = not self.changes or self.changes[-1][1:] != now[1:]
        if changed:
            self.changes.append(now)
        if self.progress and (changed or now.seconds >= self._told + HEARTBEAT_SECONDS):
            self._told = now.seconds
            self.progress(now)
