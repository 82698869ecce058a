"""Run a solver in a worker process, which can always be ended, and whose printing goes nowhere."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from capr.backends.run import Answer, Engine, Run
from capr.runtime.deadline import Deadline
from capr.runtime.errors import InputError, SolverError, WorkerError
from capr.runtime.incidents import report_incident
from capr.runtime.isolated import GRACE_SECONDS, call_isolated
from capr.runtime.streams import output_dropped
from capr.runtime.worker import Parent

logger = logging.getLogger(__name__)
Value = TypeVar("Value")
_here = ContextVar("here", default=False)


@contextmanager
def solving_here() -> Iterator[None]:
    """Start no process for HiGHS: for a caller that can itself be ended, and that stops a solver often."""
    token = _here.set(True)
    try:
        yield
    finally:
        _here.reset(token)


def is_solving_here() -> bool:
    return _here.get()


def solve_isolated(engine: Engine, run: Run, grace: float = GRACE_SECONDS) -> Answer:
    """As `engine(run)`. If the solver overruns the deadline, the answer is what it had reported."""
    last = Answer(False)

    def hear(news: Answer) -> None:
        nonlocal last
        last = last._replace(values=news.values) if news.values else last._replace(bound=news.bound)
        if run.listener:
            run.listener(news)

    job = (engine, run.program, run.hint, run.threads)
    return in_worker(_solve, job, lambda: engine(run), run.deadline, hear, grace) or last


def in_worker(
    function: Callable[[Any, Parent], Value],
    job: object,
    otherwise: Callable[[], Value],
    deadline: Deadline,
    listener: Callable[[Any], None] | None = None,
    grace: float = GRACE_SECONDS,
) -> Value | None:
    """`function(job, parent)`, or `otherwise()` here if no process starts. None if it overran the deadline.

    A process that is killed is replaced once. We do not take its work on, since what killed it could kill us.
    """
    outcome = call_isolated(function, job, deadline, listener, grace)
    if outcome and outcome.state == "killed":
        report_incident(outcome.failure, "It is started again.")
        outcome = call_isolated(function, job, deadline, listener, grace)
    if outcome is None:
        logger.debug("The solver overran its time limit, and its process was ended")
        return None
    if outcome.state == "not started":
        report_incident(outcome.failure, "The solver runs in this one, and may overrun the time limit.")
        with output_dropped():
            return otherwise()
    if isinstance(outcome.error, InputError | SolverError):
        raise outcome.error
    if outcome.state != "finished":
        raise WorkerError(outcome.failure) from outcome.error
    value: Value = outcome.value
    return value


def _solve(job: tuple[Any, ...], parent: Parent) -> Answer:
    engine, program, hint, threads = job
    answer: Answer = engine(Run(program, parent.deadline, hint, threads, parent.send))
    return answer
