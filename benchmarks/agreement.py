"""Every back end of `capr.check` against brute force, on seeded small instances of every model.

    python benchmarks/agreement.py --cases 200000

A case is one matching, which all four back ends decide. Half are drawn from the POMs and half from the
dominated matchings, with a preference for those that nobody can improve alone. With priorities, that verdict
is compared too. In every third instance a course has a twin, for the symmetry reductions. It needs the `test`
extra.
"""

import argparse
import json
import random
import sys
import time
import warnings
from collections import Counter
from functools import lru_cache
from itertools import count, islice
from pathlib import Path

import capr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import oracle
import samples

BACKENDS = ("auto", "cpsat", "milp", "sat")
ALL_MODELS = (*samples.MODELS, *samples.RULE_MODELS)


def with_twin(document, rng):
    """Copy a course under a new name, beside it on every list. Now and then one thing tells them apart."""
    course = rng.choice(list(document["courses"]))
    twin = document["courses"]["twin"] = dict(document["courses"][course])
    if rng.random() < 0.2:
        larger = max(twin["capacity"] + 1, twin.get("minimum", 0))  # a closed course may have any minimum
        twin |= rng.choice([{"capacity": larger}, {"credits": 2}])
    for group in (
        *document.get("conflicts", []),
        *(q["courses"] for q in document.get("quotas", {}).values()),
    ):
        if course in group and rng.random() < 0.8:
            group.append("twin")
    for applicant in document["applicants"].values():
        if course in applicant.get("utilities", ()):
            applicant["utilities"]["twin"] = applicant["utilities"][course]
        tiers = [[tier] if isinstance(tier, str) else tier for tier in applicant.get("ranking", [])]
        for place, tier in enumerate(tiers):
            if course in tier:
                both = [[*tier, "twin"]] if rng.random() < 0.7 else [tier, ["twin"]]
                applicant["ranking"][place : place + 1] = both
    return document


def cases_of(model, seed, each=2, twin=False):
    """Up to `each` POMs and `each` dominated matchings: (document, instance, matching, optimal)."""
    document, rng = samples.sample(model, seed), random.Random(seed)
    document = with_twin(document, rng) if twin else document
    instance, poms = capr.Instance.from_dict(document), oracle.poms(document)
    optimal = {tuple(pom.values()) for pom in poms}
    dominated = [
        matching for matching in oracle.matchings(document) if tuple(matching.values()) not in optimal
    ]
    dominated = rng.sample(dominated, min(len(dominated), 200))
    options = {name: oracle.bundles(document, name) for name in document["applicants"]}
    options = {name: [(oracle.value(document, name, b), b) for b in own] for name, own in options.items()}

    def gains_alone(matching):
        taken = Counter(course for bundle in matching.values() for course in bundle)
        full = {name for name, course in document["courses"].items() if taken[name] == course["capacity"]}
        for name, held in matching.items():
            now = oracle.value(document, name, held)
            if any(value > now and full.isdisjoint(bundle - held) for value, bundle in options[name]):
                return True
        return False

    subtle = list(islice((matching for matching in dominated[1:] if not gains_alone(matching)), each))
    for matching in rng.sample(poms, min(each, len(poms))):
        yield document, instance, matching, True
    for matching in (subtle + dominated)[:each]:
        yield document, instance, matching, False


def is_right(document, verdict, matching, optimal):
    return _is_right_on_dominance(document, verdict, matching, optimal) and _is_right_on_priorities(
        document, verdict, matching
    )


def _is_right_on_priorities(document, verdict, matching):
    if not any("priority" in applicant for applicant in document["applicants"].values()):
        return verdict.respects_priorities is None
    if verdict.respects_priorities is False:
        better = verdict.priority_improvement
        return oracle.is_matching(document, better) and oracle.breaks_priorities(document, better, matching)
    return verdict.respects_priorities is True and matching in _respecting(json.dumps(document))


@lru_cache(maxsize=1)
def _respecting(text):
    return oracle.respecting(json.loads(text))


def _is_right_on_dominance(document, verdict, matching, optimal):
    if optimal:
        return verdict.pareto_optimal is True
    return (
        verdict.pareto_optimal is False
        and oracle.is_matching(document, verdict.improvement)
        and oracle.dominates(document, verdict.improvement, matching)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=200_000)
    parser.add_argument("--backends", nargs="+", default=BACKENDS)
    parser.add_argument("--first-seed", type=int, default=1000)
    args = parser.parse_args()
    warnings.simplefilter("ignore", capr.InputWarning)
    stream = (
        (model, seed, *case)
        for seed in count(args.first_seed)
        for model in ALL_MODELS
        for case in cases_of(model, seed, twin=not seed % 3)
    )
    tally = Counter()
    for number, (model, seed, document, instance, matching, optimal) in enumerate(
        islice(stream, args.cases), 1
    ):
        tally["Pareto optimal" if optimal else "dominated"] += 1
        for backend in args.backends:
            try:
                right = is_right(document, capr.check(instance, matching, backend), matching, optimal)
            except capr.SolverError:
                right = False
            if not right:
                tally["wrong"] += 1
                print(f"WRONG: {backend} on {document}, {matching} ({model}, seed {seed})", flush=True)
        if number % 1000 == 0:
            print(f"{number:,} cases", file=sys.stderr, flush=True)
    print(
        f"{tally['Pareto optimal']:,} Pareto optimal and {tally['dominated']:,} dominated matchings in "
        f"{len(ALL_MODELS)} models, each on {', '.join(args.backends)}: {tally['wrong']} wrong answers "
        f"({time.process_time():.0f} s of CPU)."
    )
    return bool(tally["wrong"])


if __name__ == "__main__":
    sys.exit(main())
