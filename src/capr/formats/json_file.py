"""JSON with exact numbers, and with repeated keys kept for validation to report."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from capr.problem.collector import collector_paused
from capr.problem.errors import InputError
from capr.problem.validation import RepeatedKeys


def parse_json(text: str | bytes, source: str) -> Any:
    try:
        with collector_paused():
            return json.loads(text, parse_float=Decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON: {error.msg}."
        ) from None
    except RecursionError:
        raise InputError(f"{source}: its lists are nested far too deeply.") from None
    except (ValueError, InvalidOperation) as error:
        raise InputError(f"{source}: this is not valid JSON: {error}.") from None


def json_text(document: Mapping[str, Any]) -> str:
    """One line for each course and each applicant."""
    entries = []
    for key, value in document.items():
        text = _compact(value)
        if key in ("courses", "applicants", "matching") and isinstance(value, Mapping) and value:
            text = "{\n" + ",\n".join(f"  {_compact(k)}: {_compact(v)}" for k, v in value.items()) + "\n }"
        entries.append(f" {_compact(key)}: {text}")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _compact(value: object) -> str:
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_compact(key)}: {_compact(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) == len(pairs):
        return entries
    marked = RepeatedKeys(entries)
    marked.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked
