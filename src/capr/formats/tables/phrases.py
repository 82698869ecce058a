"""Several courses in one cell: a list, a ranking, or a requirement with "and", "or" and brackets."""

import re
from collections.abc import Callable, Iterable

from capr.formats.tables.cells import QUOTED, fold, is_nothing, is_quoted, literal
from capr.formats.tables.names import Meaning, Names
from capr.formats.tables.sheet import CellError
from capr.problem import limits
from capr.runtime.errors import quoted

Token = str | Meaning
"""An operator, or a course."""
Clauses = list[tuple[str, ...]]

_OPERATORS = (
    r"&&?|\|\|?|[()\[\],;\n+/=>]"
    r"|(?<![^\s(),;\[\]])(?:and/or|and|or|either|both|all of|(?:at least |any )?one of|any of)\b(?![-'.]):?"
)
_SPLIT = re.compile(rf"({QUOTED}|{_OPERATORS})", re.I)
_SPLIT_PLAINLY = re.compile(rf"({QUOTED}|[;\n>])")
_SAME = {"&&": "&", "||": "|", "[": "(", "]": ")", "\n": ";", "+": "and", "/": "or", "and/or": "or"}
_JOINT = re.compile(r"[,/|&]| (?:\+|and|or|oder|und|ou) ")
_DEEPEST = 100


def tokens(text: str, names: Names, foreign: list[str] | None = None, quietly: bool = False) -> list[Token]:
    """The longest run of text that is a course's name is that course, whatever operators it holds.

    Given `foreign`, a name that is like no course's goes there, and is no error. `quietly` fails at
    the first unknown name, and spends no time on advice.
    """
    if names.candidates(text) or is_quoted(text):
        return [names.find(text, quietly)]
    if is_nothing(text):
        return []
    # Without a course list, a comma or an "and" may well be part of a name.
    pieces = (_SPLIT_PLAINLY if names.growing else _SPLIT).split(text)
    found: list[Token] = []
    errors, start = [], 0
    while start < len(pieces):
        end = _name_end(pieces, start, names)
        piece = "".join(pieces[start:end])
        if end == start + 1 and start % 2 and not is_quoted(piece):
            operator = fold(piece).rstrip(":") or ";"
            found.append(
                "either" if operator.endswith(("one of", "any of")) else _SAME.get(operator, operator)
            )
        elif piece.strip(" \t."):
            try:
                found += _courses(piece.strip(), names, quietly)
            except CellError as error:
                if quietly:
                    raise
                if foreign is None or names.resembles(piece.strip()):
                    errors.append(str(error))
                else:
                    foreign.append(piece.strip())
        start = end
    if errors and names.is_near(text):
        raise names.unknown(literal(text))
    if errors:
        raise CellError(" Also, ".join(list(dict.fromkeys(errors))[:5]))
    return found


def _name_end(pieces: list[str], start: int, names: Names) -> int:
    """Where the longest name that begins at this piece ends."""
    best, text = start + 1, pieces[start]
    if not text.strip() or is_quoted(text):
        return best
    for end in range(start + 1, min(len(pieces), start + 40)):
        text += pieces[end]
        if not names.could_hold(text) or is_quoted(pieces[end]) or pieces[end] == "\n":
            break
        if pieces[end].strip() and names.candidates(text.strip()):
            best = end + 1
    if start % 2 == 0:
        _note_doubt(pieces[start:best], names)
    return best


def _note_doubt(pieces: list[str], names: Names) -> None:
    parts = [piece.strip() for piece in pieces[::2] if piece.strip()]
    if len(parts) > 1 and all(map(names.candidates, parts)):
        names.doubts[literal("".join(pieces))] = None


def _courses(text: str, names: Names, quietly: bool) -> list[Token]:
    """One name, or several that are not yet split: "CS101 CS102", or "A, B" without a course list."""
    if names.growing:
        parts = _parts_in_one_box(text, names)
    elif names.candidates(text) or not all(re.search(r"\d", p) and names.candidates(p) for p in text.split()):
        parts = [text]
    else:
        parts = text.split()
    return [token for part in parts for token in (",", names.find(part, quietly))][1:]


