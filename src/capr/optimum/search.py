"""Run a search on the cores that it may use, and keep what it proves whatever happens to them.

The calling thread only coordinates: it relays news, reports progress and watches the clock. Both sides start
by taking turns on one thread. With a second core, the dual side moves to a worker process. Every other core
helps the annealing, on threads, since compiled code releases the GIL.
"""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import ExitStack

from capr.optimum.incumbent import Bound, Candidate, Incumbent, News, SeatPrices
from capr.optimum.parameters import Parameters
from capr.optimum.strategy import Start, Steps, Strategy
from capr.optimum.worker import READY, Job, run_dual_side
from capr.runtime.channel import drain
from capr.runtime.compiled import count_on_help, expect
from capr.runtime.deadline import POLL_SECONDS, Deadline
from capr.runtime.errors import InputError, TimeLimitError
from capr.runtime.incidents import report_failed_step, report_incident, start_thread
from capr.runtime.worker import Worker

logger = logging.getLogger(__name__)


class Search(ExitStack):
    """A context, to be entered before the lottery is played so that the worker can start meanwhile.

    `entries` counts the courses on all lists.
    """

    def __init__(self, entries: int, workers: int, deadline: Deadline, parameters: Parameters) -> None:
        super().__init__()
        self.workers, self.deadline, self.parameters = workers, deadline, parameters
        self._expected_steps = entries * parameters.steps_an_entry
        self._is_small = entries <= parameters.small_entries
        self._worker: Worker | None = None
        self._worker_is_ready = False
        self._threads: list[threading.Thread] = []
        self._inbox: queue.Queue[News | Exception | None] = queue.Queue()  # None: a thread has ended
        self._running = 0

    def start_worker_early(self) -> None:
        if self.workers > 1 and not self._is_small and not self.deadline.expired:
            self._start_worker()

    def run(self, incumbent: Incumbent, start: Start, tick: Callable[[], None]) -> None:
        """Improve the incumbent until it is closed or time is up. `tick` is called often."""
        deadline, parameters, question = self.deadline, self.parameters, incumbent.question
        if deadline.expired or not question.market.wishes:
            return
        incumbent.listener = self._inbox.put
        searching = deadline.within(deadline.remaining * (1 - parameters.tie_share * question.pareto))
        strategy = Strategy(incumbent, parameters, searching)
        self.callback(self._await_threads)
        self.callback(searching.stop)
        if strategy.flow_settles:
            self._close_worker(incumbent)
            self._spawn([strategy.flow()], searching)
            self._await(incumbent, searching, tick)
        elif not incumbent.closed:
            self._search(strategy, start, tick)
        searching.stop()
        self._close_worker(incumbent)
        if incumbent.best is not None and not deadline.expired:
            finishing = deadline.within(deadline.remaining)
            self.callback(finishing.stop)
            self._spawn([strategy.finish(finishing, deadline.elapsed)], finishing)
            self._await(incumbent, finishing, tick)
        self._relay(incumbent, tick, seconds=0)

    def _search(self, strategy: Strategy, start: Start, tick: Callable[[], None]) -> None:
        incumbent, searching = strategy.incumbent, strategy.deadline
        has_handed_over = self._worker is not None
        if has_handed_over:
            self._hand_over(incumbent)
        expect(self._expected_steps)
        sides = [strategy.primal(start), strategy.dual()]
        strategy.shares_core, clock = True, Deadline(self.parameters.small_seconds)
        self._spawn(sides, searching)
        while (self._running or self._worker) and not (searching.expired or incumbent.closed):
            if self.workers > 1 and not has_handed_over and clock.expired:
                has_handed_over = True
                self._start_worker()
                self._hand_over(incumbent)
            self._relay(incumbent, tick)
            if self._worker_is_ready and strategy.shares_core:
                del sides[1:]
                strategy.shares_core = False
            if self._worker and self._worker.outcome and not self._ended_well(incumbent) and len(sides) == 1:
                self._spawn([strategy.dual()], searching)
            primal = strategy.primal_search
            has_idle_core = has_handed_over and self._running + bool(self._worker) < self.workers
            if has_idle_core and primal is not None and primal.annealer is not None:
                self._spawn([primal.assist()], searching)

    def _start_worker(self) -> None:
        self._worker = self.enter_context(Worker("dual"))
        self._worker.start(run_dual_side, self._expected_steps, self.deadline)
        count_on_help()

    def _hand_over(self, incumbent: Incumbent) -> None:
        assert self._worker is not None
        known = [Bound(incumbent.bound, "the main process"), incumbent.best, incumbent.seat_prices]
        self._worker.send(Job(incumbent.question, self.parameters, [news for news in known if news]))

    def _ended_well(self, incumbent: Incumbent) -> bool:
        assert self._worker is not None and self._worker.outcome is not None
        outcome = self._worker.outcome
        self._close_worker(incumbent)
        if isinstance(outcome.error, InputError):
            raise outcome.error
        if outcome.state != "finished":
            report_incident(outcome.failure, "The search carries on in the main process.")
        return outcome.state == "finished"

    def _close_worker(self, incumbent: Incumbent) -> None:
        if self._worker is not None:
            self._worker.close()
            self._hear_worker(incumbent)
            self._worker = None

    def _hear_worker(self, incumbent: Incumbent) -> list[News]:
        messages = self._worker.poll() if self._worker else []
        self._worker_is_ready |= READY in messages
        heard = [news for news in messages if news != READY]
        for news in heard:
            incumbent.post(news)
        return heard

    def _await(self, incumbent: Incumbent, deadline: Deadline, tick: Callable[[], None]) -> None:
        """Wait for the latest thread."""
        while self._threads[-1].is_alive() and self._running and not deadline.expired:
            self._relay(incumbent, tick)

    def _relay(self, incumbent: Incumbent, tick: Callable[[], None], seconds: float = POLL_SECONDS) -> None:
        """Pass news between the threads and the worker."""
        heard = self._hear_worker(incumbent)
        for item in drain(self._inbox, seconds):
            if item is None:
                self._running -= 1
            elif isinstance(item, InputError):
                raise item
            elif isinstance(item, Exception):
                logger.info("A step of the search raised", exc_info=item)
                report_failed_step(item)
                self.workers = 1  # a new thread might fail in the same way, and so on for ever
            else:
                _log(item, incumbent, self.deadline.elapsed)
                if self._worker and not any(item is news for news in heard):
                    self._worker.send(item)
        tick()

    def _spawn(self, sides: list[Steps], deadline: Deadline) -> None:
        self._running += 1
        self._threads.append(start_thread("capr-search", lambda: self._take_turns(sides, deadline)))

    def _take_turns(self, sides: list[Steps], deadline: Deadline) -> None:
        """Step the side that has had the least time, until all have ended or been taken out of `sides`."""
        spent = dict.fromkeys(sides, 0.0)
        while (waiting := [side for side in spent if side in sides]) and not deadline.expired:
            side, clock = min(waiting, key=spent.__getitem__), Deadline()
            try:
                next(side)
                spent[side] += clock.elapsed
            except Exception as error:
                del spent[side]
                if not isinstance(error, StopIteration | TimeLimitError):
                    self._inbox.put(error)
        self._inbox.put(None)

    def _await_threads(self) -> None:
        grace = Deadline(self.parameters.grace_seconds)
        for thread in self._threads:
            thread.join(grace.remaining)


def _log(news: News, incumbent: Incumbent, seconds: float) -> None:
    sign, fixed = incumbent.question.sign, incumbent.question.market.fixed_seats
    if isinstance(news, Candidate):
        logger.info("%.2f s: %d seats, by %s", seconds, sign * news.merit.score + fixed, news.source)
    elif isinstance(news, SeatPrices):
        logger.info("%.2f s: a bound of %d, by seat prices", seconds, news.bound + fixed)
    else:
        logger.info("%.2f s: a bound of %d, by %s", seconds, sign * news.score + fixed, news.source)
