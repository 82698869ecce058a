"""The headers that people give their columns, and the role that each stands for."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from capr.formats.tables.cells import words

Vocabulary = Mapping[str, tuple[str, ...]]
"""For each role, patterns of a header's words. Where several columns match, the earlier pattern wins."""

_PERSON = "(student|applicant|candidate|participant|pupil|respondent)"
_COURSE = "(course|module|class|elective|project|seminar|subject|unit|workshop|activity)"
_NUMBER = "(id|identifier|number|no|nr|num|code|id number)"
_MOST = "(max|maximum|total)"
_PREREQUISITE = "pre ?req(uisite)?s?( s)?"
_COREQUISITE = "co ?req(uisite)?s?( s)?"

CHOICES: Vocabulary = {
    "applicant": (
        f"(your )?({_PERSON}( s)?|matric|matriculation|registration|roll|university) ?{_NUMBER}|net ?id|sid",
        f"{_PERSON}s?",
        f"(your )?({_PERSON} |university |school )?(e ?mail( address)?|user ?name|user id|login)",
        "id|id number|identifier",
        f"(your )?({_PERSON}( s)? )?(full )?name|name of (the )?{_PERSON}|person|agent|voter",
        "recipient ?email|external (data )?reference",
    ),
    "capacity": (
        f"{_MOST} ?(number of |no of )?(credits?|ects|units|load|credit (hours|load))|capacity",
        f"credits?( wanted| needed| required| requested| limit| load| max)?|load|quota|{_MOST}|ects",
        f"({_MOST} ?)?(number|no|num) of {_COURSE}e?s( wanted)?|{_MOST} ?{_COURSE}e?s",
        f"{_COURSE}e?s (wanted|needed)|number of credits",
    ),
    "completed": (f"({_COURSE}e?s )?(already |previously )?(completed|passed|taken|waived)( {_COURSE}e?s)?",),
    "submitted": (
        "time ?stamp|completion time|recorded ?date|(date |time )?submitted( at| on)?",
        "submission (date|time)|end ?date|date|time",
    ),
    "course": (f"{_COURSE} ?{_NUMBER}", f"{_COURSE}( name| title)?"),
    "section": (f"section( {_NUMBER})?",),
    "rank": ("rank|position|place|(rank|preference|choice) (order|number|no)",),
    "rating": ("rating|stars",),
    "points": ("points?|utility|bid",),
    "value": ("ranking|preference|priority|choice|order|score|value|weight",),
    "ranking": (),
    "choice": (),
}
QUESTIONS: Vocabulary = {
    "applicant": (
        rf".*\b({_PERSON}( s)?|matric|matriculation|registration) {_NUMBER}\b.*",
        r".*\byour (\w+ )?e ?mail\b.*",
        r".*\byour (full )?name\b.*",
    ),
    "capacity": (rf".*\b(how many|{_MOST}( number of)?) (credits|ects|units|{_COURSE}e?s)\b.*",),
    "completed": (
        r".*\b(have you|you have|you ve|already|previously) (already )?(completed|passed|taken)\b.*",
        rf"(completed|passed) {_COURSE}e?s\b.*",
    ),
    "ranking": (r".*\b(rank|ranked|ranking|rankings|order|preferences|priorities)\b.*",),
}
"""A form's headers are whole questions. These are tried last, as a course's name could match them."""

COURSES: Vocabulary = {
    "course": (f"({_COURSE} ?{_NUMBER}|code|catalog(ue)?( {_NUMBER})?)", f"{_COURSE}(e?s)?", "id"),
    "title": (f"({_COURSE} )?title", f"({_COURSE} ?|full )?name"),
    "seats": (
        f"({_MOST} |available |number of |no of )?(seats|places|spots|spaces)( available)?",
        f"({_MOST} |{_COURSE} |enrl |enroll?ment |seat )?(capacity|cap|limit|quota)",
        f"{_MOST}( (number of )?{_PERSON}s| enroll?ment| size)?|(class )?size",
    ),
    "credits": ("credits?( s| hours| points| value)?|ects( credits| points)?|units|cp",),
    "prerequisites": (f"{_PREREQUISITE}( {_COURSE}e?s)?|requires|requirements?|reqs",),
    "corequisites": (f"strict {_COREQUISITE}", f"{_COREQUISITE}( {_COURSE}e?s)?|taken? (together )?with"),
    "conflicts": ("(conflicts?|clash(es)?|incompatible)( with)?|excludes|anti ?requisites?|exclusions?",),
    "meets": ("meets|meetings?|schedule|timetable|when|(meeting )?days? (and )?times?( s)?|meeting pattern",),
    "days": (r"(\w+ )?(week)?days?( s)?|day of (the )?week",),
    "time": ("(meeting |mtg |class )?times?( s)?",),
    "start": ("(starts?|begins?)( time)?|from",),
    "end": ("(ends?|finish)( time)?|to|until",),
    "slot": ("(time ?)?(slot|block|period)s?",),
    "term": ("term|semester|quarter|trimester",),
    "section": (f"(section|sec)( {_NUMBER})?",),
    "section-of": (f"sections? of|parent( {_COURSE})?|section group",),
}
RULES: Vocabulary = {
    "rule": ("rule",),
    "applicant": ("applicant|student",),
    "course": ("course",),
    "courses": ("courses",),
}

_BOOKKEEPING = re.compile(
    r".*\b(comments?|notes?|remarks?|feedback|reasons?|why|anything else|e ?mail|phone)\b.*"
    r"|(recipient ?)?(first|last|given|family) ?name|surname|(start|end|last modified) ?(time|date)"
    r"|status|response ?(type|id)|ip ?address|progress|duration.*|finished|location ?l(at|ong)itude"
    r"|distribution ?channel|(user ?)?language|total (points|score)|year( of study)?|major|minor|age|gpa"
    r"|programme|program|degree|department|faculty|instructors?|lecturers?|teachers?|room|description"
)


def role_of(header: str, vocabulary: Vocabulary) -> tuple[str, int] | None:
    """The role, and how far down its patterns the match is. A remark in brackets may follow."""
    for text in dict.fromkeys([words(header), words(re.sub(r"\([^()]*\)\W*$", "", header[:1000]))]):
        for role, patterns in vocabulary.items():
            for position, pattern in enumerate(patterns):
                if re.fullmatch(pattern, text):
                    return role, position
    return None


def known_headers(cells: Iterable[str]) -> int:
    return sum(map(_is_known, set(cells)))


@lru_cache(4096)
def _is_known(header: str) -> bool:
    return bool(role_of(header, CHOICES) or role_of(header, COURSES))


def is_bookkeeping(header: str) -> bool:
    """Whether a column is plainly of no use to an allocation."""
    return bool(_BOOKKEEPING.fullmatch(words(header)))
