"""fairpyx and networkx on our instances, judged by `capr.check`."""

import json
import os
import statistics
import subprocess
import sys
import venv
from pathlib import Path

import capr
from capr.hardness import campus
from capr.problem.feasibility import broken_rules, satisfaction
from harness import Section, markdown, timed

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE / "runs" / "peers"
REQUIREMENTS = ["fairpyx==0.1", "numpy<2", "networkx>=3.2"]
OURS = ("sequential", "max_pom")
LIMIT = 10


def peers_python():
    """The peers' interpreter. fairpyx needs an older NumPy than we do, so it is installed apart."""
    python, stamp = ENVIRONMENT / "bin" / "python", ENVIRONMENT / "installed.json"
    if not (python.exists() and stamp.exists() and json.loads(stamp.read_text()) == REQUIREMENTS):
        venv.create(ENVIRONMENT, clear=True, symlinks=True, with_pip=True)
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", *REQUIREMENTS], check=True, stdout=sys.stderr
        )
        stamp.write_text(json.dumps(REQUIREMENTS))
    return python


def values(applicant):
    """Her utilities, or for a ranking the number of tiers from each course's own to the last."""
    tiers = applicant.tiers
    worth = applicant.utilities or {c: len(tiers) - rank for rank, tier in enumerate(tiers) for c in tier}
    return {course: value for course, value in worth.items() if course not in applicant.completed}


def run_peer(instance, package, algorithm=None, repeats=1):
    clashes = {course: set() for course in instance.courses}
    for group in instance.conflicts:
        for course in group:
            clashes[course] |= set(group) - {course}
    request = {
        "package": package,
        "algorithm": algorithm,
        "repeats": repeats,
        "seats": {name: course.capacity for name, course in instance.courses.items()},
        "capacities": {name: applicant.capacity for name, applicant in instance.applicants.items()},
        "values": {name: values(applicant) for name, applicant in instance.applicants.items()},
        "clashes": {course: sorted(others) for course, others in clashes.items()},
    }
    # The peers break ties in the order of a set, so a fixed hash seed makes their output repeatable.
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    command = [peers_python(), HERE / "peer_worker.py"]
    return json.loads(subprocess.check_output(command, input=json.dumps(request).encode(), env=environment))


def judged(instance, matching):
    """`can_gain` counts those who are better off in one POM where nobody is worse off."""
    figures = {"size": sum(map(len, matching.values()))}
    if broken := sum(bool(broken_rules(instance, {name: bundle})) for name, bundle in matching.items()):
        return figures | {"verdict": f"{broken:,} of {len(instance.applicants):,} bundles break a rule"}
    optimal = capr.check(instance, matching, time_limit=60).pareto_optimal
    if optimal is not False:
        return figures | {"verdict": "Pareto optimal" if optimal else "undecided", "can_gain": optimal and 0}
    better = capr.improve(instance, matching, time_limit=60).matching
    can_gain = sum(
        satisfaction(applicant, better[name]) > satisfaction(applicant, matching.get(name, ()))
        for name, applicant in instance.applicants.items()
    )
    return figures | {"verdict": "dominated", "can_gain": can_gain}


def load(name, suite):
    if name.startswith("generated"):
        return campus(*map(int, name.removeprefix("generated-").split("x")), 1)
    return suite.read(name)


def fairpyx_cases(suite):
    names = suite.instances("umass-700x96", "ariel-26x23", "campus-600x60-b") or ["generated-60x15"]
    methods = ("round_robin", "iterated_maximum_matching", *OURS)
    return [{"instance": name, "method": method} for name in names for method in methods]


def measure_fairpyx(case, suite):
    instance, method = load(case["instance"], suite), case["method"]
    if method in OURS:
        options = {"time_limit": LIMIT if suite.full else 2} if method == "max_pom" else {}
        result, seconds = timed(getattr(capr, method), instance, **options)
        return {"program": "capr", "seconds": seconds} | judged(instance, result.matching)
    peer = run_peer(instance, "fairpyx", method)
    return {"program": f"fairpyx {peer['version']}", "seconds": peer["seconds"]} | judged(
        instance, peer["matching"]
    )


def fairpyx_table(rows):
    columns = {
        "Instance": "instance",
        "Method": lambda row: f"{row['program']} `{row['method']}`",
        "Seats": "size",
        "Verdict": "verdict",
        "Can gain": "can_gain",
        "Seconds": "seconds",
    }
    return markdown(rows, columns)


def speed_cases(suite):
    names = suite.instances("campus-600x60-b", "campus-5000x200-b")
    return [{"instance": name} for name in names or [f"generated-{'5000x200' if suite.full else '600x60'}"]]


def measure_speed(case, suite):
    sequential, times = capr.sequential, []
    for _ in range(3):
        # Read afresh each time, so that no run gains from what an earlier one worked out.
        instance = load(case["instance"], suite)
        times.append(timed(sequential, instance)[1])
    return {
        "ours": statistics.median(times),
        "theirs": run_peer(instance, "fairpyx", "round_robin", 3)["seconds"],
    }


def speed_table(rows):
    columns = {"Instance": "instance", "fairpyx `round_robin`, s": "theirs", "capr `sequential`, s": "ours"}
    return markdown(rows, columns | {"Ratio": lambda row: row["theirs"] / row["ours"]})


def networkx_cases(suite):
    return [{"file": file} for file in suite.files("data/preflib/glasgow/*.soi")]


def measure_networkx(case, suite):
    instance = capr.read(suite.path(case["file"]), course_capacity=1, applicant_capacity=1)
    peer, max_pom = run_peer(instance, "networkx", repeats=3), capr.max_pom
    ours = [timed(max_pom, instance, time_limit=LIMIT) for _ in range(3)]
    result = ours[0][0]
    return judged(instance, peer["matching"]) | {
        "applicants": len(instance.applicants),
        "seconds": peer["seconds"],
        "our_size": result.size,
        "our_verdict": judged(instance, result.matching)["verdict"],
        "our_seconds": statistics.median(seconds for _, seconds in ours),
    }


def networkx_table(rows):
    columns = {
        "File": lambda row: Path(row["file"]).stem,
        "Students": "applicants",
        "networkx: placed": "size",
        "Verdict": "verdict",
        "Can gain": "can_gain",
        "Seconds": "seconds",
        "`max_pom`: placed": "our_size",
        "Its verdict": "our_verdict",
        "Its seconds": "our_seconds",
    }
    return markdown(rows, columns)


SECTIONS = [
    Section("fairpyx", fairpyx_cases, measure_fairpyx, fairpyx_table),
    Section("fairpyx-speed", speed_cases, measure_speed, speed_table),
    Section("networkx", networkx_cases, measure_networkx, networkx_table),
]
