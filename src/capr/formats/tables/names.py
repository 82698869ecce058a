"""Find the course or applicant that a cell means, and write a name so that it is found again."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from capr.formats.tables.cells import SPREADSHEET_ERROR, fold, in_quotes, is_nothing, literal
from capr.formats.tables.sheet import CellError
from capr.formats.tables.table import is_footer
from capr.runtime.errors import listing, quoted, suggestion

Meaning = tuple[str, ...]
"""One name, or all the sections of one course."""

ANONYMOUS = "anonymous"
ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_MOST_SUGGESTIONS = 100


@lru_cache(4096)
def loose(text: str) -> str:
    """Equal for "CS-101" and "cs101", and for "007" and the 7 that a spreadsheet makes of it."""
    text = re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0$", "", fold(text).replace("&", "and"))
    return re.sub(r"(?<![\d _.:-])[ _.:-]++|[ _.:-]++(?!\d)", "", text) or text


class Names:
    """The names of one kind. While `growing`, there is no list, and every new name is taken as right."""

    def __init__(self, kind: str, names: Iterable[str] = (), *, growing: bool = False) -> None:
        self.kind, self.growing = kind, growing
        self.advice = ""  # for an unknown name that is near no other
        self.caveat = ""  # for every unknown name
        self.longest = 0
        self.doubts: dict[str, None] = {}
        self.missed: dict[str, None] = {}  # the unknown names that were looked for
        self.expected = Counter[str]()  # while growing: how often each folded text fills a cell of choices
        self.splits: dict[str, None] = {}  # while growing: the cells that were read as several names
        self.known: dict[str, Meaning] = {}
        self._folded: dict[str, dict[Meaning, None]] = {}
        self._loose: dict[str, dict[Meaning, None]] = {}
        self._aliases: dict[str, dict[Meaning, None]] = {}
        self._spelt: dict[str, None] = {}
        self._hints: dict[str, str] = {}
        self._resembling: dict[str, bool] = {}
        self._near: dict[str, bool] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> None:
        meaning = self.known[name] = (name,)
        self._folded.setdefault(fold(name), {})[meaning] = None
        if not self.growing:
            self._loose.setdefault(loose(name), {})[meaning] = None
        self._spelt[name] = None
        self.longest = max(self.longest, len(name))

    def alias(self, text: str, meaning: Meaning, suggest: bool = False) -> None:
        self._aliases.setdefault(loose(text), {})[meaning] = None
        self.longest = max(self.longest, len(text))
        if suggest:
            self._spelt[text] = None

    def title(self, title: str, code: str, meaning: Meaning, alone: bool = True) -> None:
        """Also find a course by its title, alone or beside its code."""
        if alone and not is_nothing(title):
            self.alias(title, meaning, suggest=True)
        for text in (f"{code} {title}", f"{code} ({title})", f"{title} ({code})"):
            self.alias(text, meaning)

    def could_hold(self, text: str) -> bool:
        """Whether the text is short enough to be a known name, however loosely spelt."""
        return len(text) <= 2 * self.longest + 10

    def candidates(self, text: str) -> list[Meaning]:
        name = literal(text)
        if name in self.known:
            return [self.known[name]]
        if found := self._folded.get(fold(name)):
            return list(found)
        key = loose(name)
        return list(self._loose.get(key) or self._aliases.get(key) or ())

    def find(self, text: str, quietly: bool = False) -> Meaning:
        found, name = self.candidates(text), literal(text)
        if len(found) == 1:
            return found[0]
        if found:
            options = listing([quoted(meaning[0]) for meaning in found]).replace('" and "', '" or "')
            raise CellError(f"{quoted(name)} could be {options}. Write the one that is meant.")
        if self.growing and name.strip():
            self.add(name)
            return (name,)
        raise CellError(name) if quietly else self.unknown(name)

    def is_near(self, text: str) -> bool:
        """Whether this is one name, slightly misspelt."""
        if text not in self._near and len(self._near) < _MOST_SUGGESTIONS and len(text) <= self.longest + 3:
            self._near[text] = bool(
                difflib.get_close_matches(fold(text), list(map(fold, self._spelt)), 1, 0.85)
            )
        return self._near.get(text, False)

    def resembles(self, text: str) -> bool:
        """Whether this could be a known name: misspelt, cut short, or with more words."""
        if text not in self._resembling:
            key, known = fold(text), list(map(fold, self._spelt))
            self._resembling[text] = bool(
                self.candidates(text)
                or any(key in name or f" {name} " in f" {key} " for name in known)
                or difflib.get_close_matches(key[:200], known, 1, 0.75)
            )
        return self._resembling[text]

    def unknown(self, name: str) -> CellError:
        self.missed[name] = None
        if name not in self._hints and len(self._hints) < _MOST_SUGGESTIONS:
            self._hints[name] = suggestion(name, self._spelt)
        hint = self._hints.get(name) or self.advice
        return CellError(f"there is no {self.kind} {quoted(name)}.{hint}{self.caveat}")


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Each name as a cell: in double quotes where a reader would tidy it or take it for another."""
    folded = {name: fold(name) for name in names}
    uses = Counter(folded.values())
    return {name: in_quotes(name) if uses[key] > 1 else spelling(name) for name, key in folded.items()}


def spelling(text: str) -> str:
    odd = (
        literal(text) != text
        or is_nothing(text)
        or fold(text) == ANONYMOUS
        or is_footer(text)
        or SPREADSHEET_ERROR.fullmatch(text)
        or ROUNDED.fullmatch(text)
        or re.search(r'[\x00-\x1f\x7f-\x9f\ufffe\uffff]|^<r>|^\{"ImportId', text)
    )
    return in_quotes(text) if odd else text
