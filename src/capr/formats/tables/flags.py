"""The columns that the user has named, by header or by letter."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from capr.formats.tables.cells import fold
from capr.formats.tables.headers import CHOICES, COURSES, VALUE_ROLES
from capr.formats.tables.sheet import column_index
from capr.runtime.errors import InputError, quoted, suggestion
from capr.runtime.spelling import option

ROLES = tuple(dict.fromkeys([*CHOICES, *COURSES, "ignore"]))
ROW, HEADER = "@row", "@header"
_LETTERS = re.compile(r"@([A-Z]{1,3})(?::@?([A-Z]{1,3}))?", re.I)


@dataclass(frozen=True)
class Flags:
    """Pairs of a role and what names its columns. Letters count only for the roles in `lettered`."""

    pairs: tuple[tuple[str, str], ...] = ()
    lettered: frozenset[str] = frozenset()

    @staticmethod
    def of(columns: Mapping[str, str | Sequence[str]] | None) -> "Flags":
        if not isinstance(columns, Mapping | None):
            raise InputError('columns must map roles to headers, as in {"applicant": "Matrikel"}.')
        pairs = []
        for role, headers in (columns or {}).items():
            if role not in ROLES:
                hint = f"{suggestion(role, ROLES)} The roles are {', '.join(ROLES)}."
                raise InputError(f"{option('columns')}: there is no role {quoted(role)}.{hint}")
            pairs += [(role, str(h)) for h in (headers if isinstance(headers, list | tuple) else [headers])]
        return Flags(tuple(pairs), frozenset(ROLES))

    def shared_out(self) -> tuple["Flags", "Flags"]:
        """For the choices and for the course list, so that a letter never names a column of both."""
        in_choices = {*CHOICES, "ignore"}
        if not any(role in VALUE_ROLES for role, _ in self.pairs):
            in_choices -= {"course", "section"}
        return (
            replace(self, lettered=frozenset(in_choices)),
            replace(self, lettered=frozenset(ROLES) - in_choices),
        )

    def groups(self, role: str, wanted: str, headers: Sequence[str], codes: Sequence[str]) -> list[list[int]]:
        """The columns that one flag names. A header names all that bear it, and a range each in turn."""
        text = fold(wanted)
        if role == "ignore" and text.endswith("*"):
            return [[c] for c, header in enumerate(headers) if fold(header).startswith(fold(text[:-1]))]
        for names in (headers, codes):
            if found := [column for column, name in enumerate(names) if fold(name) == text]:
                return [found]
        if role in self.lettered and text != ROW and (match := _LETTERS.fullmatch(text)):
            first, last = column_index(match[1]), column_index(match[2] or match[1])
            step = 1 if first <= last else -1
            if max(first, last) < len(headers):
                return [[column] for column in range(first, last + step, step)]
        return []


def unmatched(role: str, wanted: str, headers: Sequence[str]) -> InputError:
    """The error for a flag that names no column."""
    table = "the choices" if role in CHOICES else "the course list"
    table = "either table" if (role in CHOICES) == (role in COURSES) else table
    hint = "" if wanted.startswith("@") else suggestion(wanted, headers)
    return InputError(
        f"{option('columns', {role: wanted})}: there is no column {quoted(wanted)} in {table}.{hint}"
    )
