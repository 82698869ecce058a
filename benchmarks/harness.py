"""How a benchmark is written. `run.py` finds, runs, stores and publishes it.

A module of this folder that `run.MODULES` names holds a list called SECTIONS:

    def cases(suite):
        return [{"instance": name} for name in suite.instances("campus-600x60-*")]

    def measure(case, suite):
        instance = suite.read(case["instance"])
        result, seconds = timed(capr.sequential, instance)
        return {"size": result.size, "seconds": seconds}

    def table(rows):
        return markdown(rows, {"Instance": "instance", "Seats": "size", "Seconds": "seconds"})

    SECTIONS = [Section("one-lottery", cases, measure, table)]

Each case is measured alone, in a process of its own, so import solvers inside `measure`. A row is the
case, what `measure` returned, and the process's `peak_mb`. The section's table, and its plot, go between
`<!-- one-lottery -->` and `<!-- /one-lottery -->` in docs/benchmarks.md.
"""

import csv
import math
import re
import resource
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import capr

Row = dict[str, Any]


@dataclass(frozen=True)
class Suite:
    """`data` is the folder that holds instances/ and data/. The quick suite never has one."""

    full: bool
    data: Path | None = None

    def files(self, pattern: str) -> list[str]:
        """The outside files that match, such as "data/graphs/*.gph", for `path`. Empty without data."""
        if self.data is None:
            return []
        return sorted(path.relative_to(self.data).as_posix() for path in self.data.glob(pattern))

    def path(self, relative: str) -> Path:
        assert self.data is not None, "only `files` and `instances` may supply outside cases"
        return self.data / relative

    def instances(self, *patterns: str) -> list[str]:
        """The names of the outside instances that match, such as "campus-20x10-*", for `read`."""
        return [Path(file).stem for pattern in patterns for file in self.files(f"instances/{pattern}.json")]

    def read(self, name: str) -> capr.Instance:
        return capr.read(self.path(f"instances/{name}.json"))


@dataclass(frozen=True)
class Section:
    """Cases and rows hold only what JSON holds. A case that raises, or outlasts `patience` seconds, fails.

    `table` returns Markdown, and gets the rows in the order of the cases: at least one, perhaps not all.
    `plot` draws them on an empty matplotlib Figure.
    """

    name: str
    cases: Callable[[Suite], Iterable[Row]]
    measure: Callable[[Row, Suite], Row]
    table: Callable[[list[Row]], str]
    plot: Callable[[list[Row], Any], None] | None = None
    patience: float = 900


def published(suite: Suite, folder: str) -> Iterable[Row]:
    """The published optima of the outside files in this folder of data/."""
    for file in suite.files(f"data/{folder}/optima.csv"):
        yield from csv.DictReader(suite.path(file).read_text().splitlines())


def timed(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    """What the call returns, and its seconds on the wall clock."""
    start = time.perf_counter()
    return function(*args, **keywords), time.perf_counter() - start


def peak_mb() -> float:
    """The most memory that this process, or any one of its finished children, has held."""
    unit = 1 if sys.platform == "darwin" else 1024
    own, children = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    status = Path("/proc/self/status")
    if status.exists() and (mark := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        # On Linux getrusage starts from the parent's peak.
        own = int(mark[1])
    return max(own, children) * unit / 1e6


def markdown(rows: Iterable[Row], columns: Mapping[str, str | Callable[[Row], Any]]) -> str:
    """A table. Each heading has a key of the rows, or a function of a row."""
    lines = [list(columns), ["---"] * len(columns)]
    for row in rows:
        lines.append([cell(how(row) if callable(how) else row.get(how)) for how in columns.values()])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def cell(value: Any) -> str:
    """A value as the tables show it: fractional numbers get three significant digits."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float) and math.isfinite(value):
        places = 2 - math.floor(math.log10(abs(value))) if value else 0
        return f"{value:,.{min(max(places, 0), 5)}f}"
    return str(value).replace("|", "\\|")
