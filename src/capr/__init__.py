"""Pareto optimal allocation of courses with prerequisites, with proofs and bounds."""

from importlib import import_module
from typing import Any

from capr.problem.errors import InputError, InputWarning, SolverError, TimeLimitError
from capr.problem.instance import Instance
from capr.problem.matching import Matching
from capr.problem.result import Progress, Result, Verdict

_HOMES = {
    "files": ("read", "read_matching", "read_result", "write"),
    "examples": ("example", "example_names"),
    "mechanisms": ("sequential", "serial_dictatorship"),
    "exact": ("all_poms", "best_bundle", "check", "improve"),
    "optimum": ("max_matching", "max_pom", "min_pom"),
    "explain": ("explain",),
    "compare": ("chances", "compare"),
    "export": ("export",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"capr.api.{home}"), name)
    raise AttributeError(f"module 'capr' has no attribute {name!r}")


__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Matching",
    "Progress",
    "Result",
    "SolverError",
    "TimeLimitError",
    "Verdict",
]
