import os
import pickle
import random
import signal
import sys
import threading
from itertools import product

import pytest

import capr
from capr.backends import isolation
from capr.backends import solve as solving
from capr.backends.program import Program, total
from capr.backends.rounding import Relaxation
from capr.backends.run import Answer
from capr.backends.solve import check_backend, solve, solve_fully
from capr.runtime import isolated
from capr.runtime.deadline import Deadline, interruptible
from capr.runtime.errors import WorkerWarning
from capr.runtime.worker import Worker

BACKENDS = ["auto", "cpsat", "milp"]


def random_program(seed, scale):
    rng, program = random.Random(seed), Program()
    variables = [program.binary() for _ in range(5)] + [program.integer(-2, 2)]

    def terms():
        return {v: rng.randint(-3, 3) * scale + rng.randint(-2, 2) for v in rng.sample(variables, 4)}

    point = [rng.randint(0, 1) for _ in variables]
    for add in rng.choices([program.at_most, program.at_least, program.equal], [3, 3, 1], k=3):
        row = terms()
        add(row, total(row, point) + rng.choice([-1, 0, 0, 1]))
    rng.choice([program.maximise, program.minimise])(terms())
    return program


def solutions(program):
    points = product(*(range(low, high + 1) for low, high in zip(program.lows, program.highs, strict=True)))
    return [point for point in points if program.accepts(point)]


def market_split():
    """Feasible at 0, and far too hard to solve to the end."""
    rng, program = random.Random(1), Program()
    variables = [program.binary() for _ in range(70)]
    rows = [{v: rng.randint(0, 99) for v in variables} for _ in range(8)]
    for row in rows:
        program.at_most(row, sum(row.values()) // 2)
    program.maximise({v: sum(row[v] for row in rows) for v in variables})
    return program


def other_pulp_solver():
    import pulp

    return "milp:" + next(
        name for name in pulp.listSolvers(onlyAvailable=True) if name not in ("HiGHS", "GLOP")
    )


@pytest.mark.parametrize("backend", [*BACKENDS, "other"])
@pytest.mark.parametrize("scale", [1, 10**9, 10**25])
def test_optima_are_those_of_brute_force_at_any_scale(backend, scale, capfd):
    backend = other_pulp_solver() if backend == "other" else backend
    for seed in range(15):
        program = random_program(seed, scale)
        values = [total(program.objective, point) for point in solutions(program)]
        best = (max if program.maximising else min)(values, default=None)
        solution = solve(program, backend, Deadline())
        assert (solution.objective, solution.bound) == (best, best)
        assert solution.status == ("optimal" if values else "infeasible")
    assert capfd.readouterr() == ("", "")


def test_rounding_loses_no_solution_and_sharpening_cuts_off_each_false_one():
    sharpened = 0
    for seed in range(12):
        program = random_program(seed, 100)
        relaxation, true = Relaxation(program, 20), set(solutions(program))
        for point in solutions(relaxation.program)[:3]:
            sharpened += relaxation.sharpen(point)
            if len(relaxation.program.lows) > 11:
                break
            left = {found[:6] for found in solutions(relaxation.program)}
            assert left >= true and (point in left) == (point in true)
    assert sharpened


@pytest.mark.parametrize("backend", BACKENDS)
def test_programs_with_nothing_in_them(backend):
    program = Program()
    assert solve(program, backend, Deadline()).status == "optimal"
    program.binary()
    assert len(solve(program, backend, Deadline()).values) == 1
    program.at_least_one([])
    assert solve(pickle.loads(pickle.dumps(program)), backend, Deadline()).status == "infeasible"


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_stopped_search_claims_no_optimum_and_keeps_a_true_bound(backend):
    program, deadline, heard, bounds = market_split(), Deadline(), [], []

    def on_solution(solution):
        heard.append(solution.objective)
        if solution.objective:
            deadline.stop()

    solution = solve(
        program, backend, deadline, hint=[0] * 70, on_solution=on_solution, on_bound=bounds.append
    )
    assert solution.status == "feasible"
    assert heard == sorted(set(heard)) and heard[0] == 0 and heard[-1] == solution.objective
    assert all(bound > solution.objective for bound in [*bounds, solution.bound])
    assert solve(program, backend, Deadline(0)).status == "unknown"
    with pytest.raises(capr.TimeLimitError):
        solve_fully(program, backend, Deadline(0.05))


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_is_a_time_out(backend, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with interruptible(None) as deadline:
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        assert solve(market_split(), backend, deadline).status in ("feasible", "unknown")


@pytest.mark.parametrize("lie", [Answer(True, [1, 1]), Answer(True), Answer(True, [0, 0])])
def test_a_solver_that_lies_is_caught(monkeypatch, lie):
    program = Program()
    both = [program.binary(), program.binary()]
    program.at_most_one(both)
    program.maximise(dict.fromkeys(both, 1))
    monkeypatch.setattr(solving, "_engine", lambda _: lambda run: lie)
    with pytest.raises(capr.SolverError):
        solve(program, "milp", Deadline(), hint=[1, 0])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cp-sat", 'Did you mean "cpsat"'),
        ("sat", "no back end"),
        (None, "no back end"),
        ("milp:", "knows no solver"),
        ("milp:gurobbi", 'Did you mean "GUROBI"'),
        ("milp:MIPCL_CMD", "not installed"),
    ],
)
def test_a_back_end_that_cannot_run_is_refused_by_name(name, message):
    with pytest.raises(capr.InputError, match=message):
        check_backend(name)


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setattr(solving, "find_spec", lambda _: None)
    with pytest.raises(capr.InputError, match="pip install ortools"):
        check_backend("cpsat")


