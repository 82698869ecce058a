"""One question with objectives, priorities or minimums, from start to end."""

import copy
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import replace

from capr.mechanisms.lottery import Lottery, play_lottery
from capr.optimum.compact.flows import is_flow
from capr.optimum.criteria import FEWEST_SEATS, Ranks, criteria_for
from capr.optimum.lexicographic.parameters import LexicographicParameters
from capr.optimum.lexicographic.search import SearchInOrder
from capr.optimum.lexicographic.sizes import SizeSearch
from capr.optimum.lexicographic.standings import Standings
from capr.optimum.lexicographic.starts import improved_start
from capr.optimum.lexicographic.submarkets import submarket
from capr.optimum.parameters import Parameters
from capr.optimum.question import Question
from capr.optimum.solving import NO_ANSWER, Answer, Listener, solve_question
from capr.pareto.priorities import decide_priorities
from capr.pareto.proof import Proven
from capr.problem.market import Assignment, Bundle, size_of
from capr.problem.result import Certificate
from capr.runtime.deadline import POLL_SECONDS, Deadline
from capr.runtime.errors import InputError, SolverError, TimeLimitError, WorkerError, warn
from capr.runtime.incidents import report_failed_step, start_thread, surviving_workers
from capr.turns.policies import Policy

logger = logging.getLogger(__name__)


def solve_in_order(
    question: Question,
    objective: Sequence[str] | None,
    ranks: Ranks,
    policy: Policy,
    workers: int,
    deadline: Deadline,
    *,
    parameters: Parameters,
    protect: int,
    start: Assignment | None,
    listener: Listener,
) -> tuple[Answer, int]:
    """Like `solve_question`, on any market. Also returns how many of the objectives are proven.

    Without `objective`, the question's own score is the only one. The answer's bound is always on that
    score, but says little unless the size comes first.
    """
    market, own = question.market, parameters.lexicographic
    if not question.pareto:
        equals = submarket(market, dict(enumerate(market.wishes)), market.capacities)
        question = replace(question, market=(market := replace(equals, minimums=market.minimums)))
    names = objective or ["seats" if question.sign > 0 else FEWEST_SEATS.name]
    by_size, is_easy = None, question.backend == "auto" and is_flow(market) and not protect
    if names[0] == "seats" and not (market.minimums or market.priorities > 1 or is_easy):
        by_size = solve_question(
            question,
            policy,
            workers,
            deadline,
            parameters=parameters,
            protect=protect,
            start=start,
            listener=listener,
        )
        lottery = by_size.lottery
    else:
        listener(None, question.plain_bound())
        lottery = _lottery(question, policy, protect, own, deadline) if question.pareto else None
    if lottery is not None and protect:
        question = replace(question, floors=lottery.floors)

    standings = Standings(question, criteria_for(market, ranks, names))
    if lottery is not None:
        standings.offer(lottery.assignment, lottery.certificate, "the lottery")
    elif not question.pareto:
        standings.offer((Bundle(),) * len(market.wishes), None, "the fixed seats alone")
    if by_size is not None:
        standings.offer(by_size.assignment, by_size.certificate, "the search for size")
        standings.exclude_above((by_size.bound,), "the search for size")
        standings.bound_certificate = by_size.bound_certificate
    elif start is not None:
        with surviving_workers():
            _offer_start(standings, start, own, deadline)

    def tick() -> None:
        best = standings.best
        listener(None if best is None else question.sign * size_of(best.assignment), standings.size_bound)

    search = SearchInOrder(standings, SizeSearch(policy, workers, parameters), deadline)
    if error := _run_watched(search.run, deadline, tick, own.grace_seconds):
        if standings.best is None or not _is_survivable(error):
            raise error
        logger.info("The search raised", exc_info=error)
        report_failed_step(error)
    # A search that has overrun may still post, so go on with a copy.
    final = copy.copy(standings)
    if final.best is None:
        raise TimeLimitError(NO_ANSWER)
    assignment, certificate, _ = final.best
    if question.pareto and question.backend != "auto" and final.closed:
        with suppress(TimeLimitError), surviving_workers():
            certificate = _confirmed(question, assignment, deadline)
    answer = Answer(assignment, certificate, final.size_bound, final.closed, final.bound_certificate, lottery)
    return answer, final.proven


def _lottery(
    question: Question, policy: Policy, protect: int, parameters: LexicographicParameters, deadline: Deadline
) -> Lottery | None:
    """A turn may need a solver. So unless turns are protected, the lottery has limited time, or is None."""
    seconds = min(parameters.lottery_share * deadline.remaining, parameters.longest_lottery)
    try:
        return play_lottery(
            question.market, policy, deadline if protect else deadline.within(seconds), protect
        )
    except TimeLimitError:
        if protect:
            raise TimeLimitError(NO_ANSWER) from None
    return None


def _offer_start(
    standings: Standings, start: Assignment, parameters: LexicographicParameters, deadline: Deadline
) -> None:
    question = standings.question
    if not question.pareto:
        standings.offer(start, None, "the given start")
        return
    if question.market.priorities > 1:
        deadline = deadline.within(parameters.start_share * deadline.remaining)
    try:
        proven = improved_start(question.market, start, deadline)
    except TimeLimitError:
        warn("Time ran out while the starting matching was being improved, so it is not used.")
        return
    if proven is None:
        warn("The starting matching cannot be improved to respect the priorities, so it is not used.")
    elif not all(map(question.keeps, range(len(start)), proven.assignment)):
        warn("The starting matching does not keep the protected turns, so it is not used.")
    else:
        standings.offer(proven.assignment, proven.certificate, "improving the given start")


def _run_watched(
    work: Callable[[], None], deadline: Deadline, tick: Callable[[], None], grace: float
) -> Exception | None:
    """Do the work in a thread, so that this one can report progress and keep to the time limit.

    Returns what it raised, if anything.
    """
    outcome: Future[Exception | None] = Future()

    def guarded() -> None:
        try:
            work()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_result(error)
        except BaseException as error:
            outcome.set_exception(error)

    tick()
    start_thread("capr-objectives", guarded)
    try:
        while not deadline.expired and not wait([outcome], POLL_SECONDS).done:
            tick()
    except BaseException:
        deadline.stop()
        raise
    finally:
        wait([outcome], grace)
    return outcome.result() if outcome.done() else None


def _is_survivable(error: Exception) -> bool:
    """Bad input is not, nor is an answer that failed its check: that casts doubt on the earlier ones."""
    return isinstance(error, WorkerError) or not isinstance(error, InputError | SolverError)


def _confirmed(question: Question, assignment: Assignment, deadline: Deadline) -> Certificate:
    """A named back end has the last word on Pareto optimality and the priorities too."""
    proven = decide_priorities(question.market, assignment, question.backend, deadline)
    if not isinstance(proven, Proven):
        raise SolverError(
            f"{question.backend} finds a better matching than one that was proven to have none."
        )
    return proven.certificate
