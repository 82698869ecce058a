"""Sheets whose headers do not settle how to read them, and the options that do."""

import openpyxl
import pandas
import pytest

import capr
from capr.runtime.spelling import spelling_flags
from random_sheets import outcome, random_case
from samples import outside

CLUBS = "Course,Seats\nClay,1\nFilm,1\nYoga,1"
C, F, Y = "Clay", "Film", "Yoga"
ROWS = "\ns1,Clay,Film\ns2,Clay,Yoga"
LISTS = {"s1": [C, F], "s2": [C, Y]}


@pytest.fixture(autouse=True)
def flags():
    with spelling_flags():
        yield


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    "headers",
    [
        "Student,Wunsch 1,Wunsch 2",
        "Öğrenci,1. Tercih,2. Tercih",
        "Élève,Premier choix,Deuxième choix",
        "学籍番号,第1希望,第2希望",
        "Student,Toive 1,Toive 2",
        "Email,Enter the code of your 1st preferred topic,Enter the code of your 2nd preferred topic",
        "Name,Which club would you like first?,Which club would you like second?",
        "Team,1st choice,2nd choice",
        "Group,Choice A,Choice B",
    ],
)
def test_a_column_per_rank_under_other_headers(headers, courses, rankings):
    assert rankings(headers + ROWS, courses) == LISTS


def test_numbers_under_headers_that_name_a_preference_are_courses(rankings):
    assert rankings("Student,Your first preferred club,Your second preferred club\ns1,2,1", None) == {
        "s1": ["2", "1"]
    }
    for table in ("Student,1st club preference,2nd club preference\ns1,2,1", "Student,Zorp,Rank\ns1,1,1"):
        with pytest.raises(capr.InputError, match="found no choices"):
            rankings(table, None)


def test_columns_of_courses_with_no_numbers_go_from_left_to_right(rankings, said):
    assert rankings("Student,Haluan,Varalla" + ROWS, CLUBS) == LISTS
    assert "no header says which choice it is" in said()
    with pytest.raises(capr.InputError, match="--column choice=Haluan --column choice=Varalla"):
        rankings("Student,Haluan,Varalla" + ROWS, None)


@pytest.mark.parametrize(
    "table",
    [
        "Student,Autumn,Spring" + ROWS,
        "Student,Block 1,Block 2" + ROWS,
        "Student,Q7,Q3" + ROWS,
        "Student,Foo,Bar\ns1,,Clay\ns2,Film,Yoga",
        "Student,Allocated\ns1,Clay",
    ],
)
def test_columns_of_courses_that_may_be_no_ranking_stop_the_run(table, rankings):
    with pytest.raises(capr.InputError, match=r"found no choices.*--column choice="):
        rankings(table, CLUBS)


@pytest.mark.parametrize("headers", ["Student,Kurs,Rang", "Team,Course,Rank", "Student,Course,Sija"])
def test_a_row_per_choice_under_other_headers(headers, rankings):
    assert rankings(f"{headers}\ns1,Film,2\ns1,Clay,1\ns2,Clay,1\ns2,Yoga,2", CLUBS) == LISTS


def test_rows_with_no_numbers_are_in_order_or_tied_as_told(rankings):
    table = "Student,Course\ns1,Film\ns1,Clay"
    assert rankings(table, CLUBS, cells="rank") == {"s1": [F, C]}
    assert rankings(table, CLUBS, cells="tick") == {"s1": [[F, C]]}


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    "table",
    [
        "Student,1st choice club,1st choice club buddy\ns1,Clay,s2\ns2,Clay,s1",
        "Student,Partner (first choice),Club (first choice)\ns1,s9,Clay\ns2,,Clay",
        "Student,Wunsch 1,Wunsch 1 Begründung\ns1,Clay,macht Spaß\ns2,Clay,",
    ],
)
def test_a_partner_beside_a_choice_is_no_choice(table, courses, rankings):
    assert rankings(table, courses) == {"s1": [C], "s2": [C]}


def test_a_merged_header(save):
    rows = [["Student", "Max credits", "Rank"], [None, None, C, F, Y], ["s1", 1, 1, 2], ["s2", 1, 1, None, 2]]
    path = save({"S": rows}, "choices.xlsx")
    book = openpyxl.load_workbook(path)
    for cells in ("A1:A2", "B1:B2", "C1:E1"):
        book.active.merge_cells(cells)
    book.save(path)
    assert {name: list(a.listed) for name, a in capr.read(path).applicants.items()} == LISTS


@pytest.mark.parametrize(
    "table",
    [
        "Student,Choices,\n,1st,2nd" + ROWS,
        "Name,Rank them,,\nOpen-Ended Response,Clay,Film,Yoga\ns1,1,2,\ns2,1,,2",
        "Student,Rank,Rank,Rank\n,Clay,Film,Yoga\ns1,1,2,\ns2,1,,2",
    ],
)
def test_a_header_in_two_rows(table, rankings):
    assert rankings(table, CLUBS) == LISTS


ASKED = "Drag the clubs that you would like to join into the boxes, putting your favourite in the top box."


def qualtrics(questions, *rows):
    headers = ",".join(f'"{ASKED} - {question}"' for question in questions)
    codes = ",".join(f"Q2_{number}" for number in range(len(questions)))
    body = "".join(f"2026-03-01 09:00:00,R_{number},{row}\n" for number, row in enumerate(rows))
    return f"StartDate,ResponseId,Q1,{codes}\nStart Date,Response ID,Student ID,{headers}\n{body}"


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    "table",
    [
        qualtrics(
            [
                "Groups - 1st choice",
                "Groups - 2nd choice",
                "Ranks - 1st choice - Clay - Rank",
                "Ranks - 2nd choice - Film - Rank",
                "Ranks - 1st choice - Yoga - Rank",
            ],
            "s1,Clay,Film,1,1,",
            "s2,Clay,Yoga,1,,",
        ),
        qualtrics(
            ["Groups - Mine", *(f"Ranks - Mine - {course} - Rank" for course in (F, Y, C))],
            's1,"Film,Clay",2,,1',
            's2,"Yoga,Clay",,2,1',
        ),
    ],
)
def test_qualtrics_pick_group_and_rank(table, courses, rankings):
    assert rankings(table, courses) == LISTS


def test_a_message_shows_the_part_of_a_long_header_that_tells_it_from_the_others(rankings):
    with pytest.raises(
        capr.InputError, match=r'column "\.\.\..{,40}Groups - 2nd choice": there is no course'
    ):
        rankings(qualtrics(["Groups - 1st choice", "Groups - 2nd choice"], "s1,Clay,Flim"), CLUBS)


def test_forms_in_other_languages(read):
    google = (
        "Zeitstempel,E-Mail-Adresse,Erstwunsch\n"
        "02.09.2026 10:00:00,a@u.example,Clay\n01.09.2026 10:00:00,a@u.example,Film"
    )
    assert read(google, CLUBS)["applicants"] == {"a@u.example": {"capacity": 1, "ranking": [C]}}
    microsoft = (
        "ID,Heure de début,Heure de fin,Adresse de messagerie,Nom,Classez les clubs\n"
        "1,9/1/26 9:00:00,9/1/26 9:01:00,a@u.example,A B,Film;Clay;\n"
        "2,9/1/26 9:05:00,9/1/26 9:06:00,a@u.example,A B,Clay;Film;"
    )
    expected = {"a@u.example": {"capacity": 1, "ranking": [C, F], "name": "A B"}}
    assert read(microsoft, CLUBS)["applicants"] == expected


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    ("yes", "no"), [("OK", ""), ("x", ""), ("✓", "✗"), ("TRUE", "FALSE"), ("Ja", "Nein")]
)
def test_a_grid_of_ticks_is_one_tie(yes, no, courses, rankings):
    assert rankings(f"Student,Clay,Film\ns1,{yes},{yes}\ns2,{yes},{no}", courses) == {
        "s1": [[C, F]],
        "s2": [C],
    }


def test_a_grid_of_words(rankings):
    assert rankings("Student,Clay,Film,Yoga\ns1,Maybe,Denied,Yes", CLUBS) == {"s1": [Y, C]}
    assert rankings("Student,Clay,Film,Yoga\ns1,2,veto,1", CLUBS) == {"s1": [Y, C]}
    assert rankings("Student,Q - Clay,Q - Film\ns1,Clay,Film", CLUBS) == {"s1": [[C, F]]}
    for cells in ("Ndiyo,Hapana", "✓,x"):
        with pytest.raises(capr.InputError, match=r"--unacceptable.*--cells tick"):
            rankings(f"Student,Clay,Film\ns1,{cells}", CLUBS)
    assert rankings("Student,Clay,Film\ns1,Ndiyo,Hapana", CLUBS, cells="tick", unacceptable="hapana") == {
        "s1": [C]
    }


@pytest.mark.parametrize(
    "table",
    [
        "Kennung,Club,Jahr\n2401,Clay,1\n2402,Film,1",
        "Wer,Course,Paid,Jahr\nAda,4,Yes,1\nBen,4,Yes,1",
        "Student,Clay,Film,Jahr\ns1,x,,1\ns2,,x,1",
        "Student,Choice,Paid\ns1,4,Yes\ns2,2,Yes",
        "Clubs,Extra\nClay,\nFilm,",
        "Student,Tick any clubs,Paid,Insured\ns1,Clay,Yes,Yes\ns2,Film,Yes,Yes",
        "Select all that apply,Wer,Extra\nClay,Ada,\nFilm,Ben,",
    ],
)
def test_a_lone_or_empty_column_beside_the_choices_is_no_grid(table, rankings):
    with pytest.raises(capr.InputError):
        rankings(table, None)


@pytest.mark.parametrize(
    "table",
    [
        "Kennung;Extra;Tick any clubs\n2401;;Clay, Film\n2402;;Film",
        "Student;Paid;Insured;Tick any clubs\n2401;Yes;Yes;Clay, Film\n2402;Yes;Yes;Film",
    ],
)
def test_ticked_boxes_are_read_beside_columns_that_look_like_a_grid(table, rankings):
    assert rankings(table, None) == {"2401": [[C, F]], "2402": [F]}


@pytest.mark.parametrize("who", ["Student", "Wer"])
def test_a_grid_in_which_all_want_one_course(who, rankings):
    assert rankings(f"{who},Clay,Film\ns1,1,\ns2,1,", None) == {"s1": [C], "s2": [C]}


def test_a_grids_row_of_capacities_is_no_applicant(read):
    document = read("Student,Clay,Film\nCapacity,3,4\ns1,2,1", None)
    assert document["courses"] == {C: {"capacity": 3}, F: {"capacity": 4}}
    assert list(document["applicants"]) == ["s1"]


@pytest.mark.parametrize(
    ("meets", "clash"),
    [
        (("Mon 9-11 (weeks 1-5)", "Mon 9-11 (weeks 6-10)"), False),
        (("Mon 9-11 (weeks 1-5)", "Mon 9-11 (weeks 5-10)"), True),
        (("Mon 9-11 odd weeks", "Mon 9-11 even weeks"), False),
        (("Wk 1-3: Mon 9-11; Wk 4: Tue 9-11", "Tue 10-12 wks 1-3 and 5"), False),
        (("Wed 9-10 Room B12", "Wed 9-10 Room 10-12"), True),
        (("Mo 9-11 Uhr (Aula); Di 9-11 (Werkstatt)", "Tue 10-12 in the gym"), True),
        (("Mon 9-10 Main Hall", "Mon 10-11 Main Hall"), False),
    ],
)
def test_rooms_are_ignored_and_weeks_are_not(meets, clash, read):
    document = read("Student,Choice 1\n", "Course,Meets\nClay,{}\nFilm,{}".format(*meets))
    assert ("conflicts" in document) == clash


@pytest.mark.parametrize("meets", ["Mon 9-10 fortnightly", "Mon 9-10 (until March)", "Mon 9-10 and Wed"])
def test_a_remark_that_may_say_when_is_not_taken_for_a_room(meets, read):
    with pytest.raises(capr.InputError, match="Write it as"):
        read("Student,Choice 1\n", f"Course,Meets\nClay,{meets}")


@pytest.mark.parametrize("table", ["ResponseId,Q7_1,Q7_2,Q7_1\ns1,5,2,7", "Student,Q7_1,Q7_2,q7_1\ns1,5,2,7"])
def test_a_repeated_header_is_left_out_by_its_letter(table, rankings):
    with pytest.raises(capr.InputError, match="--column ignore=@D"):
        rankings(table, None)
    assert rankings(table, None, cells="rating", columns={"ignore": "@D"}) == {"s1": ["Q7_1", "Q7_2"]}


def test_a_real_header_wins_over_a_letter(rankings):
    assert rankings("@B,Student,Choice 1\nt1,s1,Clay", CLUBS, columns={"applicant": "@B"}) == {"t1": [C]}
    with pytest.raises(capr.InputError, match='no column "@Z"'):
        rankings("Student,Choice 1\ns1,Clay", CLUBS, columns={"ignore": "@Z"})


@pytest.mark.parametrize(
    "table", ["Track,Clay,Film\nArts,1,2\nArts,2,1", "Choice 1,Choice 2\nClay,Film\nFilm,Clay"]
)
def test_applicants_may_be_named_by_their_rows(table, rankings):
    with pytest.raises(capr.InputError, match="--column applicant=@row"):
        rankings(table, None)
    assert rankings(table, None, columns={"applicant": "@row"}) == {"row 2": [C, F], "row 3": [F, C]}


@pytest.mark.parametrize("courses", [CLUBS, None])
@pytest.mark.parametrize(
    "table", ["s1 Clay Film\ns2  Clay Yoga", "s1;Clay;Film\ns2;Clay;Yoga", "s1\tClay\tFilm\ns2\tClay\tYoga"]
)
def test_a_sheet_with_no_header(table, courses, rankings):
    with pytest.raises(capr.InputError, match="--no-header"):
        rankings(table, courses)
    assert rankings(table, courses, header=False) == LISTS


def test_with_no_header_other_columns_are_named_by_letter(rankings):
    table = "2026-01-05,s1,Film,2\n2026-01-05,s1,Clay,1"
    assert rankings(
        table, CLUBS, header=False, columns={"applicant": "@B", "course": "@C", "rank": "@D"}
    ) == {"s1": [C, F]}
    with pytest.raises(capr.InputError, match="holds dates"):
        rankings(table, None, header=False, columns={"applicant": "@B"})


@pytest.mark.parametrize("headers", [("Klasse", "Nachname", "Vorname"), ("Luokka", "Sukunimi", "Etunimi")])
def test_two_columns_make_one_name(headers, rankings):
    table = f"{','.join(headers)},Choice 1\n7a,Family1,Given1,Clay\n7b,Family1,Given2,Film"
    with pytest.raises(
        capr.InputError, match=f"--column applicant={headers[1]} --column applicant={headers[2]}"
    ):
        rankings(table, CLUBS)
    assert rankings(table, CLUBS, columns={"applicant": headers[1:]}) == {
        "Family1 Given1": [C],
        "Family1 Given2": [F],
    }


def test_a_counter_is_not_taken_for_the_applicant_where_somebody_submitted_twice(rankings):
    with pytest.raises(capr.InputError, match="--column applicant=Wer"):
        rankings("Lfd,Wer,Choice 1\n1,Eins,Clay\n2,Zwei,Film\n3,Eins,Yoga", CLUBS)


@pytest.mark.parametrize(
    ("needed", "passed"),
    [("PSY201", "PSY201 Biological Psychology"), ("Latin", "latin"), ("MA 1: Sets", "Clay; MA1")],
)
def test_a_prerequisite_that_is_not_on_offer_needs_no_row_if_somebody_completed_it(needed, passed, save):
    courses = save(f"Code,Seats,Prerequisites\nClay,1,\nPSY312,2,{needed}", "courses.csv")
    instance = capr.read(save(f"Student,Completed,Choice 1\ns3,,PSY312\ns1,{passed},PSY312"), courses=courses)
    assert instance.courses["PSY312"].requires_completed == ((needed,),)
    assert capr.sequential(instance).matching.to_dict() == {"s3": [], "s1": ["PSY312"]}
    with pytest.raises(capr.InputError, match="there is no course"):
        capr.read(save("Student,Completed,Choice 1\ns3,,PSY312"), courses=courses)


def test_ratings_in_which_0_is_unacceptable(rankings):
    table = "StudentID \\ ProjectID,1,2,3\n1.0,0.0,0.5,1.0\n2.0,0.5,0.5,0"
    courses = "ProjectID,Capacity\n1,2\n2,2\n3,2"
    with pytest.raises(capr.InputError, match=r"--cells rating.*--unacceptable 0"):
        rankings(table, courses)
    assert rankings(table, courses, cells="rating", unacceptable=["0"]) == {
        "1.0": ["3", "2"],
        "2.0": [["1", "2"]],
    }


def test_the_published_ratings_of_project_centres():
    choices, courses = (
        outside("data", "wpi", name) for name in ("student_preference.csv", "project_capacity.csv")
    )
    ours = capr.read(choices, courses=courses, cells="rating", unacceptable=0)
    published = capr.read(outside("instances", "rules", "wpi-2019.json"))

    def shape(instance):
        number = {name: position for position, name in enumerate(instance.courses)}
        lists = [[{number[c] for c in tier} for tier in a.tiers] for a in instance.applicants.values()]
        return [course.capacity for course in instance.courses.values()], lists

    assert shape(ours) == shape(published)


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pandas.Index(["s1", "s2"]), ["s1", "s2"]),
        (pandas.Index([2400, 2401]), ["2400", "2401"]),
        (pandas.Index([7, 9], name="Kennung"), ["7", "9"]),
        (pandas.RangeIndex(2), ["0", "1"]),
    ],
)
@pytest.mark.parametrize(
    "columns", [{C: [1, 2], F: [2, 1]}, {"Choice 1": [C, F], "Choice 2": [F, C]}, {0: [C, F], 1: [F, C]}]
)
def test_a_frame_has_its_applicants_in_its_index(index, names, columns):
    instance = capr.read(pandas.DataFrame(columns, index=index))
    assert {name: a.listed for name, a in instance.applicants.items()} == dict(
        zip(names, [(C, F), (F, C)], strict=True)
    )


def test_a_filtered_frame_keeps_its_own_applicants():
    frame = pandas.DataFrame({"Team": ["T1", "T2", "T3"], "Choice 1": [C, F, Y]})
    assert list(capr.read(frame[frame.Team != "T1"]).applicants) == ["T2", "T3"]


@pytest.mark.parametrize("name", ["result.csv", "rosters.csv", "result.xlsx", "result.json"])
def test_a_result_is_not_taken_for_an_instance(name, tmp_path):
    instance = capr.Instance.build({C: 1, F: 1}, {"s1": [C, F], "s2": [C, F]}, capacity=1)
    capr.write(capr.sequential(instance), tmp_path / name)
    with pytest.raises(capr.InputError, match="this is a result"):
        capr.read(tmp_path / name)


def test_a_message_in_python_names_the_keyword(rankings):
    with spelling_flags(False), pytest.raises(capr.InputError, match="header=False") as caught:
        rankings("s1 Clay Film\ns2 Clay Yoga", None)
    assert "--" not in str(caught.value).rpartition("choices.csv")[2]


def test_a_random_sheet_is_read_as_it_was_written_or_stops(tmp_path):
    outcomes = [outcome(random_case(seed), tmp_path) for seed in range(400)]
    assert [seed for seed, found in enumerate(outcomes) if found == "misread"] == []
    assert outcomes.count("read") > len(outcomes) / 2
