"""The back ends against each other, on each hard family."""

from importlib import import_module

import capr
from capr import hardness
from harness import Section, cell, markdown, timed

BACK_ENDS = ("auto", "cpsat", "milp", "sat")
SEED = 1


def vertex_cover(vertices):
    # A cubic graph has 3n/2 edges, so a cover needs n/2 vertices or more. Just above that it is in doubt.
    return hardness.vertex_cover(hardness.random_cubic_graph(vertices, SEED), vertices * 11 // 20)


def exact_cover(solvable):
    return lambda n: hardness.exact_cover(hardness.random_exact_cover(n, 4 * n, SEED, solvable=solvable))


def on(reduction, source):
    return lambda size: reduction(source(size, SEED))


FAMILIES = {
    # name: the question, what the size counts, the quick and the full size, and how to make it
    "knapsack": ("best_bundle", "items", 20, 200, on(hardness.knapsack, hardness.random_knapsack)),
    "vertex cover": ("best_bundle", "vertices", 20, 100, vertex_cover),
    "exact cover, yes": ("check", "triples in a cover", 5, 20, exact_cover(True)),
    "exact cover, no": ("check", "triples in a cover", 5, 20, exact_cover(False)),
    "independent set": (
        "max_pom",
        "vertices",
        30,
        100,
        on(hardness.independent_set, hardness.random_cubic_graph),
    ),
    "SAT, prerequisites": (
        "max_pom",
        "variables",
        15,
        150,
        on(hardness.sat_prerequisites, hardness.random_formula),
    ),
    "SAT, corequisites": (
        "max_pom",
        "variables",
        6,
        30,
        on(hardness.sat_corequisites, hardness.random_formula),
    ),
    "campus": ("max_pom", "applicants", 15, 30, lambda size: hardness.campus(size, 10, SEED)),
}


def cases(suite):
    return [
        {
            "family": name,
            "size": full if suite.full else quick,
            "backend": backend,
            "limit": 8 if suite.full else 2,
        }
        for name, (question, _, quick, full, _) in FAMILIES.items()
        for backend in (BACK_ENDS if question == "check" else BACK_ENDS[:-1])
    ]


def measure(case, suite):
    question, *_, make = FAMILIES[case["family"]]
    made, options = make(case["size"]), {"backend": case["backend"], "time_limit": case["limit"]}
    instance, function = getattr(made, "instance", made), getattr(capr, question)
    for solver in ("ortools.sat.python.cp_model", "highspy", "pulp", "pysat.solvers"):
        import_module(solver)
    arguments = {"best_bundle": "applicant", "check": "matching"}
    try:
        given = [getattr(made, arguments[question])] if question in arguments else []
        found, seconds = timed(function, instance, *given, **options)
    except capr.TimeLimitError:
        return {"answer": None}
    if question == "check":
        answer = {True: "Pareto optimal", False: "dominated", None: None}[found.pareto_optimal]
        assert answer is None or found.pareto_optimal == case["family"].endswith("no"), "a wrong verdict"
    elif question == "max_pom":
        target = getattr(made, "target", None)
        assert target is None or found.size <= target <= found.bound, "a wrong size or bound"
        if found.status != "optimal":
            return {"answer": None, "range": [found.size, found.bound]}
        answer = found.size
    elif utilities := instance.applicants[made.applicant].utilities:
        answer = sum(utilities[course] for course in found)
    else:
        answer = "no cover" if made.read_back(found) is None else "a cover"
    return {"answer": answer, "seconds": seconds}


def table(rows):
    lines = {}
    for row in rows:
        lines.setdefault(row["family"], {})[row["backend"]] = row

    def first(line):
        return next(iter(line.values()))

    columns = {
        "Family": lambda line: first(line)["family"],
        "Size": lambda line: f"{first(line)['size']} {FAMILIES[first(line)['family']][1]}",
        "Question": lambda line: f"`{FAMILIES[first(line)['family']][0]}`",
        "Answer": common_answer,
    }
    columns |= {f"`{name}`, s": lambda line, name=name: outcome(line.get(name)) for name in BACK_ENDS}
    return markdown(lines.values(), columns)


def common_answer(line):
    answers = {row["answer"] for row in line.values()} - {None}
    ranges = [row["range"] for row in line.values() if "range" in row]
    if len(answers) > 1 or any(not low <= answer <= high for answer in answers for low, high in ranges):
        return "**the back ends disagree**"
    return next(iter(answers), "undecided")


def outcome(row):
    if row is None or row["answer"] is not None:
        return row and row["seconds"]
    reached = " ({} to {})".format(*map(cell, row["range"])) if "range" in row else ""
    return f"over {row['limit']}{reached}"


SECTIONS = [Section("back-ends", cases, measure, table, patience=120)]
