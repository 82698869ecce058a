"""Break each encoding and the verifier on purpose, one piece at a time, and require that a test fails.

    python benchmarks/mutations.py [crosscheck/encoding.py ...]

Every statement that adds a row or a clause is found in the source and dropped in turn, in a copy of the
package. The copy is tested in a forked process, so this needs Linux or macOS, and the `test` extra.
A row under a comment that begins "Implied" is there only for speed, and is left alone. The verifier's
conditions are listed in CONDITIONS.
"""

import ast
import os
import shutil
import signal
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_SECONDS = 90
"""For each file of tests."""
ADDERS = {"at_most", "at_least", "equal", "at_most_one", "at_least_one", "exactly_one", "clause"}
BUILDERS = {"program", "probe", "formula", "self.program", "self.formula"}
TESTS = {
    "formulations/assignment.py": ["rule_rows", "encodings", "enumeration"],
    "formulations/cuts.py": ["cuts", "rule_rows"],
    "formulations/dominance.py": ["sat", "agreement"],
    "formulations/bundle.py": ["bundles", "demands"],
    "formulations/promises.py": ["promises"],
    "bundles/best.py": ["bundles", "export"],
    "optimum/compact/pivots.py": ["pivots"],
    "pareto/enumeration.py": ["enumeration"],
    "pareto/priorities.py": ["sat", "agreement"],
    "pareto/trade_program.py": ["agreement", "hard_cases"],
    "crosscheck/encoding.py": ["sat", "encodings", "agreement"],
    "crosscheck/verifier.py": ["verify"],
    "crosscheck/evidence.py": ["verify"],
    "api/verify.py": ["verify"],
}
# The verifier has conditions in place of rows: what each says, its text, and the text without it.
CONDITIONS = {
    "crosscheck/verifier.py": [
        ("a policy needs the strict class", "if not bundles.strict:", "if False:"),
        ("strict: no utilities", "self.applicant.utilities is None and all(", "all("),
        ("strict: no ties", "choices = [*self.tiers, *(", "choices = [*("),
        ("a turn needs seats and quotas", "if all(left[resource] > 0 for resource in new):", "if True:"),
        ("a turn needs credits", "bundle)) <= self.room else None", "bundle)) >= 0 else None"),
        ("a turn avoids conflicts", " or not bundle.isdisjoint(self.clashes(course))", ""),
        ("a turn takes what it needs", "pending += [needed for (needed,) in self.needs[course]]", "pass"),
        ("priorities take turns in order", "cycles[self.priority[name], name", "cycles[0, name"),
        ("the replay gives the matching", "if held[name] != matching[name]:", "if False:"),
        ("fixed seats use capacity", "left.subtract(self.resources(applicant.fixed))", "pass"),
        ("groups are full", "for resource in group if left[resource]]", "for resource in group if False]"),
        ("nothing as good is cheaper", "if self.reaches([equal, *better], [", "if self.reaches([*better], ["),
        ("nothing better is cheaper", "if self.reaches([equal, *better], [", "if self.reaches([equal], ["),
        ("nothing better costs the same", "if self.reaches(better, [", "if self.reaches([], ["),
        ("earlier groups come first", "caps.append((group, count))", "pass"),
        ("a group that she lacks costs", "shut |= group", "pass"),
        ("earlier tiers come first", "kept.append((tier, count))", "pass"),
        ("her own priority is checked", "for last in {own, *(", "for last in {math.inf, *("),
        ("later priorities are checked", "if full_from[number] > own)", "if False)"),
        ("groups that are not yet full are dropped", "if full_from[number] <= last]", "]"),
        ("a quota of her fixed seats is paid once", "resources(bundle) - self.paid", "resources(bundle)"),
        ("fixed seats count in the bound", "total += scale * len(applicant.fixed)", "pass"),
        ("fixed seats pay in the bound", "total -= sum(prices.get(", "total -= 0 * sum(prices.get("),
        ("the bound has the seats' worth", "sum(price * self.capacity[resource] for", "sum(0 for"),
        ("the surplus is the largest", "total += max(bundles.search(", "total += min(bundles.search("),
        ("fixed seats use credits", "self.room -= sum(", "self.room -= 0 * sum("),
        ("fixed seats conflict", "and booked.isdisjoint(", "and set().isdisjoint("),
        ("fixed seats meet requirements", "met = completed.union(applicant.fixed)", "met = completed"),
        ("no course without seats", "and instance.courses[course].capacity > 0", ""),
        ("requires_completed", "and not any(map(completed.isdisjoint,", "and not any(map(lambda _: False,"),
        ("her own requirements", "applicant.requires.get(course,", "{}.get(course,"),
        ("her own corequisites", "if applicant.corequisites:", "if False:"),
        ("corequisites", "clauses += [(other,) for other in corequisites_of.get(course, ())]", "pass"),
        ("conflicts", "conflicts[group].add(course)", "pass"),
        ("credits", "if self.credits[c] <= room", "if True"),
        ("requirements are met", "if choices == [] and gained", "if choices is not None and gained"),
        ("the search rules a course out", "stack.append((taken, free - {course}, choice))", "pass"),
    ],
    "crosscheck/evidence.py": [
        ("the scale is positive", ", least=1)", ")"),
        ("no course has a negative price", '"course", at)] = whole(', '"course", at)] = (lambda p, _: p)('),
        ("no quota has a negative price", '"quota", at))] = whole(', '"quota", at))] = (lambda p, _: p)('),
    ],
    "api/verify.py": [
        ("the matching keeps the rules", "faults = broken_rules(instance, given)", "faults = []"),
        ("the size is as stated", "if stated not in (", "if False and stated not in ("),
        ("priorities need a certificate", 'if pareto[0] != "verified":', "if False:"),
        ("the largest is a matching", "largest = not faults and size", "largest = size"),
        ("the largest meets the bound", "and size == bound", "and bound is not None"),
    ],
}