def _parts_in_one_box(text: str, names: Names) -> list[str]:
    """Without a course list, a cell holds several courses if its parts stand alone in other cells."""
    if names.candidates(text) or len(parts := [part.strip() for part in _JOINT.split(text)]) == 1:
        return [text]
    alone = [bool(names.candidates(part)) or fold(part) in names.expected for part in parts]
    # Many may choose "Art and Design", but few would type the same two courses into one box.
    joined_by_and = re.search(r"&|\band\b", text) and names.expected[fold(text)] > 1
    # A form joins its options with a bare comma, and people leave a space after theirs.
    bare_commas = re.fullmatch(r"[^,]+(,[^\s\d,][^,]*)+", text) and len(parts) == text.count(",") + 1
    if all(parts) and ((all(alone) and not joined_by_and) or (any(alone) and bare_commas)):
        names.splits[literal(text)] = None
        return parts
    if any(alone):
        names.doubts[literal(text)] = None
    return [text]


def course_list(
    text: str, names: Names, alternatives: bool = True, foreign: list[str] | None = None
) -> list[Meaning]:
    found = tokens(text, names, foreign)
    if not alternatives and {"or", "|", "either"}.intersection(found):
        raise CellError(f'{quoted(text)} must be a plain list, with no "or". Put ";" between its courses.')
    if ">" in found:
        raise CellError(f'{quoted(text)} must be a plain list, with no ">". Put ";" between its courses.')
    return [token for token in found if isinstance(token, tuple)]


def names_courses(text: str, names: Names) -> bool:
    """Whether this is one or more courses of a course list."""
    try:
        return any(isinstance(token, tuple) for token in tokens(text, names, quietly=True))
    except CellError:
        return False


def ranking(text: str, names: Names, void: Callable[[str], bool] | None = None) -> list[tuple[Meaning, int]]:
    """Each course with its place, from "A; B = C; D". An entry that is `void` is no choice."""
    if names.growing and not re.search("[;>\n]", text):
        text = text.replace(",", ";")
    if void and any(map(void, entries := [entry.strip() for entry in re.split("[;,]", text)])):
        text = ";".join(entry for entry in entries if not void(entry))
    places, place, tied = [], 0, False
    for token in tokens(text, names):
        if isinstance(token, tuple):
            place += not tied
            places.append((token, place))
        elif token in ("(", ")", "either"):
            raise CellError(f'{quoted(text)} is not a ranking. Write it as "A; B = C; D", best first.')
        tied = token in ("=", "or") and place > 0
    return places


def requirement(text: str, names: Names, any_of: bool = False) -> Clauses:
    """Clauses that must all be met, each by one of its courses. With `any_of`, a plain list is one clause."""
    if names.candidates(text):
        _note_doubt(_SPLIT.split(text), names)
    found = [token for token in tokens(text, names) if token not in ("both", "all of")]
    parser = _Parser(text, _as_alternatives(found, text) if any_of else found)
    clauses = parser.whole(0) if parser.rest else []
    if parser.rest:
        raise parser.error("a closing bracket has no opening one")
    return clauses


def _as_alternatives(found: list[Token], text: str) -> list[Token]:
    """Put "or" between the parts that are outside brackets."""
    joined: list[Token] = []
    depth = 0
    for token in found:
        if not depth and token in ("and", "&"):
            raise CellError(
                f'{quoted(text)} has an "and", but any one is said to do. Put commas between the '
                'alternatives, and brackets round those that go together: "A, (B and C)".'
            )
        if depth or token not in (",", ";", "or", "|", "either"):
            joined += ["or", token] if joined and not depth else [token]
            depth += (token == "(") - (token == ")")
    return joined


