"""What one cell says: a name, a number, or nothing."""

import json
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from capr.formats.tables.sheet import BLANKS, CellError
from capr.problem.numbers import exact
from capr.runtime.errors import InputError, quoted

Amount = int | Decimal
QUOTED = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+"'
ADDRESS = r"\S[^\s@]*+@\S[^\s.]*+\.\S+"
"""An email address. The possessive repeats keep the time linear on a long cell that is none."""
UNCALCULATED = "#UNCALCULATED!"
SPREADSHEET_ERROR = re.compile(rf"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)|{UNCALCULATED}")

_NOTHING = re.compile(
    r"-*|n/?a|n\.a\.?|nan|null|nil|none|no|nothing|\(?(blank|empty|none)\)?"
    r"|no (choice|preference|answer|prerequisites?|corequisites?)"
    r"|not (applicable|interested|ranked|wanted|selected)|unranked"
    r"|keine?( wahl| angabe)?|kein wunsch|aucune?|aucun choix|ningun[ao]|nenhuma?|nessun[ao]|geen( keuze)?"
)
_ALIKE = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2018\u2019\u00b4`", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
)
# What a byte-order mark becomes in a spreadsheet that opens UTF-8 as Windows-1252.
_MISREAD_MARK = "\ufeff".encode().decode("cp1252")
_SHIELDED = re.compile(r"""'([=+\-@].*|0\d+)|="([^"]*)\"""", re.S)
_UNACCENTED = str.maketrans("ıłøđ", "ilod") | dict.fromkeys(range(0x300, 0x370))


def fold(text: str) -> str:
    """Equal for texts that differ only in letter case, spacing or typography."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_ALIKE))
    return " ".join(text.casefold().split())


def words(text: str) -> str:
    """Only the words, for matching a header."""
    return " ".join(re.findall(r"[^\W_]+", fold(text[:1000].removeprefix(_MISREAD_MARK))))


@lru_cache(4096)
def bare(text: str) -> str:
    """The words without their accents, for matching a phrase of any language."""
    if not text.isascii():
        plain = unicodedata.normalize("NFD", fold(text[:1000].removeprefix(_MISREAD_MARK)))
        text = unicodedata.normalize("NFC", plain.translate(_UNACCENTED))
    return words(text)


@lru_cache(4096)
def is_nothing(text: str) -> bool:
    return bool(_NOTHING.fullmatch(fold(text)))


def is_quoted(text: str) -> bool:
    return text.startswith('"') and bool(re.fullmatch(QUOTED, text))


def literal(text: str) -> str:
    """The name in a cell. Double quotes keep it exactly; otherwise stray spaces go."""
    if is_quoted(text):
        return str(json.loads(text))
    if text.startswith(("'", "=")) and (shielded := _SHIELDED.fullmatch(text)):
        text = shielded[1] or shielded[2]
    return " ".join(text.split()).strip(BLANKS)


def in_quotes(name: str) -> str:
    text = json.dumps(name, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else json.dumps(letter)[1:-1] for letter in text)


def number(text: str, delimiter: str = "", whole: bool = False) -> Amount:
    """A number with a decimal point or comma. `delimiter` is the file's, and hints at its locale."""
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    plain = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", fold(literal(text)))
    if match := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])(\d{3})", plain):
        usual = "," if delimiter == ";" else "."
        if whole and (match[2] != "000" or (match[1] != usual and delimiter in (",", ";"))):
            plain = plain.replace(match[1], "")
        elif match[1] != usual:
            thousands, decimal = plain.replace(match[1], ""), Decimal(plain.replace(",", ".")).normalize()
            raise CellError(f"{quoted(text)} could be {thousands} or {decimal:f}. Write it another way.")
    elif match := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", plain):
        plain = plain.replace(match[1], "")
    if not re.fullmatch(r"[+-]?([0-9]+[.,]?[0-9]*+|[.,][0-9]+)(e[+-]?[0-9]{1,4})?", plain[:3000]):
        raise CellError(f"expected a number, found {quoted(text)}.")
    try:
        value = Decimal(plain.replace(",", "."))
        checked = exact(value, quoted(text))
    except (InputError, ArithmeticError):
        raise CellError(f"{quoted(text)} has too many digits.") from None
    return checked if isinstance(checked, int) else value


def quantity(text: str, delimiter: str, whole: bool = False) -> Amount:
    """A number, 0 or more, perhaps with its unit: "30 seats", "7,5 ECTS"."""
    unit = r"(?<=\d) ?(credits?|cr|ects|units?|courses?|modules?|seats?|places?|students?)\.?$"
    value = number(re.sub(unit, "", text, flags=re.I), delimiter, whole)
    if value < 0 or (whole and not isinstance(value, int)):
        raise CellError(f"expected a {'whole ' if whole else ''}number, 0 or more, found {quoted(text)}.")
    return value
