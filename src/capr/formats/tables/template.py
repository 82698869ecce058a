"""An instance as a workbook, to read, to fill in, and to read back with the same meaning."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

from capr.formats.tables.cells import in_quotes
from capr.formats.tables.names import Names, spelling, spellings
from capr.formats.tables.phrases import course_list, requirement
from capr.formats.tables.sheet import CellError
from capr.formats.tables.xlsx import Cell, Page
from capr.problem.instance import Instance
from capr.problem.numbers import plain
from capr.problem.records import Applicant, Groups

_MOST_CHOICE_COLUMNS = 200
_LARGEST_TIE = 100
_HELP = (
    "How to fill in this workbook",
    "Choices: replace the rows with your applicants. Max credits is the most that each will take.",
    'Completed lists what she has passed, with ";" between courses.',
    'With columns "Choice 1", "Choice 2", ..., add as many as you need. "A; B" in one cell is a tie.',
    "With a row per choice, give an applicant either ranks (1 is best) or points (they add up).",
    "Courses: a row for each course. Credits are 1 where they are empty.",
    'Prerequisites are written as "A and (B or C)". Corequisites are taken together or not at all.',
    'Meets is written as "Mon Wed 09:00-10:15". Nobody gets two courses that overlap.',
    "Section of names the course that a row is a section of. Nobody gets two sections of one course.",
    'Rules: "conflict" allows at most one of its courses, and "corequisites" all or none.',
    'With an applicant, "corequisites" is for her only, and "prerequisites" replaces those of a course.',
    "Delete the example's rules. A name in double quotes is read exactly as it stands.",
    "Then run: capr allocate THIS-FILE.xlsx -o result.xlsx -o report.html",
)


def instance_pages(instance: Instance) -> list[Page]:
    phrases = _Phrases(instance)
    people = spellings(instance.applicants)
    beside = _corequisites_by_course(instance)
    courses: list[list[Cell]] = [
        ["Course", "Title", "Seats", "Credits", "Prerequisites", "Corequisites", "Meets", "Section of"]
    ]
    for name, course in instance.courses.items():
        title = None if course.title is None else spelling(course.title)
        numbers = [course.capacity, plain(course.credits)]
        rules = [phrases.requirement(course.requires), phrases.group(beside.get(name, ()))]
        courses.append([phrases.spelt[name], title, *numbers, *rules])
    in_columns = all(map(_fits_in_columns, instance.applicants.values()))
    return [
        (_column_per_rank if in_columns else _row_per_choice)(instance, people, phrases),
        Page("Courses", courses, text=(0, 1, 4, 5, 6, 7)),
        Page("Rules", list(_rules(instance, people, phrases, not beside)), text=range(4)),
        Page("Help", [[line] for line in _HELP]),
    ]


def _fits_in_columns(applicant: Applicant) -> bool:
    tiers = applicant.ranking
    return (
        tiers is not None
        and len(tiers) <= _MOST_CHOICE_COLUMNS
        and all(len(t) <= _LARGEST_TIE for t in tiers)
    )


def _column_per_rank(instance: Instance, people: dict[str, str], phrases: "_Phrases") -> Page:
    ranks = max([3, *(len(applicant.tiers) for applicant in instance.applicants.values())])
    rows: list[list[Cell]] = [["Applicant", "Max credits", "Completed"]]
    rows[0] += [f"Choice {rank}" for rank in range(1, ranks + 1)]
    for name, applicant in instance.applicants.items():
        lists = map(phrases.group, (applicant.completed, *applicant.tiers))
        rows.append([people[name], plain(applicant.capacity), *lists])
    return Page("Choices", rows, text={0, *range(2, ranks + 3)}, menus=range(3, ranks + 3))


def _row_per_choice(instance: Instance, people: dict[str, str], phrases: "_Phrases") -> Page:
    rows: list[list[Cell]] = [["Applicant", "Max credits", "Completed", "Course", "Rank", "Points"]]
    for name, applicant in instance.applicants.items():
        own: list[list[Cell]]
        if applicant.utilities is None:
            own = [
                [phrases.spelt[c], rank] for rank, tier in enumerate(applicant.tiers, 1) for c in tier
            ] or [[]]
        else:
            own = [
                [phrases.spelt[course], None, plain(points)] for course, points in applicant.utilities.items()
            ]
            own = own or [[None, None, "none"]]
        rows.append([people[name], plain(applicant.capacity), phrases.group(applicant.completed), *own[0]])
        rows += [[people[name], None, None, *choice] for choice in own[1:]]
    return Page("Choices", rows, text=(0, 2, 3), menus=(3,))


def _corequisites_by_course(instance: Instance) -> dict[str, tuple[str, ...]]:
    """Each group beside its first course, if that reads back as the very same groups."""
    groups = instance.corequisites
    beside = {group[0]: group[1:] for group in groups if len(group) > 1}
    back = tuple((name, *beside[name]) for name in instance.courses if name in beside)
    return beside if back == groups and len(set(map(frozenset, groups))) == len(groups) else {}


def _rules(
    instance: Instance, people: dict[str, str], phrases: "_Phrases", corequisites: bool
) -> Iterator[list[Cell]]:
    yield ["Rule", "Applicant", "Course", "Courses"]
    for group in instance.corequisites if corequisites else ():
        yield ["corequisites", None, None, phrases.group(group)]
    for group in instance.conflicts:
        yield ["conflict", None, None, phrases.group(group)]
    for name, applicant in instance.applicants.items():
        for course, clauses in applicant.requires.items():
            yield [
                "prerequisites",
                people[name],
                phrases.spelt[course],
                phrases.requirement(clauses),
            ]
        for group in applicant.corequisites:
            yield ["corequisites", people[name], None, phrases.group(group)]


class _Phrases:
    """Writes names plainly where the reader gets them back beyond doubt, and in quotes otherwise."""

    def __init__(self, instance: Instance) -> None:
        self.spelt = spellings(instance.courses)
        self._names = Names("course", instance.courses)
        for name, course in instance.courses.items():
            if course.title:
                self._names.title(course.title, name, (name,))
        self.group = cache(self._group)
        self.requirement = cache(self._requirement)

    def _group(self, courses: tuple[str, ...]) -> str:
        expected = [(course,) for course in courses]
        return self._checked(lambda spell: "; ".join(map(spell, courses)), course_list, expected)

    def _requirement(self, clauses: Groups) -> str:
        def write(spell: Callable[[str], str]) -> str:
            options = [(" or ".join(map(spell, clause)), len(clause)) for clause in clauses]
            return " and ".join(
                f"({text})" if min(size, len(clauses)) > 1 else text for text, size in options
            )

        return self._checked(write, requirement, list(clauses))

    def _checked(
        self,
        write: Callable[[Callable[[str], str]], str],
        read: Callable[[str, Names], object],
        expected: object,
    ) -> str:
        text = write(self.spelt.__getitem__)
        self._names.doubts.clear()
        with suppress(CellError):
            if read(text, self._names) == expected and not self._names.doubts:
                return text
        return write(in_quotes)
