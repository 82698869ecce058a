"""Every exact question against brute force. benchmarks/mutations.py breaks the encodings against these."""

import random

import pytest

import agreement
import capr
import oracle
import samples
from capr.exact import listing, search, trades


@pytest.mark.parametrize("backend", agreement.BACKENDS)
def test_check_agrees_with_brute_force(backend, cases):
    for document, instance, matching, optimal in cases:
        assert agreement.is_right(document, capr.check(instance, matching, backend), matching, optimal)


def test_what_locking_leaves_is_decided_by_the_solver_alone(cases, monkeypatch):
    monkeypatch.setattr(trades.Exchange, "trades", lambda *_, **__: iter(()))
    monkeypatch.setattr("capr.exact.proof._free_gains", lambda *_: [])
    monkeypatch.setattr("capr.exact.locking.Locks.settle", lambda _: None)
    for document, instance, matching, optimal in cases:
        assert agreement.is_right(document, capr.check(instance, matching), matching, optimal)


def test_locking_is_as_right_when_every_search_falls_to_a_solver(cases, monkeypatch):
    monkeypatch.setattr(search, "PATIENCE", 0)
    for document, instance, matching, optimal in cases[-50:]:
        assert agreement.is_right(document, capr.check(instance, matching), matching, optimal)


@pytest.mark.parametrize(("backend", "step"), [("auto", 1), ("cpsat", 7), ("milp", 7)])
def test_improve_gives_a_pom_in_which_nobody_is_worse_off(backend, step, cases):
    for document, instance, matching, optimal in cases[::step]:
        result = capr.improve(instance, matching, backend)
        assert result.matching in oracle.poms(document)
        assert (
            result.matching == matching if optimal else oracle.dominates(document, result.matching, matching)
        )
        assert backend == "auto" or result.certificate == {"kind": "solver", "backend": backend}


@pytest.mark.parametrize(("backend", "seeds"), [("auto", 20), ("cpsat", 2), ("milp", 2)])
def test_the_best_bundle_is_that_of_brute_force(backend, seeds):
    for model in samples.MODELS:
        for seed in range(seeds):
            document = samples.sample(model, seed, applicants=2, courses=7)
            instance = capr.Instance.from_dict(document)
            available = set(random.Random(seed).sample(sorted(document["courses"]), 6))
            for name in document["applicants"]:
                options = [bundle for bundle in oracle.bundles(document, name) if bundle <= available]
                best = capr.best_bundle(instance, name, available, backend)
                assert best in options
                assert oracle.value(document, name, best) == max(
                    oracle.value(document, name, b) for b in options
                )


@pytest.mark.parametrize(("way", "seeds"), [("listed", 4), ("auto", 1), ("cpsat", 1), ("milp", 1)])
def test_all_poms_gives_each_pom_once(way, seeds, monkeypatch):
    if way == "auto":
        monkeypatch.setattr(listing, "MOST_COMBINATIONS", 0)
    for model in samples.MODELS:
        for seed in range(seeds):
            document = samples.sample(model, seed, applicants=3, courses=3)
            found = capr.all_poms(capr.Instance.from_dict(document), "auto" if way == "listed" else way)
            found, expected = [tuple(pom.values()) for pom in found], oracle.poms(document)
            assert len(found) == len(expected) and set(found) == {tuple(pom.values()) for pom in expected}
