"""Whether enough applicants are left to open one more course, as a maximum flow. See models/promises.md."""

from collections import Counter

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from capr.mechanisms.commitments import Commitments


def might_open(commitments: Commitments, course: int) -> bool:
    """False proves that this empty course cannot reach its minimum beside those that the promises require.

    Each applicant supplies as many places as could still fit in her budget, at most one to a course.
    """
    market = commitments.market
    promised = Counter(c for demand in commitments.promised for c in set(demand.required))
    lacking = {c: market.minimums.get(c, 0) - promised[c] for c in (*promised, course)}
    lacking = {c: places for c, places in lacking.items() if places > 0}
    if lacking[course] > len(market.wishes):
        return False
    # The courses keep their numbers as nodes, and the applicants follow them.
    source, sink = len(market.seats), len(market.seats) + 1
    arcs = [(c, sink, places) for c, places in lacking.items()]
    for applicant, (wishes, demand) in enumerate(zip(market.wishes, commitments.promised, strict=True)):
        required = set(demand.required)
        if options := (lacking.keys() & wishes.courses) - required - commitments.barred[applicant]:
            left = wishes.budget - sum(wishes.credits[c] for c in required)
            lightest = min(wishes.credits[c] for c in options)
            node = sink + 1 + applicant
            arcs.append((source, node, min(len(options), left // lightest) if lightest else len(options)))
            arcs += [(node, c, 1) for c in options]
    flow = SimpleMaxFlow()
    flow.add_arcs_with_capacity(*np.array(arcs, dtype=np.int64).reshape(-1, 3).T)
    return bool(flow.solve(source, sink) != flow.OPTIMAL or flow.optimal_flow() == sum(lacking.values()))
