"""The headers that people give their columns, and the role that each stands for."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from capr.formats.tables.cells import bare

Vocabulary = Mapping[str, tuple[str, ...]]
"""For each role, patterns of a header's words. Where several columns match, the earlier pattern wins."""

_PERSON = "(student|applicant|candidate|participant|pupil|respondent)"
_COURSE = "(course|module|class|elective|project|seminar|subject|unit|workshop|activity)"
_NUMBER = "(id|identifier|number|no|nr|num|code|id number)"
_MOST = "(max|maximum|total)"
_LEAST = "(min|minimum|minimal)"
_SEATS = rf"(seats|places|spots|spaces|capacity|(class |group |team )?size|enroll?ment|{_PERSON}s|numbers?)"
PREREQUISITE = r"(pre ?r?req(uisite|uisito|uisiti|uis)?s?( s)?|voraussetzung(en)?|on ?kosul(lar)?)"
COREQUISITE = "co ?req(uisite)?s?( s)?"
EMAIL = r"(e ?mail\w*|mail|courriel|correo|e ?posta|messagerie|sahkoposti\w*|e ?post\w*)"
GIVEN_NAME = (
    "(your |student |recipient ?)?((first|given) ?names?|forename)|vorname|prenom|voornaam|fornamn|imie|adi?"
)
FAMILY_NAME = (
    "(your |student |recipient ?)?((last|family) ?name|surname)"
    "|nachname|familienname|nom de famille|apellidos?|cognome|sobrenome|achternaam|efternamn|nazwisko|soyadi?"
)
_EITHER_NAME = f"({GIVEN_NAME}|{FAMILY_NAME})"
_NAME_PART = f"({_EITHER_NAME}|name|nom|nombres?|nome|naam)"
_AND = "(and|und|et|y|e|en|i|ve|och)"
BOTH_NAMES = f"{_NAME_PART}( {_AND})? {_NAME_PART}|(your )?(first|last|vor|voor)( {_AND})? {_EITHER_NAME}"
"""One column for both parts of a name: "Name and surname", "Nom et prénom"."""
SUPERVISOR = (
    r"(supervisor|advis[eo]r|tutor|lecturer|teacher|instructor|professor|mentor|staff( member)?"
    r"|betreuer(in)?|dozent(in)?|encadrant|orientador|begeleider|danisman)s?"
)
SOMEBODY_ELSE = re.compile(
    r"\b(partner|budd(y|ie)|friend|(team|room|class|flat)?mate|parent|guardian|teacher|tutor|supervisor"
    r"|advis[eo]r|contact|freund\w*|eltern|amig[oa]|companer[oa]|binome)s?\b"
)
BLOCK = re.compile(
    r"\b(block|term|semester|session|slot|period|round|day|week|strand|morning|afternoon|(mon|tues|wednes|thurs|fri)day"
    r"|bloc|bloque|blok|semestre|halbjahr|runde|tag|periode|periodo|turno|donem)s?\b"
)
"""Words for the parts of a timetable, each of which would have a ranking of its own."""

