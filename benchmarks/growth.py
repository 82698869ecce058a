"""How time and memory grow with the number of applicants, for reading a file and drawing a lottery.

Run as a script on a file, it measures that once and prints the figures.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import capr
from harness import Section, cell, markdown, peak_mb, timed

COURSES = 200


def once(path):
    read, sequential, check = capr.read, capr.sequential, capr.check
    idle = peak_mb()
    instance, reading = timed(read, path)
    result, drawing = timed(sequential, instance, seed=1)
    figures = {"reading": reading, "drawing": drawing, "memory": peak_mb(), "added": peak_mb() - idle}
    verdict, checking = timed(check, instance, result.matching)
    assert verdict.pareto_optimal
    return figures | {"seconds": reading + drawing, "checking": checking}


def cases(suite):
    sizes = (5_000, 10_000, 20_000, 50_000) if suite.full else (2_000, 20_000)
    return [{"applicants": size, "repeats": 3 if suite.full else 1} for size in sizes]


def measure(case, suite):
    from capr.hardness import campus

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "campus.json")
        capr.write(campus(case["applicants"], COURSES, 1), path)
        command = [sys.executable, __file__, path]
        tries = [json.loads(subprocess.check_output(command)) for _ in range(case["repeats"])]
    return sorted(tries, key=lambda figures: figures["seconds"])[len(tries) // 2]


def table(rows):
    columns = {
        "Applicants": "applicants",
        "Reading, s": "reading",
        "Lottery, s": "drawing",
        "Both, s": "seconds",
        "Peak, MB": "memory",
        "Above idle, MB": "added",
        "`check`, s": "checking",
    }
    times = {key: cell(rows[-1][key] / rows[0][key]) for key in ("applicants", "seconds", "memory", "added")}
    return markdown(rows, columns) + (
        "\n\n{applicants} times the applicants take {seconds} times the time for reading and a lottery, and "
        "{memory} times the peak memory ({added} times the memory above idle).".format(**times)
    )


def plot(rows, figure):
    sizes = [row["applicants"] for row in rows]
    panels = {"seconds": "Reading and a lottery, s", "added": "Memory above idle, MB"}
    for axes, (key, label) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        axes.plot(sizes, [row[key] for row in rows], "o-", label="measured")
        axes.plot(sizes, [rows[0][key] * size / sizes[0] for size in sizes], ":", label="in proportion")
        axes.set(xlabel="Applicants", ylabel=label, xlim=0, ylim=0)
        axes.locator_params(axis="x", nbins=5)
        axes.legend()


SECTIONS = [Section("growth", cases, measure, table, plot)]

if __name__ == "__main__":
    print(json.dumps(once(sys.argv[1])))
