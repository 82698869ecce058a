"""The default executor: local worker processes, each on one core.

Unlike ProcessPoolExecutor it does not run the caller's script again in each worker, so it needs no
`if __name__ == "__main__"`, and a worker that dies costs its own run and no other.
"""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from capr.runtime.channel import LONGEST_WAIT
from capr.runtime.incidents import report_incident
from capr.runtime.worker import Parent, Worker

logger = logging.getLogger(__name__)

ATTEMPTS = 2
"""How many workers a call may lose before it counts as failed."""


class LocalProcesses(ThreadPoolExecutor):
    """Each thread hands its calls to a worker of its own. `shutdown(wait=False)` ends them at once.

    Where no process can start, the threads make the calls themselves.
    """

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._workers: dict[int, Worker] = {}
        self._guard = threading.Lock()
        self._open = self._can_start = True

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait, cancel_futures=cancel_futures)
        with self._guard:
            self._open = False
            while self._workers:
                self._workers.popitem()[1].close()
        super().shutdown()

    def _call(self, call: Callable[[], Any]) -> Any:
        failure = ""
        for _ in range(ATTEMPTS):
            if not self._can_start:
                return call()
            worker = self._own_worker()
            worker.start(_make, call)
            while (outcome := worker.outcome) is None:
                worker.poll(LONGEST_WAIT)
            if outcome.error:
                raise outcome.error
            if outcome.state == "finished":
                return outcome.value
            if outcome.state == "not started" and self._open:
                self._do_without_processes(outcome.failure)
                return call()
            failure = outcome.failure
            logger.info("%s", failure)
        raise ChildProcessError(failure)

    def _own_worker(self) -> Worker:
        with self._guard:
            if not self._open:
                raise RuntimeError("the workers have been shut down")
            thread = threading.get_ident()
            if thread in self._workers and not self._workers[thread].alive:
                self._workers.pop(thread).close()
            if thread not in self._workers:
                self._workers[thread] = Worker("sweep")
            return self._workers[thread]

    def _do_without_processes(self, failure: str) -> None:
        with self._guard:
            is_news, self._can_start = self._can_start, False
        if is_news:
            report_incident(failure, "The runs take place in this one, which is slower.")


def _make(call: Callable[[], Any], _: Parent) -> Any:
    return call()
