"""Reading and writing instances, matchings and results."""

from pathlib import Path
from typing import Any

from capr.formats.files import PathLike, write_whole
from capr.formats.json_file import json_text, parse_json
from capr.formats.text import read_text
from capr.problem.instance import Instance, market_of
from capr.problem.matching import Matching, named
from capr.problem.result import Result, given_matching

EXAMPLE = "example:"
INSTANCE_EXTENSIONS = (".json", ".xlsx")
RESULT_EXTENSIONS = (".json", ".csv", ".xlsx", ".html")


def read(
    path: PathLike,
    *,
    course_capacity: int | None = None,
    applicant_capacity: float | None = None,
    unranked: str = "drop",
) -> Instance:
    if isinstance(path, str) and path.startswith(EXAMPLE):
        from capr.api.examples import example

        instance = example(path.removeprefix(EXAMPLE))
        if (course_capacity, applicant_capacity, unranked) == (None, None, "drop"):
            return instance
        document = instance.to_dict()
    else:
        document = parse_json(read_text(path), str(path))
    return Instance.from_dict(
        document,
        course_capacity=course_capacity,
        applicant_capacity=applicant_capacity,
        unranked=unranked,
        source=str(path),
    )


def read_matching(path: PathLike, instance: Instance) -> Matching:
    return read_claim(path, instance)["matching"]  # type: ignore[no-any-return]


def read_claim(path: PathLike, instance: Instance) -> dict[str, Any]:
    assignment, certificate = given_matching(instance, parse_json(read_text(path), str(path)), str(path))
    return {"matching": named(market_of(instance), assignment), "certificate": certificate}


def read_result(path: PathLike) -> Result:
    return Result.from_dict(parse_json(read_text(path), str(path)), source=str(path))


def write(instance_or_result: Instance | Result, path: PathLike) -> None:
    if Path(path).suffix.lower() == ".html" and isinstance(instance_or_result, Result):
        from capr.report.html import render_report

        assert instance_or_result.instance is not None
        write_whole(path, render_report(instance_or_result.instance, instance_or_result).encode())
        return
    write_whole(path, json_text(instance_or_result.to_dict()).encode())
