"""Grids that are turned or worded, SurveyMonkey's exports, and rows with more than choices in them."""

import pytest

import capr
from capr.runtime.spelling import spelling_flags

CLUBS = "Course,Seats\nClay,1\nFilm,1\nYoga,1"
C, F, Y = "Clay", "Film", "Yoga"
TURNED = ",Ann,Max\nClay,1,3\nFilm,2,1\nYoga,,2"
LISTS = {"Ann": [C, F], "Max": [F, Y, C]}
ACROSS = {"applicant": "@header"}


@pytest.fixture(autouse=True)
def flags():
    with spelling_flags():
        yield


@pytest.mark.parametrize("corner", ["Course", "", "Kurs"])
def test_a_course_list_shows_that_a_grid_is_turned(corner, rankings):
    assert rankings(corner + TURNED, CLUBS) == LISTS


@pytest.mark.parametrize("corner", ["Course", "Project title", "Module code", "Kurs"])
def test_courses_down_the_side_are_not_taken_for_applicants(corner, rankings):
    with pytest.raises(capr.InputError, match=r'"Ann" and "Max", say --column applicant=@header.*"Clay"'):
        rankings(corner + TURNED, None)
    assert rankings(corner + TURNED, None, columns=ACROSS) == LISTS


def test_a_column_of_text_in_a_turned_grid_is_no_applicant(rankings, said):
    table = "Course,Leader,Ann,Bob\nClay,Kim,1,2\nFilm,Kim,2,1"
    with pytest.raises(capr.InputError, match="applicant=@header"):
        rankings(table, None)
    assert rankings(table, CLUBS) == {"Ann": [C, F], "Bob": [F, C]}
    assert 'column: "Leader"' in said()


def test_the_courses_of_a_turned_grid_need_not_come_first(rankings):
    assert rankings("Ann,Max,Course\n1,3,Clay\n2,1,Film\n,2,Yoga", CLUBS) == LISTS


def test_one_bad_cell_does_not_hide_that_a_grid_is_turned(rankings):
    with pytest.raises(capr.InputError, match=r'turned.*column "Yoga": expected a number'):
        rankings("Course,Ann,Max\nClay,1,3\nFilm,2,1\nYoga,oops,2", CLUBS)


def test_one_course_for_each_person_is_no_turned_grid(rankings):
    table = "Course,Who,Consent,Paid\nClay,Ann,Yes,No\nFilm,Bob,Yes,Yes"
    with pytest.raises(capr.InputError) as caught:
        rankings(table, CLUBS)
    assert "turned" not in str(caught.value)


def test_the_rows_may_be_the_applicants_after_all(rankings):
    table = "Class,Clay,Film\n7a,1,2\n7b,2,1"
    lists = {"7a": [C, F], "7b": [F, C]}
    assert rankings(table, None, columns={"applicant": "Class"}) == lists
    assert rankings(table, CLUBS) == lists


def test_a_turned_grid_with_titles_seats_headings_and_a_key(read, said):
    table = (
        "Code,Title,Seats,Ann,Bob,Old,\nCrafts,,,,,,Key\nC1,Clay,4,3,0,1,0 = never\n"
        "F1,Film,5,1,2,1,3 = gladly\nTotal,,9,4,2,2,"
    )
    found = read(table, None, columns=ACROSS | {"ignore": "@F"}, cells="rating", unacceptable=["0"])
    assert {name: course["capacity"] for name, course in found["courses"].items()} == {"C1": 4, "F1": 5}
    assert {name: own["ranking"] for name, own in found["applicants"].items()} == {
        "Ann": ["C1", "F1"],
        "Bob": ["F1"],
    }
    assert 'no applicant\'s column: "Title" and G' in said()
    assert "Not read" not in said()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Course,Ann,Ann\nClay,1,2\nFilm,2,1", "columns B and C have one name"),
        ("Course,Ann,Bob\nClay,1,2\n,2,1", "row 3.*the course is missing"),
        ("Course,Ann,Bob\nClay,1,2\nFilm,2,oops", r'column B is row 2\), row 3, column "Film"'),
        ("Course,Seats\nClay,1", "a header for each applicant"),
        ("Scale: 2 = best\nCourse,Ann,Bob\nClay,1,2\nFilm,2,1", "could be ranks, ratings or points"),
    ],
)
def test_faults_in_a_turned_grid(table, message, rankings):
    with pytest.raises(capr.InputError, match=message):
        rankings(table, None, columns=ACROSS)


def survey(blank="", addresses=("a@u.example", "b@u.example", "a@u.example")):
    rows = zip((903, 902, 901), addresses, ("Bo,,1,2", "Al,7,1,2", ",,2,1"), strict=True)
    return "\n".join(
        [
            "Respondent ID,Collector ID,End Date,Email Address,Who are your roommates?,,Rank the clubs,",
            f"{blank}," * 4 + "Person A,Person B,Clay,Film",
            *(f"{n},55,2026-01-0{n % 10} 10:00,{address},{rest}" for n, address, rest in rows),
        ]
    )


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize("blank", ["", "-", "?"])
def test_surveymonkey_counts_responses_and_not_people(blank, courses, rankings):
    assert rankings(survey(blank), courses) == {"a@u.example": [C, F], "b@u.example": [C, F]}


@pytest.mark.parametrize("addresses", [("", "", ""), ("a@u.example", "", "")])
def test_surveymonkey_without_everybodys_address(addresses, rankings):
    assert rankings(survey("", addresses), None) == {"903": [C, F], "902": [C, F], "901": [F, C]}


def test_a_note_below_the_responses_is_nobody_without_an_address(rankings):
    assert list(rankings(survey() + "\nEnd of report", CLUBS)) == ["a@u.example", "b@u.example"]


def test_a_reluctant_yes_comes_after_a_plain_one(rankings):
    table = 'Student,Clay,Film,Yoga\ns1,"OK, but not ideal",Busy,Available\ns2,Clash,Preferred,Yes if needed'
    assert rankings(table, None) == {"s1": [Y, C], "s2": [F, Y]}


@pytest.mark.parametrize("courses", [CLUBS, None])
def test_a_grid_of_unknown_words_stops_once(courses, rankings):
    table = "Student,Clay,Film,Yoga\ns1,Gerne,Niemals,Gerne\ns2,Niemals,Niemals,Gerne"
    with pytest.raises(capr.InputError, match=r'row 2.*"Gerne" and "Niemals".*--cells tick') as caught:
        rankings(table, courses)
    assert "\n" not in str(caught.value)
    assert rankings(table, courses, cells="tick", unacceptable=["Niemals"]) == {"s1": [[C, Y]], "s2": [Y]}


def test_words_under_numbered_projects_are_not_taken_for_courses(rankings):
    table = "Student,Year,Project 1,Project 2,Project 3\ns1,2,Keen,Meh,Keen\ns2,3,Meh,Meh,Keen"
    with pytest.raises(capr.InputError, match=r'"Keen" and "Meh".*--column choice=@C:E'):
        rankings(table, None)
    padded = "Student,Project 1,Project 2,Project 3\ns1,Clay,Meh,Meh\ns2,Film,Meh,Meh"
    assert rankings(padded, None, unacceptable=["Meh"]) == {"s1": [C], "s2": [F]}


def test_free_text_with_a_number_in_it_stops_once(rankings):
    table = "Student,Hobby,Clay,Film\ns1,chess,1,2\ns2,42,2,1\ns3,maps,1,2\ns4,tea,1,"
    with pytest.raises(capr.InputError, match="--column ignore=Hobby") as caught:
        rankings(table, None)
    assert "\n" not in str(caught.value)
    assert rankings(table, None, columns={"ignore": "Hobby"})["s2"] == [F, C]


@pytest.mark.parametrize(
    "header", ["Name and surname", "First & last name", "Vor- und Nachname", "Nom et prénom", "Surname, Name"]
)
def test_both_names_in_one_column(header, read, rankings):
    assert rankings(f'"{header}",Choice 1\nA B,Clay\nC D,Film\nA B,Yoga', CLUBS) == {"C D": [F], "A B": [Y]}
    assert read(f'"{header}",Student ID,Choice 1\nA B,s1,Clay', CLUBS)["applicants"]["s1"]["name"] == "A B"


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    ("role", "cells"), [("capacity", ("2", "1")), ("email", ("a@u.example", "b@u.example"))]
)
def test_with_no_header_a_number_or_an_address_is_no_first_choice(role, cells, courses, rankings):
    table = "s1,{},Clay,Film\ns2,{},Yoga,".format(*cells)
    with pytest.raises(capr.InputError, match=f"--column {role}=@B.*--column choice=@B:D"):
        rankings(table, courses, header=False)
    assert rankings(table, courses, header=False, columns={role: "@B"}) == {"s1": [C, F], "s2": [Y]}


def test_with_no_header_courses_may_be_numbers(rankings):
    assert rankings("s1,2,Clay\ns2,1,2", None, header=False) == {"s1": ["2", C], "s2": ["1", "2"]}


@pytest.mark.parametrize("cells", [None, "rank"])
@pytest.mark.parametrize(
    "table",
    [
        "Student,Pottery,Film,Yoga\nAnn,1,2,\nMax,3,1,2",
        "Student,Film,Yoga,Pottery\nAnn,2,,1\nMax,1,2,3",
        "Course,Ann,Max\nPottery,1,3\nFilm,2,1\nYoga,,2",
    ],
)
def test_an_unknown_course_at_the_edge_of_a_grid_is_known_by_the_gaps_that_it_fills(table, cells, rankings):
    with pytest.raises(capr.InputError, match=r'"Pottery".*ignore=Pottery'):
        rankings(table, CLUBS, cells=cells)
    assert rankings(table, CLUBS, cells="rank", columns={"ignore": "Pottery"}) == {"Ann": [F], "Max": [F, Y]}
    with pytest.raises(capr.InputError, match='no column "2"'):
        rankings(table, CLUBS, columns={"ignore": "2"})


def test_a_column_of_years_at_the_edge_of_a_grid_is_no_course(rankings):
    table = "Student,Year,Film,Yoga\nAnn,1,1,2\nMax,3,2,1\nEve,2,1,2"
    assert rankings(table, CLUBS) == {"Ann": [F, Y], "Max": [Y, F], "Eve": [F, Y]}


@pytest.mark.parametrize("digit", ["2", "\uff12", "\u0662"])
def test_a_number_in_a_header_may_be_in_any_script(digit, read, rankings):
    assert rankings(f"Student,Clay (Mon {digit}),Film\nAnn,2,1", CLUBS) == {"Ann": [F, C]}
    courses = f"Course,Seats,Conflicts {digit}\nClay,1,Film\nFilm,1,"
    assert read("Student,Choice 1\nAnn,Clay", courses)["conflicts"] == [[C, F]]
