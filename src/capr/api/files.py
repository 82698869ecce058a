"""Reading and writing instances, matchings and results."""

from capr.formats.files import PathLike, read_bytes, write_whole
from capr.formats.json_file import json_text, parse_json
from capr.problem.instance import Instance
from capr.problem.result import Result


def read(
    path: PathLike,
    *,
    course_capacity: int | None = None,
    applicant_capacity: float | None = None,
    unranked: str = "drop",
) -> Instance:
    return Instance.from_dict(
        parse_json(read_bytes(path), str(path)),
        course_capacity=course_capacity,
        applicant_capacity=applicant_capacity,
        unranked=unranked,
        source=str(path),
    )


def write(instance_or_result: Instance | Result, path: PathLike) -> None:
    write_whole(path, json_text(instance_or_result.to_dict()).encode())
