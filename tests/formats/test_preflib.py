import pytest

import capr
from samples import outside

NAMES = "# ALTERNATIVE NAME 1: Art: a history\n# ALTERNATIVE NAME 2: B\n# ALTERNATIVE NAME 3: C\n"
ART = "Art: a history"


def lists(instance):
    return [entry["ranking"] for entry in instance.to_dict()["applicants"].values()]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("new.toi", f"# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n{NAMES}2: 3, {{1, 2}}\n\n1: 2\n"),
        ("new.cat", f"{NAMES}# CATEGORY NAME 1: Yes\n2: 3,{{}},{{1,2}}\n1: {{}},{{2}},{{}}\n"),
        ("old.toi", "3\r\n1,Art: a history \r\n2,B\r\n3,C\r\n3,3,2\r\n2,3,{1,2}\r\n1,2"),
        ("from-zero.txt", "3\n0,Art: a history\n1,B\n2,C\n3,3,2\n2,2,{0,1}\n1,1\n"),
    ],
)
def test_old_and_new_headers(name, text, save):
    instance = capr.read(save(text, name), course_capacity=2)
    assert lists(instance) == [["C", [ART, "B"]], ["C", [ART, "B"]], ["B"]]
    assert list(instance.applicants) == ["a1", "a2", "a3"]
    assert instance.courses["B"].capacity == 2


def test_a_course_list_gives_the_alternatives_their_seats(save):
    courses = save("Course,Seats,Prerequisites\nb,5,c\nc,6,\nArt: a history,7,", "courses.csv")
    instance = capr.read(save(f"{NAMES}2: 2,{{3,1}}", "x.toi"), courses=courses)
    assert lists(instance) == [["b", ["c", ART]]] * 2
    assert instance.courses["b"].to_dict() == {"capacity": 5, "requires": ["c"]}


def test_alternatives_with_one_name_stay_apart(save):
    text = "# ALTERNATIVE NAME 1: A\n# ALTERNATIVE NAME 2: A\n1: 2,1"
    assert lists(capr.read(save(text, "x.soc"))) == [["A (2)", "A (1)"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{NAMES}1000000000: 1,2", "line 4: 1,000,000,000 applicants is past the limit of 200,000"),
        ("1\n1,A\n1,1,1\n1000000000,1", "200,000 applicants"),
        ("# NUMBER ALTERNATIVES: 1000000000\n", "20,000 courses"),
        ("1000000000\n1,A\n", "20,000 courses"),
        (
            "# NUMBER ALTERNATIVES: 101\n200000: " + ",".join(map(str, range(1, 102))),
            "20,000,000 list entries",
        ),
        (f"{NAMES}1: 1,4\n1: 2,2", "(?s)line 4: the header has no alternative 4.*line 5: .* twice"),
        (f"{NAMES}1: 1,{{2,3", "line 4"),
        (f"{NAMES}1: 1 2", "line 4"),
        (f"{NAMES}-1: 1", "line 4"),
        (f"# NUMBER VOTERS: 5\n{NAMES}1: 1", "says 5 voters"),
        ("# DATA TYPE: wmd\n", "wmd"),
        ("2\n1,A\n", "the file ends"),
        ("", "the file ends"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_faulty_file_is_refused_with_its_line(text, message, save):
    with pytest.raises(capr.InputError, match=message):
        capr.read(save(text, "x.toi"))


def test_published_files_read_alike_in_both_formats():
    folder = outside("data", "preflib")
    for old, new in (("00009-00000001.soc", "agh"), ("00038-00000001.soi", "glasgow")):
        assert sorted(lists(capr.read(folder / "old_format" / old))) == sorted(
            lists(capr.read(folder / new / old))
        )
    sizes = [len(capr.read(path).applicants) for path in sorted(folder.glob("glasgow/*.soi"))]
    assert sizes == [35, 37, 32, 34, 31, 38, 51, 51]
    assert [len(capr.read(path).applicants) for path in sorted(folder.glob("formats/*"))] == [
        32,
        15,
        15,
        15,
        24,
    ]
