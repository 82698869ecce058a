"""What the exports of Microsoft Forms, Qualtrics, SurveyMonkey and Moodle add to a plain table."""

import re
from collections import Counter

from capr.formats.tables.cells import bare, fold, is_nothing
from capr.formats.tables.choices.clock import holds_timestamps
from capr.formats.tables.headers import is_bookkeeping
from capr.formats.tables.places import place_in
from capr.formats.tables.sheet import Row
from capr.formats.tables.status import STATUS
from capr.formats.tables.table import Table
from capr.formats.tables.wording import keenness, says_unfinished, yes_or_no

_FINISHED = re.compile(
    r"(is |survey |response |form )?(finished|complete|completed|submitted|done)"
    r"|abgeschlossen|beendet|fertig|vollstandig|termine|finalizad[oa]|concluido|completato|voltooid|tamamlandi"
)
_PROGRESS = re.compile(r"progress|(percent )?complete|fortschritt|progression|progres+o|voortgang|ilerleme")
_TRIALS = ("survey preview", "survey test", "spam", "preview")
_TRIAL_CODES = ("1", "2", "8", "9", "12", "17")  # Qualtrics' "Status", when it exports numbers for words
_BOX = re.compile(r"(.*) - (?:Groups|Gruppen|Groupes|Grupos) - (.+)")
_RANK_IN_BOX = re.compile(r"(.*) - (?:Ranks|Ränge|Rangs|Clasificaciones) - .+ - \w+")
_MOODLE_TEXT = re.compile(r" ?- ?(text[eo]?|tekst|testo|metin|текст)", re.I)


def response_counters(table: Table) -> list[int]:
    """Microsoft Forms numbers its responses under "ID", and SurveyMonkey under "Respondent ID"."""
    headers = list(map(bare, table.headers))
    if [header.replace(" ", "") for header in headers[:2]] == ["respondentid", "collectorid"]:
        # Only those who were invited by email have an address, so the others need their number.
        addresses = [c for c, header in enumerate(headers) if header == "email address" and table.values(c)]
        lacking = any(row.cells[1] and not row.cells[c] for c in addresses for row in table.rows)
        return [] if lacking else [0]
    timed = (
        table.width > 3 and headers[0] == "id" and holds_timestamps(table, 1) and holds_timestamps(table, 2)
    )
    if timed or {"start time", "completion time"} <= set(headers):
        return [column for column, header in enumerate(headers) if header == "id"]
    return []


def drop_trials(table: Table) -> None:
    """Leave out a survey's previews and tests."""
    for column in range(table.width):
        code, header = bare(table.code(column)), bare(table.headers[column])
        if {code, header} & {"status", "response type", "distribution channel", "distributionchannel"}:
            trials = _TRIALS + _TRIAL_CODES * (code == "status")
            if any(fold(text) in trials for text in table.values(column)):
                table.drop(
                    [r.number for r in table.rows if fold(r.cells[column]) in trials], "a preview or a test"
                )


def assign_finished(table: Table, answers: set[int]) -> None:
    """Find the column that says whether a response was finished. `answers` may be taken from their roles."""
    found = []
    for column in {*table.free(), *answers} if "finished" not in table.roles else ():
        headers, texts = (bare(table.headers[column]), bare(table.code(column))), table.values(column)
        if not texts:
            continue
        if any(map(_FINISHED.fullmatch, headers)) and None not in map(yes_or_no, texts):
            found.append((0, column))
        elif any(map(STATUS.fullmatch, headers)) and any(map(says_unfinished, texts)):
            found.append((1, column))
        elif any(map(_PROGRESS.fullmatch, headers)) and all(re.fullmatch(r"\d{1,3} ?%?", t) for t in texts):
            found.append((2, column))
    if found:
        column = min(found)[1]
        table.release(table.used.get(column, ""))
        table.take("finished", column)


def is_finished(table: Table, row: Row) -> bool | None:
    """None where the sheet does not say."""
    if not (text := table.text(row, "finished")):
        return None
    column = table.roles["finished"]
    if percent := re.fullmatch(r"(\d{1,3}) ?%?", text):
        return percent[1] == ("1" if set(table.values(column)) <= {"0", "1"} else "100")
    return not says_unfinished(text) and yes_or_no(text) is not False


