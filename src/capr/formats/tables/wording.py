"""Words that change what a column or a cell means, in English and some other languages.

The patterns are matched against `cells.bare` text, so they have no capitals, accents or punctuation.
"""

import re
from enum import Enum
from functools import lru_cache

from capr.formats.tables.cells import bare, fold, is_nothing


class Direction(Enum):
    BEST_FIRST = "best first"
    WORST_FIRST = "worst first"
    UNCLEAR = "unclear"


_LIKED = r"(?: (?:favou?rite|preferred|liked|wanted|beliebt\w*|liebsten|gern|favori\w*))?"
_DIRECTION_WORDS = re.compile(
    r"\b(?:(?P<neutral>at (?:least|most)|(?:moins|menos|meno|minst|en az|plus|mas) (?:de )?"
    r"(?:\d+|une?|un[oa]|deux|trois|dos|tres|tre))"
    r"|(?P<early>(?:low(?:est|er)?|small(?:est|er)) (?:number|value|rank)s?)"
    r"|(?P<late>(?:high(?:est|er)?|larg(?:est|er)) (?:number|value|rank)s?)"
    r"|(?P<bad>(?:least|lowest|wenigsten|moins|menos|menor|meno|minste?|mindst|en az|najmniej|наименее)"
    rf"{_LIKED}|worst|(?:last|bottom) (?:choice|preference|pick)|(?:schlechtest|unbeliebtest|niedrigst)\w*"
    r"|pire|peor|pior|peggiore?|slechtste?)"
    r"|(?P<good>most|best\w{0,2}|highest|favou?rite|(?:first|1st|top) (?:choice|preference|pick)"
    r"|(?:meist|liebst|beliebtest|hochst)e\w?|plus|meilleure?|mas|mayor|mejor|mais|melhor|piu|migliore?"
    r"|meeste?|mest|en cok|najbardziej|наиболее)"
    r"|(?P<first>first|top|start\w*|begin\w*|zuerst|oben|premier|haut|primer[oa]|arriba|eerst|bovenaan)"
    r"|(?P<last>last(?! (?:year|term|semester|name))|bottom|end|ending"
    r"|zuletzt|unten|dernier|bas|ultim[oa]|abajo|laatst|onderaan))\b"
)
_NUMBERED = re.compile(
    r"(?<![\w.])(\d+) ?(?:[=:]|\((?![^)]*(?:\d|\b(?:to|first|last)\b))|(?:is|being|for|means|as)\b)"
    r"|\((\d+)\)|= ?(\d+)(?! ?=)"
)
"""The number in "1 = best", "5 (worst)" or "best = 1"."""
_BETWEEN = re.compile(
    r"( (is|being|goes|comes|placed|listed|ranked|at|on|to|in|with|from|as|the|your|one"
    r"|preferred|wanted|liked|desired|important|interest\w+|course|module|project|option|choice|topic"
    r"|a|al|am|mit|dem|der|das|en|el|la|le))* "
)
"""What may stand between "best" and "first" when they belong together."""
_REVERSED = re.compile(
    r"\b(reversed?|increasing|umgekehrte\w*|inverse|invers[oa]|omgekeerde"
    r"|low to high|last( \w+)? to( \w+)? first)\b"
)
_ASCENDING = re.compile(r"\b(ascending|aufsteigend\w*|croissante?|ascendente|creciente|crescente)\b")

_TICKED = re.compile(
    r"\b(tick\w*|check ?box\w*|(check|select|choose|mark|pick) (all|any|every\w*|each|as many)"
    r"|(select|choose|pick) (multiple|several|one or more)|multiple (answers|selections)"
    r"|all (that|which) appl\w+|(no|any) (particular |specific )?order|unordered|unranked"
    r"|order (does not|doesn t) matter|ankreuzen|kreuzen?|mehrfach\w+|alle zutreffenden|coche[zr]"
    r"|(mar[qc]\w+|selec\w+) tod[ao]s|seleziona\w* tutt[ei]|vink\w*|aanvinken|isaretle\w*)\b"
)
_ORDERED = re.compile(
    r"(?<!no )(?<!any )(?<!particular )(?<!specific )(?<!not )"
    r"\b(rank|ranked|ranking|order(?! does)|drag|sort|reihenfolge|ordre|classez|orden|ordene|volgorde)\b"
)
_REFUSED = re.compile(
    r"\b(avoid\w*|veto\w*|dislikes?|unwanted|unacceptable|exclu(de|ded|sions?)|denied|deny|blacklist\w*"
    r"|unavailable|unable|rather not|(not|t|never|cannot) (you )?(want|like|wish|take|attend|do|accept)\w*"
    r"|can you not|not (interested|willing|to)|no go|nicht|keinesfalls|ausschluss|pas|eviter|evitar"
    r"|no (quier|dese)\w+|nao|niet|istemed\w+)\b"
)
_INSTRUCTION = re.compile(
    r"\b(blank|empty|leave|skip|omit|only|if|wenn|falls|leer|si|vide|se|als|twice|same|more than)\b"
)
_NOT_A_WISH = re.compile(
    r"\b(assign|allocat|placed|result|current|previous|prior\b|last (year|term|semester|time)|complet|passed"
    r"|taken|already|enrol|zuge(teilt|wiesen|ordnet)|zuteilung|bestanden|bereits|affect|attribu|asignad)"
)