class _Parser:
    """From loosest to tightest: semicolons, then ", and" and ", or", then the other operators."""

    def __init__(self, text: str, found: list[Token]) -> None:
        self.text, self.rest = text, found[::-1]

    def error(self, cause: str) -> CellError:
        return CellError(f"cannot read {quoted(self.text)}: {cause}.")

    def next_is(self, *operators: str) -> str | None:
        return str(self.rest.pop()) if self.rest and self.rest[-1] in operators else None

    def whole(self, depth: int) -> Clauses:
        parts, joints = [self.run(depth)], set()
        while self.next_is(";"):
            while self.next_is(";"):
                pass
            if self.rest and self.rest[-1] != ")":
                joints.add(self.next_is("and", "&", "or", "|") in ("or", "|"))
                parts.append(self.run(depth))
        if len(joints) > 1:
            raise self.unclear()
        if self.rest and self.rest[-1] != ")":
            raise self.error('put "and" or "or" between its parts')
        return _any(parts) if True in joints else _all(parts)

    def run(self, depth: int) -> Clauses:
        operands, joints = [self.operand(depth)], []
        while joint := self.next_is("and", "or", "&", "|", ","):
            if joint == "," and (word := self.next_is("and", "or")):
                joint += word
            elif joint == "," and (not self.rest or self.rest[-1] in (";", ")")):
                break
            joints.append(joint)
            operands.append(self.operand(depth))
        kinds = set(joints)
        if kinds <= {"and", "&", ",", ",and"}:
            return _all(operands)
        if kinds <= {"or", "|", ",or"} or (kinds == {",", ",or"} and joints[-1] == ",or"):
            return _any(operands)
        if kinds == {"&", "|"} or kinds == {"and", ",or"}:
            return _any(map(_all, _split(operands, joints, ("|", ",or"))))
        if kinds == {"or", ",and"}:
            return _all(map(_any, _split(operands, joints, (",and",))))
        raise self.unclear()

    def unclear(self) -> CellError:
        return self.error('it has two readings. Add brackets, as in "A and (B or C)" or "(A and B) or C"')

    def operand(self, depth: int) -> Clauses:
        if depth > _DEEPEST:
            raise self.error("its brackets are nested far too deeply")
        if self.next_is("("):
            inner = self.whole(depth + 1)
            if not self.next_is(")"):
                raise self.error("a bracket is never closed")
            return inner
        if self.next_is("either"):
            return self.alternatives(depth + 1)
        if not self.rest or not isinstance(course := self.rest.pop(), tuple):
            raise self.error('a course is missing. Write it as "A and (B or C)"')
        return [course]

    def alternatives(self, depth: int) -> Clauses:
        """What follows "either" or "one of", where a comma means "or"."""
        bracketed = self.next_is("(")
        options = [self.operand(depth)]
        while self.rest[-2:] not in (["and", ","], ["either", ","]) and self.next_is("or", "|", ","):
            self.next_is("or")
            options.append(self.operand(depth))
        if len(options) < 2 or (bracketed and not self.next_is(")")):
            raise self.unclear()
        if bracketed and self.rest and self.rest[-1] in ("or", "|"):
            raise self.unclear()
        return _any(options)


def _split(operands: list[Clauses], joints: list[str], at: tuple[str, ...]) -> list[list[Clauses]]:
    groups = [[operands[0]]]
    for joint, operand in zip(joints, operands[1:], strict=True):
        if joint in at:
            groups.append([])
        groups[-1].append(operand)
    return groups


def _all(parts: Iterable[Clauses]) -> Clauses:
    clauses: dict[tuple[str, ...], None] = {}
    for part in parts:
        clauses.update(dict.fromkeys(part))
        _check(len(clauses))
    return list(clauses)


def _any(parts: Iterable[Clauses]) -> Clauses:
    """Multiply out, dropping each clause that a shorter one implies."""
    clauses: Clauses = [()]
    for part in parts:
        _check(len(clauses) * len(part) // 10)
        product = [tuple(dict.fromkeys(one + other)) for one in clauses for other in part]
        kept: dict[frozenset[str], tuple[str, ...]] = {}
        for clause in sorted(product, key=len):
            members = frozenset(clause)
            if not any(map(members.issuperset, kept)):
                kept[members] = clause
                _check(len(kept))
        clauses = list(kept.values())
    return clauses


def _check(clauses: int) -> None:
    if clauses > limits.CLAUSES.most:
        raise CellError(
            f"this expands past the limit of {limits.CLAUSES.most:,} {limits.CLAUSES.what}. "
            'Write it as "(A or B) and (C or D)", or make it simpler.'
        )
