"""Whether numbers are ranks, ratings or points. A guess could reverse a ranking, so there is none."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from capr.formats.tables.cells import Amount, fold, is_nothing, number
from capr.formats.tables.places import place_in
from capr.formats.tables.sheet import CellError
from capr.formats.tables.wording import (
    Direction,
    asks_what_is_unwanted,
    direction_of,
    is_against_order,
    keenness,
)
from capr.problem import limits
from capr.runtime.errors import quoted

SCALES = {
    "rank": "ranks (1 is best)",
    "rating": "ratings (higher is better, and only the order counts)",
    "points": "points (higher is better, and they add up)",
    "tick": "ticks (all tied)",
}

_GOOD = r"(?:best|most|highest|top|first|favou?rite|very|strongly|love)"
_BAD = r"(?:worst|least|lowest|last|not|low)"
_IS = r"\W*(?:(?:is|being|as|for|means|the|your)\W+)*"
_RATED = re.compile(
    r"\b(rate|ratings?|scores?|points?|stars?|bids?|how (much|interested)|higher|out of"
    r"|bewert\w*|punkte|sterne|notez|étoiles|punt(os|aje|uación|eggio|en)|pontos|valoración|puan\w*)\b"
)
_LOW_IS_BAD = re.compile(
    rf"(?<![\d.])1{_IS}{_BAD}\b|(?<![\d.])(?:[2-9]|\d\d+){_IS}{_GOOD}\b(?! \w+ to\b)"
    rf"|\b{_BAD}\b[a-z ]*[(=] ?1\b|\b{_GOOD}\b[a-z ]*[(=] ?(?:[2-9]|\d\d)"
)
_FIRST_IS_BEST = re.compile(rf"(?<![\d.])1{_IS}{_GOOD}\b")


class UndecidedError(Exception):
    """The numbers have several readings. The message says why."""


class Mark(NamedTuple):
    """A cell's number. `ordinal` is for "2nd choice", which can only be a rank."""

    value: Amount
    ordinal: bool = False


@lru_cache(4096)
def mark(text: str, delimiter: str = "") -> Mark | None:
    """From "2", "2nd choice" or "2 - interested". None where the course is not wanted."""
    if is_nothing(text):
        return None
    if labelled := re.fullmatch(r"#(\d+)|(\d+)\s*[-=:(\u2013]\s*([^\W\d].*)", text):
        denied = labelled[3] and keenness(labelled[3]) == 0 and not is_nothing(labelled[3].rstrip(")"))
        return None if denied else Mark(number(labelled[1] or labelled[2]))
    if fold(text) in ("last", "last choice", "last preference"):
        return Mark(limits.COURSES.most, ordinal=True)
    if re.search(r"[^\W\deE]", text):
        if (place := place_in(text)) is None:
            raise CellError(f'expected a number, or words such as "2nd choice", found {quoted(text)}.')
        return Mark(place, ordinal=True)
    return Mark(number(text, delimiter))


def is_mark(text: str) -> bool:
    try:
        mark(text, ";" if "," in text else "")
    except CellError:
        return False
    return True


def is_answer(text: str) -> bool:
    """Whether a cell of a grid could hold it: a number, a place, or a word such as "Maybe"."""
    return is_mark(text) or keenness(text) is not None


def decide(
    lists: Collection[Collection[Mark]], wording: Iterable[str], question: str, headed: str, title: str
) -> str:
    """The scale, from each applicant's marks, the words in the cells, and the question that was asked.

    `headed` is the scale that a column's header names outright, if it does. `title` is above the table.
    """
    filled = [marks for marks in lists if marks]
    texts = (question, *wording)
    if headed in ("rating", "points"):
        against = next((text for text in texts if _FIRST_IS_BEST.search(fold(text))), None)
        if against is None:
            return headed
    elif not filled or any(mark.ordinal for marks in filled for mark in marks):
        if not filled or not is_against_order(question):
            return "rank"
        raise UndecidedError(f"it says {quoted(question)}")
    else:
        against = next((t for t in texts if _RATED.search(fold(t)) or _LOW_IS_BAD.search(fold(t))), None)
        if is_against_order(question) or asks_what_is_unwanted(question):
            against = question
        elif _LOW_IS_BAD.search(fold(title)) or direction_of(title) is Direction.WORST_FIRST:
            against = title
        if against is None and (headed == "rank" or _are_ranks(filled, fold(question))):
            return "rank"
    raise UndecidedError(
        f"it says {quoted(against)}" if against else "not every list holds 1, 2, 3, ... once each"
    )


def _are_ranks(lists: Collection[Collection[Mark]], question: str) -> bool:
    if all(sorted(mark.value for mark in marks) == list(range(1, len(marks) + 1)) for marks in lists):
        return True
    # People also say "rank each from 1 to 5" when 5 is the best.
    asked = re.search(r"\brank", question) and not re.search(r"\d|\beach\b|\bscale\b", question)
    has_first = all(min(mark.value for mark in marks) == 1 for marks in lists)
    return bool(_FIRST_IS_BEST.search(question) or (asked and has_first))