_YES = (
    r"y|yes|true|ok|okay|x|on|checked|ticked|selected|accept(ed|able)?|available|interested|wanted|ja|j|wahr"
    r"|oui|vrai|si|verdadero|sim|vero|waar|evet|tak|ano|kylla|igen|да|是|はい|annehmen|[✓✔☑✅√○◯●+]"
)
_NO = (
    r"n|false|off|unchecked|den(y|ied)|declined?|reject(ed)?|refused?|veto(ed)?|excluded?|never|no thanks"
    r"|(un|not )(acceptable|available|willing)|not at all( interested)?|cannot( attend)?|nein|falsch|ablehnen"
    r"|conflicts?|clash(es)?|busy|impossible|can t( attend)?"
    r"|abgelehnt|non|faux|falso|nao|nee|onwaar|nej|nei|hayir|nie|ne|ei|нет|否|いいえ|[✗✘❌☐×]"
)
_LEVELS = (
    r"low|(slightly|a little|not very) interested|if need be|if necessary|last resort|\(ok\)|notfalls"
    rf"|({_YES}|possible) (but |though )?"
    r"(not (preferred|ideal)|less preferred|(only )?if (needed|necessary))",
    r"maybe|neutral|perhaps|possibly|medium|indifferent|(somewhat|moderately) interested|vielleicht"
    r"|peut-etre|quizas|tal vez|talvez|forse|misschien|belki|△",
    _YES,
    r"high|preferred|very interested|◎",
    r"extremely interested",
)
"""Answers to "would you take this course?", from the coolest to the keenest."""
YES_LEVEL = _LEVELS.index(_YES) + 1

_OUT = re.compile(
    r"inactive|withdrawn|withdrew|cancell?ed|denied|rejected|declined|dropped( out)?|left|ineligible|closed"
    r"|deleted|suspended|archived|disabled|discontinued|not (active|eligible|offered|running|approved)"
    r"|inaktiv|abgemeldet|abgesagt|abgelehnt|entfallt|storniert|inacti(f|v[oa])|annulee?|cancelad[oa]|pasif"
)
_UNFINISHED = re.compile(
    r"unfinished|incomplete|partial\w*( \w+)?|in progress|started|draft|abandoned"
    r"|not (finished|completed?|submitted)|unvollstandig|abgebrochen|entwurf|incomplet[oa]?|brouillon"
)
TOTAL = (
    r"(sub|grand |gran )?tota(ls?|le|ux|al|les)|sum|summe|gesamt\w*|insgesamt"
    r"|toplam|razem|celkem|yhteensa|totalt|i alt|итого|всего|合計|合计|总计|합계|overall|altogether"
)


@lru_cache(1024)
def direction_of(question: str) -> Direction | None:
    """Which end of a list the question puts first, if it speaks of that at all."""
    text = _NUMBERED.sub(lambda m: " first " if "1" in m.groups() else " last ", fold(question[:1000]))
    votes, qualities = set(), list[str]()
    for clause in map(bare, re.split(r"[,;.\[\]]| and ", text)):
        found = [match for match in _DIRECTION_WORDS.finditer(clause) if match.lastgroup != "neutral"]
        qualities += [str(match.lastgroup) for match in found if match.lastgroup in ("good", "bad")]
        while len(found) > 1:
            kinds = {found[0].lastgroup, found[1].lastgroup}
            if len(kinds & {"good", "bad"}) == 1 < len(kinds) and _BETWEEN.fullmatch(
                clause[found[0].end() : found[1].start()]
            ):
                votes.add(("good" in kinds) == bool(kinds & {"first", "early"}))
                del found[0]
            del found[0]
    if not votes and len(set(qualities)) == 2:
        votes = {qualities[0] == "good"}
    if votes == {True}:
        return Direction.BEST_FIRST
    if (votes == {False} and "bad" in qualities) or (not votes and _REVERSED.search(bare(question))):
        return Direction.WORST_FIRST
    return Direction.UNCLEAR if votes or "bad" in qualities or _ASCENDING.search(bare(question)) else None


def is_against_order(question: str) -> bool:
    """Whether the first place might be the worst."""
    return direction_of(question) in (Direction.WORST_FIRST, Direction.UNCLEAR)


def names_the_best(header: str) -> bool:
    found = {match.lastgroup for match in _DIRECTION_WORDS.finditer(bare(header))}
    return "good" in found and "bad" not in found


def asks_for_ticks(question: str) -> bool:
    return bool(_TICKED.search(bare(question)))


def asks_for_order(question: str) -> bool:
    return bool(_ORDERED.search(bare(question)))


def asks_what_is_unwanted(question: str) -> bool:
    """True of "Courses to avoid", but not of "Leave out those that you do not want"."""
    sentences = map(bare, re.split(r"[.?!] ", question))
    return any(_REFUSED.search(text) and not _INSTRUCTION.search(text) for text in sentences)


def is_about_the_past(header: str) -> bool:
    """Whether it heads courses that she has or had, and not her wishes."""
    return bool(_NOT_A_WISH.search(bare(header)))


@lru_cache(4096)
def keenness(text: str) -> int | None:
    """0 for a word that says no, and more for a keener yes. None for any other text."""
    if is_nothing(text):
        return 0
    forms = (fold(text).rstrip("\ufe0f"), bare(text))
    for form in forms:
        for level, pattern in enumerate((_NO, *_LEVELS)):
            if re.fullmatch(pattern, form):
                return level
    return None


def yes_or_no(text: str) -> bool | None:
    if text in ("0", "1"):
        return text == "1"
    return {0: False, YES_LEVEL: True, None: None}.get(keenness(text))


@lru_cache(1024)
def says_out(text: str) -> bool:
    """Whether a status takes a course or an applicant out of the allocation."""
    return bool(_OUT.fullmatch(bare(text)))


@lru_cache(1024)
def says_unfinished(text: str) -> bool:
    return bool(_UNFINISHED.fullmatch(bare(text)))
