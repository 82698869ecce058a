"""The cells that say how much a course is wanted, in a grid or beside a course: numbers, words or ticks."""

from collections.abc import Callable, Sequence

from capr.formats.tables.cells import fold
from capr.formats.tables.choices.answers import Answers
from capr.formats.tables.choices.scales import Mark, is_answer, is_mark, mark
from capr.formats.tables.sheet import CellError
from capr.formats.tables.wording import YES_LEVEL, asks_what_is_unwanted, is_about_the_past, keenness
from capr.runtime.errors import InputError, listing, quoted
from capr.runtime.spelling import option

Parser = Callable[[str], Mark | None]
_TICK = Mark(1)


def mark_parser(
    answers: Answers, columns: Sequence[int], question: str, scale: str | None
) -> tuple[Parser, str | None]:
    """How to read these columns' cells, and their scale if that is known by now. `scale` is what was said."""
    texts = {text for column in columns for text in answers.filled(column)}
    worded = bool(texts) and not any(map(is_mark, texts)) and scale in (None, "rating")
    if worded and scale is None and (asks_what_is_unwanted(question) or is_about_the_past(question)):
        raise InputError(
            f"{answers.table.where(column=columns[0])}: the question may not be about what she wants. "
            f"If a filled cell is a choice, say {option('cells', 'tick')}."
        )
    ticks = {fold(text) for text in texts if keenness(text) == YES_LEVEL}
    crossed = "x" in ticks and any(not text.isalpha() or text in ("ok", "o", "v") for text in ticks)
    if worded and (unknown := sorted(t for t in texts if keenness(t) is None)):
        raise _unknown_words(answers, columns, unknown)
    if answers.names.growing and scale != "tick" and not worded and "course" not in answers.table.roles:
        _check_no_prose(answers, columns)

    def parse(text: str) -> Mark | None:
        if answers.is_unacceptable(text) or (keenness(text) == 0 and not answers.names.candidates(text)):
            return None
        if scale == "tick":
            return None if text == "0" else _TICK
        if not worded:
            return mark(text, answers.table.delimiter)
        if (level := keenness(text)) is None or (crossed and fold(text) == "x"):
            raise CellError(
                f"cannot tell what {quoted(text)} says. If the course is not wanted, say "
                f"{option('unacceptable', text)}. If every other filled cell is a tick, say "
                f"{option('cells', 'tick')}."
            )
        return Mark(level) if level else None

    return parse, "words" if worded else scale


def _unknown_words(answers: Answers, columns: Sequence[int], unknown: list[str]) -> InputError:
    """One message for a whole scale of words, however many cells have them."""
    table = answers.table
    row, column = next((row, c) for row in table.rows for c in columns if row.cells[c] in unknown)
    by_rank = answers.names.growing and "course" not in table.roles
    return InputError(
        f"{table.where(row, column)}: cannot tell what {listing(list(map(quoted, unknown)), 7)} "
        f"{'says' if len(unknown) == 1 else 'say'}. If a word means that the course is not wanted, say so, "
        f"as in {option('unacceptable', row.cells[column])}. If every other filled cell is a tick, say "
        f"{option('cells', 'tick')}. If some are keener than others, replace the words by numbers, the "
        f"keenest highest, and say {option('cells', 'rating')}."
        + f" If they are courses, in a column per rank, say {table.flag('choice', *columns)}."
        * by_rank
    )


def _check_no_prose(answers: Answers, columns: Sequence[int]) -> None:
    """With no course list, a column of free text is taken for a course if somebody typed a number in it."""
    table = answers.table
    for column in columns:
        texts = answers.filled(column)
        prose = [text for text in texts if not is_answer(text)]
        if len(prose) > 2 and 2 * len(prose) > len(texts):
            raise InputError(
                f"{table.where(column=column)}: it holds text, such as {quoted(prose[0])}, where the other "
                f"courses have numbers. If it is no course, say {table.flag('ignore', column)}."
            )