VALUE_ROLES = ("rank", "rating", "points", "value")
LIST_ROLES = ("ranking", "best-first", "worst-first")
RULE_ROLES = ("prerequisites", "prerequisites-any", "requires-completed", "corequisites", "conflicts")
REPEATABLE_ROLES = ("applicant", "name", "completed", "fixed", "active", *RULE_ROLES)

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
    "fixed": (
        rf"(fixed|guaranteed|reserved|locked|pinned|pre ?(assigned|allocated|arranged|placed|enrolled))"
        rf"( (to|in|seats?|places?|{_COURSE}e?s?))?",
    ),
    "priority": ("priority (group|level|tier|class|band|category)|(registration|enroll?ment) priority",),
    **dict.fromkeys((*LIST_ROLES, "choice", "name", "email", "finished", "active"), ()),
}
QUESTIONS: Vocabulary = {
    "applicant": (
        rf".*\b({_PERSON}( s)?|matric|matriculation|registration) {_NUMBER}\b.*|{_PERSON}{_NUMBER} .*",
        r".*\byour (\w+ )?e ?mail\b.*",
        rf".*\byour (full )?name\b.*|{BOTH_NAMES}",
        rf"((adresse|direccion|endereco|indirizzo)( de)? )?{EMAIL}( (electronico|adres\w*|osoite))?",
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
        f"(max|maximum) ?(number of |no of )?{_SEATS}|{_SEATS} (max|maximum)|upper (bound|limit|quota)",
        r"(max\w* )?(platze|teilnehmer(zahl)?|plazas|cupos?|vagas|posti|plaatsen|platser|kontenjan)"
        "|kapazitat|capacite|capacidade?|capacita|capaciteit|kapasite|nombre de places",
    ),
    "credits": (
        "credits?( s| hours| points| value)?|ects( credits| points)?|units|cp",
        "creditos|crediti|kredi",
    ),
    "prerequisites": (f"{PREREQUISITE}( {_COURSE}e?s)?|requires|requirements?|reqs",),
    "corequisites": (f"strict {COREQUISITE}", f"{COREQUISITE}( {_COURSE}e?s)?|taken? (together )?with"),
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
    "weeks": ("(teaching )?weeks?( s)?",),
    "minimum": (
        f"{_LEAST}( ?(number of |no of )?{_SEATS})?( to run)?|{_SEATS} {_LEAST}|lower (bound|limit|quota)",
        r"mindest(teilnehmer\w*|zahl|grosse)|min\w* (teilnehmer\w*|platze|plazas)|minimo",
    ),
    "requires-completed": (
        f"(must have|must be|requires|required) (already )?(completed|passed|taken)( {_COURSE}e?s| before)?",
        f"(completed|passed) {PREREQUISITE}|{PREREQUISITE} (completed|passed)",
    ),
    "quota": ("shared quotas?|quota (name|group)",),
    "quota-capacity": ("(shared quota|quota|shared) (capacity|limit|size)",),
    **dict.fromkeys(("prerequisites-any", "active"), ()),
}
LIMITS: Vocabulary = {
    "quota": (*COURSES["quota"], f"{SUPERVISOR}( name| id)?"),
    "quota-capacity": (*COURSES["quota-capacity"], *COURSES["seats"], f"({_MOST} )?load"),
}
RULES: Vocabulary = {
    "rule": ("rule",),
    "applicant": ("applicant|student",),
    "course": ("course",),
    "courses": ("courses",),
    "quota": COURSES["quota"],
    "quota-capacity": COURSES["quota-capacity"],
}

_BOOKKEEPING = re.compile(
    r".*\b(comments?|notes?|remarks?|feedback|reasons?|why|anything else|e ?mail|phone)\b.*"
    r"|(recipient ?)?(first|last|given|family) ?name|surname|(start|end|last modified) ?(time|date)"
    r"|status|response ?(type|id)|ip ?address|progress|duration.*|finished|location ?l(at|ong)itude"
    r"|distribution ?channel|(user ?)?language|total (points|score)|year( of study)?|major|minor|age|gpa"
    r"|programme|program|degree|department|faculty|instructors?|lecturers?|teachers?|room|description"
    r"|explanation|.* display order( .*)?|(respondent|collector) ?id|external ?(data )?reference"
    r"|kommentare?|(an|be)merkung(en)?|commentaires?|remarques?|comentarios?|observaciones|opmerking(en)?"
)


def role_of(header: str, vocabulary: Vocabulary) -> tuple[str, int] | None:
    """The role, and how far down its patterns the match is. A remark in brackets may follow."""
    for text in filter(None, dict.fromkeys([bare(header), bare(without_remark(header))])):
        for role, patterns in vocabulary.items():
            for position, pattern in enumerate(patterns):
                if re.fullmatch(pattern, text):
                    return role, position
    return None


def without_remark(header: str) -> str:
    return re.sub(r"\([^()]*\)\W*$", "", header[:1000])


def known_headers(cells: Iterable[str]) -> int:
    return sum(map(_is_known, set(cells)))


@lru_cache(4096)
def _is_known(header: str) -> bool:
    return bool(role_of(header, CHOICES) or role_of(header, COURSES))


@lru_cache(4096)
def is_bookkeeping(header: str) -> bool:
    """Whether a column is plainly of no use to an allocation."""
    return bool(_BOOKKEEPING.fullmatch(bare(header)))
