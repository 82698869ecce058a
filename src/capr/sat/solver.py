"""Decide dominance with Glucose, which unlike CaDiCaL can be interrupted."""

from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, wait

from pysat.solvers import Glucose4

from capr.problem.deadline import Deadline
from capr.problem.errors import SolverError
from capr.problem.instance import Instance
from capr.sat.encoding import dominance_formula


def dominating_by_sat(
    instance: Instance, matching: Mapping[str, Collection[str]], deadline: Deadline
) -> dict[str, list[str]] | None:
    """A matching that dominates, or None if there is none. A time-out raises."""
    formula, takes = dominance_formula(instance, matching, deadline)
    with Glucose4() as solver, ThreadPoolExecutor(1) as pool:
        for number, clause in enumerate(formula.clauses):
            if not number % 10_000:
                deadline.check()
            solver.add_clause(clause)
        # Starting from the matching itself finds a small trade soonest.
        solver.set_phases(
            [
                x if course in matching.get(name, ()) else -x
                for name in takes
                for course, x in takes[name].items()
            ]
        )
        search = pool.submit(solver.solve_limited, expect_interrupt=True)
        try:
            while not wait([search], timeout=0.02).done:
                deadline.check()
        finally:
            while not search.done():
                solver.interrupt()
                wait([search], timeout=0.02)
        if search.result() is None:
            raise SolverError("Glucose stopped early, with neither a proof nor a time-out.")
        if not search.result():
            return None
        true = set(solver.get_model())
    return {
        name: [course for course, literal in own.items() if literal in true] for name, own in takes.items()
    }
