"""Seeded random instances of every model, small enough for brute force, and the optional outside data."""

import random
from pathlib import Path

import pytest

STRICT_MODELS = {
    "ca": set(),
    "capr": {"requires"},
    "cacr": {"corequisites"},
    "cacpr": {"requires", "corequisites"},
    "personal": {"requires", "corequisites", "personal"},
    "credits": {"requires", "credits"},
    "conflicts": {"requires", "conflicts"},
    "completed": {"requires", "corequisites", "completed"},
    "strict-mix": {"requires", "corequisites", "personal", "credits", "conflicts", "completed", "cycles"},
}
MODELS = STRICT_MODELS | {
    "ca-ties": {"ties"},
    "alternatives": {"requires", "alternatives"},
    "ties": {"requires", "ties", "conflicts"},
    "utilities": {"requires", "utilities", "credits"},
    "mix": STRICT_MODELS["strict-mix"] | {"alternatives", "ties", "utilities", "mixed"},
}


def outside(*parts):
    """A path in the data folder beside the checkout. The test skips when it is not there."""
    path = Path(__file__).resolve().parents[2].joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"no outside data: {'/'.join(parts)}")
    return path


def sample(model, seed, applicants=None, courses=None):
    """A format-1 dictionary. The same arguments give the same one."""
    features, rng = MODELS[model], random.Random(f"{model}-{seed}")
    names = [f"c{number}" for number in range(courses or rng.randint(3, 5))]

    def requirement(course):
        pool = names if "cycles" in features and rng.random() < 0.2 else names[: names.index(course)]
        chosen = rng.sample(pool, min(len(pool), rng.choice([1, 1, 2])))
        if "alternatives" in features and len(pool) > 1 and rng.random() < 0.7:
            return [*chosen[1:], rng.sample(pool, min(len(pool), rng.choice([2, 2, 3])))]
        return chosen

    def groups(most):
        return [rng.sample(names, rng.choice([2, 2, 3])) for _ in range(rng.randint(1, most))]

    def preferences():
        order = rng.sample(names, len(names) if rng.random() < 0.6 else rng.randint(0, len(names)))
        if "utilities" in features and ("mixed" not in features or rng.random() < 0.4):
            scale = [0, 0.1, 0.2, 0.3, 1, 2, 3, 5] + ([-1] if "mixed" in features else [])
            return {"utilities": {course: rng.choice(scale) for course in order}}
        tiers = []
        for course in order:
            if tiers and "ties" in features and rng.random() < 0.4:
                tiers[-1].append(course)
            else:
                tiers.append([course])
        return {"ranking": [tier[0] if len(tier) == 1 else tier for tier in tiers]}

    document = {"format": 1, "courses": {}, "applicants": {}}
    for name in names:
        course = document["courses"][name] = {"capacity": rng.choice([0] + [1] * 10 + [2] * 6 + [3])}
        if "credits" in features:
            course["credits"] = rng.choice([0.1, 0.2, 0.5, 1, 1, 1, 1.5, 2])
        if "requires" in features and rng.random() < 0.5 and (clauses := requirement(name)):
            course["requires"] = clauses
    for key in ("corequisites", "conflicts"):
        if key in features and rng.random() < (0.5 if "personal" in features else 0.9):
            document[key] = groups(2 if key == "conflicts" or rng.random() < 0.3 else 1)
    for number in range(applicants or rng.randint(2, 4)):
        capacity = rng.choice([0.3, 1, 1.5, 2, 2.5, 3] if "credits" in features else [1, 2, 2, 3, 3, 4])
        applicant = document["applicants"][f"a{number}"] = {"capacity": capacity, **preferences()}
        if "completed" in features and rng.random() < 0.4:
            applicant["completed"] = rng.sample(names, 1)
        if "personal" in features and rng.random() < 0.5:
            applicant["requires"] = {course: requirement(course) for course in rng.sample(names, 2)}
        if "personal" in features and rng.random() < 0.3:
            applicant["corequisites"] = groups(1)
    return document