def settle_boxes(table: Table) -> None:
    """Qualtrics' "Pick, Group and Rank" gives each box's courses, and then each course's rank in each box.

    Boxes that are places in an order are the choices. A single box holds a ranking.
    """
    boxes = {c: match for c in table.free() if (match := _BOX.fullmatch(table.headers[c]))}
    questions = {match[1] for match in boxes.values()}
    ranks = [c for c in table.free() if (m := _RANK_IN_BOX.fullmatch(table.headers[c])) and m[1] in questions]
    if len(boxes) == 1 and ranks and place_in(next(iter(boxes.values()))[2]) is None:
        for column in ranks:
            box = re.escape(next(iter(boxes.values()))[2])
            table.headers[column] = re.sub(rf" - \w+ - {box} - (.+) - \w+$", r" [\1]", table.headers[column])
        table.set_aside(*boxes)
    else:
        table.set_aside(*ranks)


def moodle_ratings(table: Table) -> dict[int, int]:
    """Each course's column of numbers, with the column that has the same in words.

    Fair Allocation heads them "Clay" and "Clay - Text", and follows them with "Clay - Allocation".
    """
    headers, found = table.headers, dict[int, int]()
    for column in range(table.width - 1):
        header, following = headers[column : column + 2]
        longer = header and following.startswith(f"{header} ") and place_in(header) is None
        if longer and column not in found.values() and not is_bookkeeping(following[len(header) :]):
            found[column] = column + 1
    suffixes = Counter(headers[words][len(headers[column]) :] for column, words in found.items())
    suffix = max(suffixes, key=suffixes.__getitem__, default="")
    found = {column: words for column, words in found.items() if headers[words] == headers[column] + suffix}
    if len(found) < 2 and not _MOODLE_TEXT.fullmatch(suffix):
        return {}
    rated = [row for row in table.rows if any(row.cells[: min(found, default=0)])]
    if not any(table.values(column) for column in found) and not _MOODLE_TEXT.fullmatch(suffix):
        return {}
    for column, words in found.items():
        pairs = {(row.cells[column], row.cells[words]) for row in rated if not is_nothing(row.cells[column])}
        if len(pairs) > len(dict(pairs)) or not all(
            re.fullmatch(r"\d{1,18}", mark) and text for mark, text in pairs
        ):
            return {}
    for column, words in found.items():
        allocation = words + 1 < table.width and words + 1 not in found
        table.set_aside(
            words, *[words + 1] * (allocation and headers[words + 1].startswith(f"{headers[column]} -"))
        )
    if found:
        table.drop(
            {row.number for row in table.rows[:1]} - {row.number for row in rated[:1]}, "the courses' groups"
        )
    return found


def moodle_scale(table: Table, ratings: dict[int, int]) -> str | None:
    """In Moodle higher is better, even in a ranking, and only points add up. Else the words must tell."""
    cells = ((row.cells[column], row.cells[words]) for row in table.rows for column, words in ratings.items())
    pairs = sorted((int(mark), text) for mark, text in set(cells) if re.fullmatch(r"\d{1,18}", mark))
    places = [place for _, text in pairs if (place := place_in(text))]
    if len(set(places)) > 1 and places in (sorted(places), sorted(places, reverse=True)):
        return "rank" if places == sorted(places) else "rating"
    column, words = next(iter(ratings.items()))
    third = words + 1 < table.width and table.headers[words + 1].startswith(f"{table.headers[column]} -")
    if not (third or _MOODLE_TEXT.fullmatch(table.headers[words][len(table.headers[column]) :])):
        levels = [level for _, text in pairs if (level := keenness(text)) is not None]
        return "rating" if len(levels) == len(pairs) and levels == sorted(levels) else None
    totals = {sum(int(row.cells[c]) for c in ratings if row.cells[c].isdigit()) for row in table.rows} - {0}
    return "points" if len(totals) == 1 and all(str(mark) == text for mark, text in pairs) else "rating"