def test_a_solver_in_its_own_process_answers_reports_and_stops(monkeypatch):
    monkeypatch.setattr(solving, "LARGE_PROGRAM", 0)
    for seed in range(4):
        program = random_program(seed, 10**9)
        assert solve(program, "milp", Deadline()).objective == solve(program, "cpsat", Deadline()).objective
    deadline = Deadline()
    solution = solve(market_split(), "auto", deadline, on_solution=lambda _: deadline.stop())
    assert solution.status == "feasible" and solution.objective < solution.bound


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_poor_partial_hint_is_a_start_and_never_a_bound(backend):
    rng, program = random.Random(0), Program()
    items = [program.binary() for _ in range(40)]
    for _ in range(3):
        program.at_most({item: rng.randint(20, 99) for item in items}, 400)
    program.maximise({item: rng.randint(20, 99) for item in items})
    best, bounds = solve(program, "cpsat", Deadline()).objective, []
    hinted = solve(program, backend, Deadline(), hint=dict.fromkeys(items[:20], 0), on_bound=bounds.append)
    assert (hinted.status, hinted.objective, min(bounds)) == ("optimal", best, best)


def test_an_optimum_within_a_gap_is_confirmed_before_it_is_believed(monkeypatch):
    def content_with_the_worst(run):
        worst = min(solutions(run.program), key=lambda x: total(run.program.objective, x), default=None)
        return Answer(True, worst, zero_gap=False)

    monkeypatch.setattr(solving, "_engine", lambda _: content_with_the_worst)
    for seed in range(10):
        program = random_program(seed, 1)
        values = [total(program.objective, point) for point in solutions(program)]
        best = (max if program.maximising else min)(values, default=None)
        solution = solve(program, "milp:any", Deadline())
        assert (solution.objective, solution.bound) == (best, best)


def test_a_solver_whose_process_is_killed_is_started_again_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(solving, "LARGE_PROGRAM", 0)
    deadline, heard, worker = Deadline(), [], Worker("solver")
    monkeypatch.setattr(isolated, "_idle", [worker])

    def on_solution(solution):
        heard.append(solution.objective)
        if worker.alive:
            worker.kill()

    def stop_on_warning(_, consequence):
        heard.append(consequence)
        deadline.stop()

    monkeypatch.setattr(isolation, "report_incident", stop_on_warning)
    solution = solve(market_split(), "auto", deadline, on_solution=on_solution)
    isolated.close_idle_workers()
    assert any("started again" in str(item) for item in heard)
    assert solution.status == "feasible" and solution.objective >= heard[0]


def test_where_no_process_can_start_the_solver_runs_in_this_one(monkeypatch):
    monkeypatch.setattr(solving, "LARGE_PROGRAM", 0)
    monkeypatch.setattr(isolated, "_idle", [])
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    program = next(p for p in (random_program(seed, 1) for seed in range(9)) if solutions(p))
    with pytest.warns(WorkerWarning, match="could not start"):
        solution = solve(program, "auto", Deadline())
    assert (solution.status, solution.objective) == ("optimal", solve(program, "cpsat", Deadline()).objective)
