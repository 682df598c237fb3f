"""Reading shops and schedules."""

import csv
from pathlib import Path

import pytest

import posl_core as posl
from harness import alone, command, save
from posl_jsp import JobShop

DATA = Path(__file__).parents[4] / "shared" / "data"

OR_LIBRARY = "2 3\n0 5 1 7 2 0\n2 4 0 6 1 9\n"
TAILLARD = "5 7 0\n4 6 9\n{}1 2 3\n3 1 2\n"
BRANDIMARTE = "2 2 1.5\n2 2 1 5 2 6 1 2 7\n1 2 2 3 1 4\n"
TABLE = "job,operation,machine,duration\nA,1,saw,5\nA,1,mill,6\nA,2,mill,7\nB,1,mill,3\nB,1,saw,4\n"


def rigid(a, b, c):
    return JobShop([[(a, 5), (b, 7), (c, 0)], [(c, 4), (a, 6), (b, 9)]])


def flexible(a, b):
    return JobShop([[{a: 5, b: 6}, (b, 7)], [{b: 3, a: 4}]])


def read(text, encoding="utf-8"):
    Path("shop.txt").write_bytes(text.encode(encoding))
    return JobShop.parse("shop.txt")


def is_same(problem, expected):
    expected.instance = problem.instance
    return problem.pack() == expected.pack()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (OR_LIBRARY, rigid(0, 1, 2)),
        ("# a note\n" + OR_LIBRARY.replace(" ", ";").replace("\n", ";;\r\n\r\n"), rigid(0, 1, 2)),
        (f" +++\n instance x1\n +++\n A 2x3 shop (Table 1)\n{OR_LIBRARY} +++\n", rigid(0, 1, 2)),
        ("2 3\n1 5 2 7 3 0\n3 4 1 6 2 9", rigid(1, 2, 3)),
        ("2 2\n0 5 1 7 0 3 -1 -1\n1 4 -1 -1", JobShop([[(0, 5), (1, 7), (0, 3)], [(1, 4)]])),
        ("2 9\n0 5 1 7 0 3\n1 4", JobShop([[(0, 5), (1, 7), (0, 3)], [(1, 4)]])),
        ("2 3\n" + TAILLARD.format(""), rigid(1, 2, 3)),
        (
            "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
            "2 3 840612802 398197754 21 19\nTimes\n" + TAILLARD.format("Machines\n"),
            rigid(1, 2, 3),
        ),
        (BRANDIMARTE, flexible(1, 2)),
        (BRANDIMARTE.replace("1.5", "1,5"), flexible(1, 2)),
        ("2 2\n2 2 0 5 1 6 1 1 7\n1 2 1 3 0 4\n", flexible(0, 1)),
        (TABLE, flexible("saw", "mill")),
        ("job,machine,time\nA,saw,1.20E+03", JobShop([[("saw", 1200)]])),
        (
            TABLE.replace("A,2,mill", "a,2.0,MILL.").replace("1,saw,4", "01,\uff53aw,4"),
            flexible("saw", "mill"),
        ),
        ("job,op,machine,time\nA,Op 10,1,7\nA,Op 9,1,5", JobShop([[(1, 5), (1, 7)]])),
        ("job,op,machine,time\nA,turn,1,7\nA,drill,1,5", JobShop([[(1, 7), (1, 5)]])),
        ("sep=;\nWeek 3;;;\n" + TABLE.replace(",", ";") + ";;;\n", flexible("saw", "mill")),
        (TABLE.replace(",", "\t").replace("5", "5,00"), flexible("saw", "mill")),
        (
            'Duration (min),"Machine", Step, Job ID\n7,2,10,1\n3,2,1,2\n5,1,9,1\n6,2,9,1\n4,1,1,2',
            flexible(1, 2),
        ),
        ("job,machine,time\nx,0,5\ny,2,4\nx,1,7\nx,2,0\ny,0,6\ny,1,9", rigid(0, 1, 2)),
    ],
)
def test_each_format_is_recognised(text, expected):
    assert is_same(read(text), expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_survive_any_encoding(encoding):
    assert is_same(read(TABLE.replace("saw", "Säge"), encoding), flexible("Säge", "mill"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line that counts the jobs"),
        ("0 3\n", "line 1: a shop needs at least one job"),
        ("2 x\n0 5\n0 4", "line 1: 'x' is not a whole number"),
        ("999999999 9\n", "up to 100,000 operations"),
        (OR_LIBRARY[:16], "line 2: the file ends after 1 of the 2 rows"),
        (OR_LIBRARY[:-3], "line 3: a job is pairs .* 5 numbers"),
        (OR_LIBRARY[:-5], "line 3: this job has 2 operations, and others have 3"),
        (OR_LIBRARY + OR_LIBRARY, "line 4: there is more than the 2 rows"),
        (OR_LIBRARY.replace("7", "-7"), "line 2: '-7' is not a whole number from 0 up"),
        (OR_LIBRARY.replace("1 9", "8 9"), "line 3: machine 8 is not among 0 to 2"),
        (OR_LIBRARY.replace("9", "999999999"), "the durations add up to"),
        ("2 3\n5 7 0\n4 6\n1 2 3\n3 1 2", "line 3: a row in Taillard's format has 3 numbers"),
        ("2 3\n5 7 0\n4 6 9\n1 2 3\n3 1 1", "line 5: .* visits each machine once"),
        ("1 2\nMachines\n1 2\nTimes\n2 1", "line 2: .* the times come before the machines"),
        (BRANDIMARTE[:-3], "line 3: the job ends after 0 of its 1 operations"),
        (BRANDIMARTE[:-3].replace(" 1.5", ""), "line 3: the job ends after 0 of its 1 operations"),
        (BRANDIMARTE.replace("7", "7 1"), "line 2: .* and then 1 more"),
        (BRANDIMARTE.replace("2 6", "1 6"), "line 2: operation 0 of the job names a machine twice"),
        ("1 2\n1 1 0 5", "line 1: the file makes sense both"),
        ("job,machine\nA,saw", "line 1: the header has no column duration"),
        ("job,machine,time,time\nA,saw,1,2", "line 1: the header has the column duration twice"),
        (TABLE.split()[0], "line 1: no operation follows"),
        (TABLE.replace("A,2", "A,n/a"), "line 4: the operation 'n/a' is no number"),
        (TABLE.replace("7", "7.25E+01"), "line 4: the duration .* is not a whole number"),
        (TABLE.replace("A,2", ",2"), "line 4: the job is missing"),
        (TABLE.replace("7", "7,5"), "line 4: the row has more cells"),
        (TABLE.replace("7", "7.5"), "line 4: the duration '7.5' is not a whole number"),
        (TABLE.replace("7", "7.000"), "line 4: the duration '7.000' is not a whole number"),
        (TABLE + "B,1,saw,2", "line 7: operation '1' of job 'B' has a row for 'saw' already"),
    ],
)
def test_a_malformed_file_gets_the_line_and_the_cause(text, message):
    with pytest.raises(posl.InputError, match=f"^shop.txt.*{message}"):
        read(text)


def test_the_hints_for_an_ambiguous_file_work():
    assert is_same(read("1 2\n1 1 0 5 -1 -1"), JobShop([[(1, 1), (0, 5)]]))
    assert is_same(read("1 2 1\n1 1 0 5"), JobShop([[(0, 5)]]))


def test_a_column_without_effect_is_named():
    with pytest.warns(posl.PoslWarning, match="no effect on the schedule: 'due'"):
        read("job,machine,duration,due\nA,saw,5,9")


@pytest.mark.parametrize("operation", [("a", 1.5), ("a", -1), {}, 3, ("a", 1, 2)])
def test_a_wrong_operation_from_python_is_refused(operation):
    with pytest.raises(posl.InputError, match="is no operation"):
        JobShop([[operation]])


@pytest.mark.skipif(not DATA.is_dir(), reason="the public instances are not beside the project")
def test_published_instances_are_read_and_bounded():
    rows = csv.DictReader((DATA / "index.tsv").read_text().splitlines(), delimiter="\t")
    shops = [row for row in rows if row["file"].startswith(("jobshop", "flexible"))]
    assert shops
    for row in shops:
        problem = JobShop.parse(str(DATA / row["file"]))
        assert problem.constants()["FLEXIBLE"] == row["file"].startswith("flexible")
        assert 0.5 < problem.bound() / int(row["best_known"]) <= 1


def test_the_solution_file_keeps_names_as_text_and_is_a_start():
    path = save('job,machine,time\nA,=1+1,5\nA,"a,\x1b[1m",7\nA,\'=1+1,1', "shop.csv")
    done = command("solve --plugin jsp --solution out.csv --instance", path)
    assert "=1+1 |0000" in done.stdout
    assert "\x1b" not in done.stdout
    assert list(csv.reader(Path("out.csv").read_text().splitlines())) == [
        ["job", "operation", "machine", "start", "end"],
        ["0", "0", "'=1+1", "0", "5"],
        ["0", "1", "a,\x1b[1m", "5", "12"],
        ["0", "2", "''=1+1", "12", "13"],
    ]
    assert JobShop.parse(path).read_start(Path("out.csv")) == [0, 5, 12, 0, 1, 2]


@pytest.mark.parametrize("instance", ["8x6", "8x6x3"])
def test_a_search_starts_from_a_schedule_in_any_order_of_rows(instance):
    first = posl.solve("jsp", instance, solvers=1, seed=1, max_iterations=300, solution="out.csv")
    header, *rows = Path("out.csv").read_text().splitlines()
    start = save("\r\n".join([header, *reversed(rows)]).replace(",", ";"), "start.csv")
    for given in (start, first):
        again = posl.solve(
            "jsp", instance, strategy=alone("I_dispatch"), time_limit=60, start=given
        )
        assert list(again.values) == list(first.values)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,saw,0\n0,1,mill,5", "start.csv: operation 0 of job 1 has no row"),
        ("0,0,saw,0\n0,0,saw,0", "line 3: operation 0 of job 0 has a row already"),
        ("0,1,saw,0", "line 2: operation 1 of job 0 cannot run on machine 'saw'"),
        ("2,0,saw,0", "line 2: the shop has no operation 0 of job 2"),
        ("0,0,saw,soon", "line 2: the start 'soon' is not a whole number"),
    ],
)
def test_a_wrong_start_gets_the_line_and_the_cause(rows, message):
    start = save("job,operation,machine,start\n" + rows, "start.csv")
    with pytest.raises(posl.InputError, match=message):
        posl.solve(flexible("saw", "mill"), start=start, max_iterations=1)
