"""The default executor: local processes, each on one core.

Unlike ProcessPoolExecutor it does not run the caller's script again in each worker, so it needs no
`if __name__ == "__main__"`, and a worker that dies costs its own run and no other.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
START = "import sys; sys.path[:] = sys.argv[1:]; from capr.experiments.processes import serve; serve()"
ATTEMPTS = 2


class LocalProcesses(ThreadPoolExecutor):
    """Each thread hands its calls to a process of its own. `shutdown(wait=False)` ends them at once."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self.processes: dict[int, subprocess.Popen[bytes]] = {}
        self._guard, self._open = threading.Lock(), True

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait, cancel_futures=cancel_futures)
        with self._guard:
            self._open = False
            for process in self.processes.values():
                process.kill()
        super().shutdown()
        while self.processes:
            _bury(self.processes.popitem()[1])

    def _call(self, *call: object) -> Any:
        request = pickle.dumps(call)
        for _ in range(ATTEMPTS):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                _send(request, process.stdin)
                raised, value = pickle.loads(pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                with self._guard:
                    _bury(self.processes.pop(threading.get_ident()))
                continue
            if raised:
                raise value
            return value
        raise ChildProcessError(f"its worker died (exit status {process.returncode}), perhaps out of memory")

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._guard:
            if not self._open:
                raise RuntimeError("the workers have been shut down")
            if threading.get_ident() not in self.processes:
                # In a session of its own, Ctrl-C cannot cut a search short and pass it off as finished.
                self.processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-c", START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | ONE_THREAD,
                    start_new_session=True,
                )
            return self.processes[threading.get_ident()]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _send(message: bytes, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _bury(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass


def serve() -> None:
    """A worker's life. It ends with its parent, even in the middle of a call."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a solver prints must not end up among the answers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(incoming))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        request = requests.get()
        try:
            function, args, kwargs = pickle.loads(request)
            answer = pickle.dumps((False, function(*args, **kwargs)))
        except Exception as error:
            answer = pickle.dumps((True, error))
        try:
            _send(answer, answers)
        except OSError:
            os._exit(0)
