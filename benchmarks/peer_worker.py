"""Run one peer, in the peers' own environment, where capr is not installed.

A request comes as JSON on standard input, and the matching and the median seconds go to standard output.
Building the peer's instance is not timed, as reading ours is not.
"""

import json
import statistics
import sys
import time
from importlib import metadata


def fairpyx_algorithm(request):
    import fairpyx

    values, seats = request["values"], request["seats"]
    instance = fairpyx.Instance(
        valuations={name: dict.fromkeys(seats, 0) | own for name, own in values.items()},
        agent_capacities=request["capacities"],
        item_capacities=seats,
        agent_conflicts={name: seats.keys() - own.keys() for name, own in values.items()},
        item_conflicts={course: set(others) for course, others in request["clashes"].items()},
    )
    algorithm = getattr(fairpyx.algorithms, request["algorithm"])
    return lambda: fairpyx.divide(algorithm, instance=instance)


def networkx_matching(request):
    import networkx

    graph, left = networkx.Graph(), [("applicant", name) for name in request["values"]]
    graph.add_nodes_from(left)
    graph.add_edges_from((node, ("course", course)) for node in left for course in request["values"][node[1]])

    def solve():
        mates = networkx.bipartite.maximum_matching(graph, top_nodes=left)
        return {node[1]: [mates[node][1]] for node in left if node in mates}

    return solve


def main():
    request = json.load(sys.stdin)
    solve = {"fairpyx": fairpyx_algorithm, "networkx": networkx_matching}[request["package"]](request)
    times = []
    for _ in range(request["repeats"]):
        start = time.perf_counter()
        matching = solve()
        times.append(time.perf_counter() - start)
    version = metadata.version(request["package"])
    json.dump({"matching": matching, "seconds": statistics.median(times), "version": version}, sys.stdout)


if __name__ == "__main__":
    main()
