"""Whatever happens to a search's worker, the result is a proven POM with a true bound, and says so."""

import signal

import psutil
import pytest

import capr
import oracle
import samples
from capr.backends import isolation
from capr.hardness import campus
from capr.optimum.lexicographic.search import SearchInOrder
from capr.optimum.strategy import Strategy
from capr.runtime.errors import WorkerWarning
from capr.runtime.worker import Outcome

CAMPUS = campus(150, 30, 1)
"""Large enough to get a worker at once, and too hard to be settled before that has started."""
KNOWN_POM = 477
"""The size of a POM of it."""
PLAIN_BOUND = 571
"""The bound before any search."""
START_UPS = {
    "cannot start": ("import os; os._exit(1)", "could not start"),
    "raises": ("import sys; sys.modules['capr.optimum.strategy'] = None", "raised ModuleNotFoundError"),
}


def search_until(heard_enough, workers=2):
    """The result and the sizes reported. The search goes on until the condition holds, and no longer."""
    sizes = []

    def hear(progress):
        sizes.append(progress.size)
        if heard_enough(progress) and not stopped:
            stopped.append(signal.raise_signal(signal.SIGINT))

    stopped, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return capr.max_pom(CAMPUS, time_limit=60, workers=workers, progress=hear), sizes
    finally:
        signal.signal(signal.SIGINT, before)


def assert_sound(result, reported):
    assert capr.check(CAMPUS, result.matching).pareto_optimal
    assert result.size >= reported >= capr.sequential(CAMPUS).size
    assert result.bound >= KNOWN_POM


def in_workers(code, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("fault", START_UPS)
def test_the_search_carries_on_without_its_worker(fault, tmp_path, monkeypatch):
    code, words = START_UPS[fault]
    in_workers(code, tmp_path, monkeypatch)
    with pytest.warns(WorkerWarning, match=words) as warned:
        result, sizes = search_until(lambda progress: len(warned) and progress.bound < PLAIN_BOUND)
    assert_sound(result, max(sizes))
    assert result.bound < PLAIN_BOUND and words in result.incidents[0]
    assert capr.Result.from_dict(result.to_dict()).incidents == result.incidents


def test_start_up_output_does_not_disturb_the_search(tmp_path, monkeypatch):
    in_workers("print('Welcome to the cluster', flush=True)", tmp_path, monkeypatch)
    result, sizes = search_until(lambda progress: progress.bound < PLAIN_BOUND)
    assert_sound(result, max(sizes))
    assert result.bound < PLAIN_BOUND and not result.incidents


def test_a_worker_that_is_killed_in_the_middle_loses_nothing():
    others, bounds = psutil.Process().children(), []

    def kill_after_its_first_bound(progress):
        if progress.bound < PLAIN_BOUND and not bounds:
            bounds.append(progress.bound)
            for child in set(psutil.Process().children()).difference(others):
                child.kill()
        return len(warned)

    with pytest.warns(WorkerWarning) as warned:
        result, sizes = search_until(kill_after_its_first_bound)
    assert_sound(result, max(sizes))
    assert result.incidents and result.bound <= bounds[0]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_lasting_fault_of_the_dual_side_keeps_the_best_pom(workers, tmp_path, monkeypatch):
    def out_of_memory(_):
        raise MemoryError
        yield

    in_workers(START_UPS["raises"][0], tmp_path, monkeypatch)
    monkeypatch.setattr(Strategy, "dual", out_of_memory)
    with pytest.warns(WorkerWarning) as warned:
        result, sizes = search_until(lambda _: any("MemoryError" in str(w.message) for w in warned), workers)
    assert_sound(result, max(sizes))
    assert "MemoryError" in result.incidents[-1]


KILLED = Outcome("killed", failure="The solver process was killed.")


def kill_solvers(monkeypatch, times):
    """Every program goes to a process of its own, and the first so many of those are killed."""
    real, deaths = isolation.call_isolated, [KILLED] * times
    monkeypatch.setattr("capr.backends.solve.LARGE_PROGRAM", 0)
    monkeypatch.setattr(isolation, "call_isolated", lambda *job: deaths.pop() if deaths else real(*job))


@pytest.mark.parametrize("model", ["quotas", "priorities"])
def test_a_solver_that_is_started_again_is_an_incident(model, monkeypatch):
    document = samples.sample(model, 0)
    kill_solvers(monkeypatch, 1)
    with pytest.warns(WorkerWarning, match="started again"):
        result = capr.min_pom(capr.Instance.from_dict(document), backend="milp", workers=1)
    assert result.status == "optimal" and result.size == min(map(oracle.size, oracle.respecting(document)))
    assert result.incidents == (KILLED.failure,)


@pytest.mark.parametrize("model", ["quotas", "priorities"])
def test_a_solver_that_is_always_killed_leaves_the_best_pom(model, monkeypatch):
    document = samples.sample(model, 0)
    kill_solvers(monkeypatch, 1000)
    with pytest.warns(WorkerWarning):
        result = capr.min_pom(capr.Instance.from_dict(document), backend="milp", workers=1)
    rivals = oracle.respecting(document)
    assert dict(result.matching) in rivals and result.bound <= min(map(oracle.size, rivals))
    assert result.incidents == (KILLED.failure,)


def test_a_search_under_rules_survives_a_fault_but_not_a_failed_check(monkeypatch):
    def fail(_):
        raise error

    document, error = samples.sample("priorities", 0), MemoryError()
    monkeypatch.setattr(SearchInOrder, "run", fail)
    with pytest.warns(WorkerWarning, match="MemoryError"):
        result = capr.max_pom(capr.Instance.from_dict(document))
    assert dict(result.matching) in oracle.respecting(document) and "MemoryError" in result.incidents[0]
    error = capr.SolverError("A proven matching beats a proven bound.")
    with pytest.raises(capr.SolverError, match="beats"):
        capr.max_pom(capr.Instance.from_dict(document))
