"""Random choices in every layout, with shuffled columns, meaningless headers and resubmissions.

    python benchmarks/sheets.py --cases 20000 --first-seed 0

Each sheet is read with no option. It must be read as it was written, or stop. The seeds of any that are
misread are printed, and the exit status is then 1.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import Section, markdown

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from random_sheets import LAYOUTS, outcome, random_case

OUTCOMES = ("read", "stopped", "misread")


def cases(suite):
    return [{"sheets": 20_000 if suite.full else 500}]


def measure(case, suite=None):
    counts = {layout: Counter() for layout in LAYOUTS}
    first = case.get("first_seed", 0)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + case["sheets"]):
            sheet = random_case(seed)
            found = outcome(sheet, folder)
            counts[sheet.layout][found] += 1
            if found == "misread":
                print(f"Seed {seed} is misread.", file=sys.stderr)
    return {"layouts": [{"layout": name} | {o: own[o] for o in OUTCOMES} for name, own in counts.items()]}


def table(rows):
    return markdown(rows[-1]["layouts"], {key.capitalize(): key for key in ("layout", *OUTCOMES)})


SECTIONS = [Section("random-sheets", cases, measure, table)]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=20_000, help="how many sheets to write and read")
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first sheet")
    arguments = parser.parse_args()
    row = measure({"sheets": arguments.cases, "first_seed": arguments.first_seed})
    print(table([row]))
    sys.exit(any(layout["misread"] for layout in row["layouts"]))
