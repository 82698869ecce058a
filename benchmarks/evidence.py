"""The verifier on whole campuses, the named back ends on counting problems, and the choice of SAT solver."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import capr
from capr import hardness
from capr.runtime.deadline import Deadline
from harness import Section, markdown, timed

TIME_LIMIT = 60
CONFLICTS = 300_000
FORBIDDEN = ["numpy", "numba", "scipy", "ortools", "highspy", "pulp", "pysat"]
SOLVERS = ("cadical195", "cadical153", "glucose4", "glucose42", "maplechrono", "minisat22")
ENCODINGS = ("kmtotalizer", "mtotalizer", "totalizer", "seqcounter", "cardnetwrk")


def _instance(name, suite):
    return (
        hardness.campus(200, 40, 0, ties=0.3, alternatives=0.5) if name == "generated" else suite.read(name)
    )


def verify_cases(suite):
    registrars = [f"registrar/{name}" for name in suite.instances("registrar/*") if "30000" not in name]
    timetables = [f"timetables/{name}" for name in suite.instances("timetables/*")]
    return [
        {"instance": name} for name in ("generated", *registrars, *suite.instances("umass-*"), *timetables)
    ]


def measure_verify(case, suite):
    """The whole command, reading included, in a process that cannot import a solver, NumPy or Numba."""
    instance = _instance(case["instance"], suite)
    result = capr.max_pom(instance, time_limit=15 if suite.full else 2)
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder, name)) for name in ("instance.json", "result.json")]
        capr.write(instance, files[0])
        capr.write(result, files[1])
        program = (
            f"import sys; sys.modules.update(dict.fromkeys({FORBIDDEN})); from capr.cli.main import main; "
            f"main(['verify', *{files}, '--json'])"
        )
        done, seconds = timed(
            subprocess.run, [sys.executable, "-c", program], capture_output=True, check=True
        )
    found = json.loads(done.stdout)
    assert "failed" not in found.values()
    return found | {"kind": result.certificate["kind"], "size": result.size, "seconds": seconds}


def verify_table(rows):
    columns = {
        "Instance": lambda row: Path(row["instance"]).name,
        "Certificate": "kind",
        "POM": "pareto_optimal",
    }
    return markdown(rows, columns | {"Seats": "size", "Seat bound": "bound", "Seconds": "seconds"})


def counting_cases(suite):
    sizes = {"sat": 12, "cpsat": 30, "milp": 30} if suite.full else {"sat": 6, "cpsat": 10, "milp": 10}
    covers = [
        {"backend": name, "n": n, "cover": cover} for name, n in sizes.items() for cover in (True, False)
    ]
    names = [*suite.instances("umass-*"), *(f"rules/{name}" for name in suite.instances("rules/wpi-*"))]
    return covers + [{"backend": backend, "instance": name} for name in names for backend in sizes]


def _question(case, suite):
    """An instance, and a matching without its certificate."""
    if "instance" in case:
        instance = _instance(case["instance"], suite)
        return instance, capr.sequential(instance, seed=1).matching
    source = hardness.random_exact_cover(case["n"], 4 * case["n"], 1, solvable=case["cover"])
    reduction = hardness.exact_cover(source)
    return reduction.instance, reduction.matching


def _named(case):
    if "instance" in case:
        return f"a lottery on {Path(case['instance']).name}"
    return f"exact cover, n = {case['n']}, {'yes' if case['cover'] else 'no'}"


def measure_counting(case, suite):
    verdict, seconds = timed(capr.check, *_question(case, suite), case["backend"], TIME_LIMIT)
    assert verdict.pareto_optimal in (None, not case.get("cover"))
    return {"seconds": f"over {TIME_LIMIT}" if verdict.pareto_optimal is None else seconds}


def counting_table(rows):
    return markdown(rows, {"Question": _named, "Back end": "backend", "Seconds": "seconds"})


def choice_cases(suite):
    choices = [(solver, ENCODINGS[0]) for solver in SOLVERS] + [
        (SOLVERS[0], other) for other in ENCODINGS[1:]
    ]
    return [
        {"solver": solver, "encoding": encoding} for solver, encoding in choices[: None if suite.full else 1]
    ]


def measure_choice(case, suite):
    """CPU seconds to encode and solve: the sum over three seeds of each puzzle, and one campus."""
    row = {}
    for cover in (True, False):
        n = 14 if suite.full else 6
        puzzles = [
            hardness.exact_cover(hardness.random_exact_cover(n, 4 * n, s, solvable=cover)) for s in range(3)
        ]
        row[str(cover)] = sum(_sat_seconds(case, puzzle.instance, puzzle.matching) for puzzle in puzzles)
    campus = hardness.campus(*((600, 60) if suite.full else (60, 15)), 1)
    return row | {"campus": _sat_seconds(case, campus, capr.sequential(campus).matching)}


def _sat_seconds(case, instance, matching):
    from pysat.solvers import Solver

    from capr.crosscheck.encoding import Encoding
    from capr.crosscheck.formula import Formula

    start = time.process_time()
    encoding = Encoding(instance, matching, Deadline(), formula=Formula(large_counts=case["encoding"]))
    with Solver(name=case["solver"]) as solver:
        for clause in encoding.formula.clauses:
            solver.add_clause(clause)
        solver.set_phases(encoding.phases())
        solver.conf_budget(CONFLICTS)
        return float("inf") if solver.solve_limited() is None else time.process_time() - start


def choice_table(rows):
    columns = {"Solver": "solver", "Large counts": "encoding", "Covers, s": "True", "No covers, s": "False"}
    return markdown(rows, columns | {"Campus, s": "campus"})


SECTIONS = [
    Section("verify", verify_cases, measure_verify, verify_table),
    Section("counting", counting_cases, measure_counting, counting_table),
    Section("sat-solvers", choice_cases, measure_choice, choice_table),
]
