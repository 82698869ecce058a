"""From bytes to text, in whichever encoding a file was saved."""

import codecs

from capr.formats.files import PathLike, read_bytes
from capr.problem.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """The file's text, without a byte-order mark, and with "\\n" ending each line."""
    return decode(read_bytes(path), str(path)).replace("\r\n", "\n").replace("\r", "\n")


def decode(content: bytes, source: str) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{source}: this is not a text file. Save it again as UTF-8.") from None
    warn(f"{source}: this is not UTF-8, so it was read as cp1252.")
    return content.decode("cp1252", "replace")