def constraints(source):
    lines = source.splitlines()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr() if lines[node.lineno - 2].lstrip().startswith("# Implied"):
                pass
            case ast.Expr(ast.Call(ast.Attribute(owner, name))):
                if (name in ADDERS and ast.unparse(owner) in BUILDERS) or name.startswith("_add_"):
                    yield node
            case ast.Expr(ast.Call(ast.Name(name))) if name.lstrip("_").startswith("add_"):
                yield node


def without(source, node):
    lines = source.splitlines()
    lines[node.lineno - 1 : node.end_lineno] = [" " * node.col_offset + "pass"]
    return "\n".join(lines)


def mutants(module, source):
    """Each way to break the module: what is dropped, and the source without it."""
    for node in constraints(source):
        yield f"{node.lineno} {ast.unparse(node)[:80]}", without(source, node)
    for meaning, text, replacement in CONDITIONS.get(module, ()):
        assert source.count(text) == 1, f"{module} no longer has {text!r} once: update CONDITIONS"
        yield f" {meaning}", source.replace(text, replacement)


def outcome(package_folder, tests):
    """The exit status of pytest on that copy of the package, or minus the signal that ended it."""
    if (child := os.fork()) == 0:
        signal.alarm(PATIENCE_SECONDS * len(tests))
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.path.insert(0, package_folder)
        assert import_module("capr").__file__.startswith(package_folder)
        paths = [str(next(ROOT.glob(f"tests/*/test_{name}.py"))) for name in tests]
        os._exit(pytest.main(["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", *paths]))
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def main():
    sys.dont_write_bytecode = True
    os.environ["CAPR_COMPILE"] = (
        "never"  # The copy has no compiled cache, and the tests' instances are small.
    )
    for solver in ("ortools.sat.python.cp_model", "highspy", "pulp"):
        import_module(solver)  # once, and not in every fork
    caught = missed = 0
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "capr")
        shutil.copytree(ROOT / "src" / "capr", package, ignore=shutil.ignore_patterns("__pycache__"))
        chosen = {module: tests for module, tests in TESTS.items() if module in (sys.argv[1:] or TESTS)}
        if outcome(folder, sorted({name for tests in chosen.values() for name in tests})):
            return "The tests fail even with nothing broken."
        for module, tests in chosen.items():
            source = (package / module).read_text()
            for dropped, mutant in list(mutants(module, source)):
                (package / module).write_text(mutant)
                status = outcome(folder, tests)
                verdict = {1: "caught", -signal.SIGALRM: "caught (never ends)"}.get(status, "MISSED")
                caught, missed = caught + (verdict != "MISSED"), missed + (verdict == "MISSED")
                print(f"{verdict}: {module}:{dropped}", flush=True)
            (package / module).write_text(source)
    print(f"{caught} of {caught + missed} dropped constraints and conditions made a test fail.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
