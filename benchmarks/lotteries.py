"""What lotteries cost in seats, and how quickly they are drawn."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import capr
from capr.experiments.tables import ratio_text
from capr.hardness import campus
from harness import Section, markdown, timed

WORKERS = 2
POLICIES = ("round-robin", "snake", "dictatorship")


def compared(instance, time_limit):
    rows = capr.compare(instance, time_limit=time_limit, workers=WORKERS)
    if failed := [row["error"] for row in rows if row["status"] == "failed"]:
        raise RuntimeError(failed[0])
    return {"methods": {row["method"]: row for row in rows}}


def ratio(row):
    unproven = row["bound"] is not None and row["status"] != "optimal"
    return ratio_text(row).strip().replace("*", "\\*") + ("†" if unproven else "")


def cost_cases(suite):
    if names := suite.instances("campus-600x60-b", "umass-700x96", "ariel-26x23"):
        return [{"instance": name, "limit": 10} for name in names]
    return [{"instance": "example:campus", "limit": 10 if suite.full else 2}]


def measure_cost(case, suite):
    return compared(suite.read(case["instance"]) if suite.data else case["instance"], case["limit"])


def cost_table(rows):
    columns = {
        "Method": lambda row: row["method"] + (f" ({row['status']})" if row["error"] else ""),
        "Runs": "runs",
        "Seats": lambda row: figure(row["size"]),
        "Spread": lambda row: figure(row["spread"]),
        "Best": "best",
        "Bound": "bound",
        "Ratio": ratio,
        "First choices": lambda row: figure(row["first_choices"]),
        "Mean rank": "mean_rank",
        "With nothing": lambda row: figure(row["empty_handed"]),
        "Envious": lambda row: figure(row["envious"]),
        "Seconds": "seconds",
    }
    return "\n\n".join(
        f"**{row['instance']}**, {row['limit']} s a run:\n\n{markdown(row['methods'].values(), columns)}"
        for row in rows
    )


def figure(value):
    return f"{value:,.1f}" if isinstance(value, float) else value


def dial_cases(suite):
    shape = (
        {"applicants": 150, "courses": 30, "limit": 4}
        if suite.full
        else {"applicants": 40, "courses": 12, "limit": 1}
    )
    return [
        {"depth": depth, "scarcity": scarcity, **shape}
        for depth in ((0, 2, 4) if suite.full else (0, 3))
        for scarcity in ((0.6, 0.9, 1.25, 2.0) if suite.full else (0.9, 1.5))
    ]


def measure_dials(case, suite):
    instance = campus(case["applicants"], case["courses"], 1, scarcity=case["scarcity"], depth=case["depth"])
    return compared(instance, case["limit"])


def dial_table(rows):
    columns = {
        "Depth": "depth",
        "Scarcity": lambda row: f"{row['scarcity']:g}",
        "100% is": lambda row: row["methods"]["max-pom"]["reference"],
    }
    columns |= {name: lambda row, name=name: ratio(row["methods"][name]) for name in rows[0]["methods"]}
    shape = "{applicants} applicants and {courses} courses, {limit} s for each optimum:".format(**rows[0])
    return f"{shape}\n\n{markdown(rows, columns)}"


def dial_plot(rows, figure):
    depths = sorted({row["depth"] for row in rows})
    panels = figure.subplots(1, len(depths), sharey=True, squeeze=False)[0]
    for axes, depth in zip(panels, depths, strict=True):
        own = [row for row in rows if row["depth"] == depth]
        for method, marker in zip((*POLICIES, "max-pom", "protected", "min-pom"), "os^*Dv", strict=True):
            ratios = [row["methods"][method]["ratio"] for row in own]
            shares = [None if share is None else 100 * share for share in ratios]
            style = "-" if method in POLICIES else "--"
            axes.plot([row["scarcity"] for row in own], shares, style, marker=marker, label=method)
        axes.set(title=f"Depth {depth}", xlabel="Courses wanted for each seat")
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_ylabel("Seats, % of the largest POM or its bound")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")


def speed_cases(suite):
    name = next(iter(suite.instances("campus-600x60-b")), "generated, 600 × 60")
    settings = [(1, 1, False), (1, WORKERS, False), (1, WORKERS, True), (3, WORKERS, False)]
    return [
        {"instance": name, "lotteries": 1000, "policies": policies, "workers": workers, "dask": dask}
        for policies, workers, dask in (settings if suite.full else settings[:2])
    ]


def measure_speed(case, suite):
    with tempfile.TemporaryDirectory() as folder:
        if suite.data:
            path = suite.path(f"instances/{case['instance']}.json")
        else:
            capr.write(campus(600, 60, 1), path := Path(folder, "campus.json"))
        command = [sys.executable, "-m", "capr", "compare", path, "--json"]
        command += [
            "--lotteries",
            str(case["lotteries"]),
            "--methods",
            ",".join(POLICIES[: case["policies"]]),
        ]
        command += ["--workers", str(case["workers"]), "--journal", Path(folder, "runs.jsonl")]
        command += ["--scheduler", "local"] if case["dask"] else []
        output, seconds = timed(subprocess.check_output, command)
    return {"drawn": sum(row["runs"] for row in json.loads(output)), "seconds": seconds}


def speed_table(rows):
    columns = {
        "Instance": "instance",
        "Policies": lambda row: ", ".join(POLICIES[: row["policies"]]),
        "Lotteries in all": "drawn",
        "Workers": lambda row: f"{row['workers']}{', Dask' if row['dask'] else ''}",
        "Seconds": "seconds",
        "Lotteries a second": lambda row: row["drawn"] / row["seconds"],
    }
    return markdown(rows, columns)


SECTIONS = [
    Section("lottery-cost", cost_cases, measure_cost, cost_table),
    Section("scarcity-and-depth", dial_cases, measure_dials, dial_table, dial_plot),
    Section("lottery-speed", speed_cases, measure_speed, speed_table),
]
