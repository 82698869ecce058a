"""Failures that a search survives. Each is warned of, and recorded for its result."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context

from capr.runtime.errors import WorkerError, WorkerWarning

BEST_IS_KEPT = "The best proven result is kept."
_record: ContextVar[list[str] | None] = ContextVar("incidents", default=None)


@contextmanager
def recording_incidents() -> Iterator[list[str]]:
    """The list gets a sentence for each failure meanwhile, in this thread and those from `start_thread`."""
    incidents: list[str] = []
    token = _record.set(incidents)
    try:
        yield incidents
    finally:
        _record.reset(token)


def report_incident(failure: str, consequence: str) -> None:
    """Both are whole sentences."""
    if (incidents := _record.get()) is not None and failure not in incidents:
        incidents.append(failure)
    warnings.warn(f"{failure} {consequence}", WorkerWarning, stacklevel=2)


def report_failed_step(error: Exception) -> None:
    raised = f"A step of the search raised {type(error).__name__}: {error}".rstrip(":. ")
    report_incident(str(error) if isinstance(error, WorkerError) else f"{raised}.", BEST_IS_KEPT)


@contextmanager
def surviving_workers() -> Iterator[None]:
    """For a step that a proven result can do without."""
    try:
        yield
    except WorkerError as error:
        report_failed_step(error)


def start_thread(name: str, work: Callable[[], None]) -> threading.Thread:
    """A daemon thread whose incidents go to this thread's record."""
    thread = threading.Thread(target=copy_context().run, args=(work,), name=name, daemon=True)
    thread.start()
    return thread
