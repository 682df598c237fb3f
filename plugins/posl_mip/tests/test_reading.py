"""MPS and LP files as people and programs write them."""

import bz2
import gzip
import io
import lzma
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest

import posl_core as posl
from harness import command, save
from posl_mip import reader, source

QUICK = {"solvers": 1, "seed": 1, "max_iterations": 20_000}
INF = math.inf
LP = (
    "Maximize\n obj: 3 x + 2 y + 1\nSubject To\n c: x + y <= 4\n"
    "Bounds\n x <= 3\nGeneral\n x y\nEnd\n"
)


def mps(rows="", columns="", rhs="", rest="", head=""):
    return (
        f"NAME test\n{head}ROWS\n N obj\n L c\n{rows}COLUMNS\n x obj 1 c 2\n{columns}"
        f"RHS\n r c 4\n{rhs}{rest}ENDATA\n"
    )


def read(text):
    return reader.read(save(text, "m.mps" if "COLUMNS" in text.upper() else "m.lp"))


def facts(program):
    names = {"row_names": list(program.row_names), "column_names": list(program.column_names)}
    fields = vars(program).items()
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in fields} | names


def rows(program):
    """Return each row as its lower side, its terms by name, and its upper side."""
    terms = [{} for _ in program.row_lower]
    for row, column, factor in zip(
        program.rows, program.columns, program.coefficients, strict=True
    ):
        terms[row][program.column_names[column]] = factor
    return list(zip(program.row_lower, terms, program.row_upper, strict=True))


def columns(program):
    kinds = zip(program.costs, program.lower, program.upper, program.integer, strict=True)
    return dict(zip(program.column_names, kinds, strict=True))


def cards(*lines):
    """Return lines of the fixed format, from fields that bars separate."""
    layout = " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}"
    return "".join(
        (layout.format(*line.split("|"), *[""] * 6) if "|" in line else line) + "\n"
        for line in lines
    )


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


# MPS


def test_ranges():
    more = " G g\n E up\n E down\n"
    rhs, ranges = " r g 4 up 4\n r down 4\n", "RANGES\n s c -3 g -3\n s up 3 down -3\n"
    program = read(mps(more, rhs=rhs, rest=ranges))
    assert (list(program.row_lower), list(program.row_upper)) == ([1, 4, 4, 1], [4, 7, 7, 4])


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("UP b x 5", (0, 5, False)),
        ("LO b x -2", (-2, INF, False)),
        ("FX b x 1.5", (1.5, 1.5, False)),
        ("FR b x", (-INF, INF, False)),
        ("MI b x", (-INF, INF, False)),
        ("PL b x", (0, INF, False)),
        ("BV b x", (0, 1, True)),
        ("LI b x 2", (2, INF, True)),
        ("UI b x 7", (0, 7, True)),
        ("BV b x\n FX b x 0", (0, 0, True)),
        ("UP b x 3\n UP b x 8\n MI b x", (-INF, 8, False)),
        ("UP x 5", (0, 5, False)),
        ("BV x", (0, 1, True)),
        ("BV x 1", (0, 1, True)),
        ("BV b x 1", (0, 1, True)),
        ("FR x x", (-INF, INF, False)),
        ("UP b x 1e30\n LO b x -Infinity", (-INF, INF, False)),
        ("UP b x 1.5D+2 $ a comment", (0, 150, False)),
        ("SI b x 9", (0, 9, True)),
        ("SC b x", (0, INF, False)),
        ("up b x 5", (0, 5, False)),
        ("LO b x -9\n UP b x -3", (-9, -3, False)),
        ("LO b x 0\n UP b x -3", (0, -3, False)),
    ],
)
def test_bounds(bounds, expected):
    program = read(mps(rest=f"BOUNDS\n {bounds}\n"))
    assert (program.lower[0], program.upper[0], program.integer[0]) == expected


def test_a_negative_upper_bound_frees_the_implied_lower_one():
    with pytest.warns(posl.PoslWarning, match="no lower bound on x"):
        assert read(mps(rest="BOUNDS\n UP b x -3\n")).lower[0] == -INF


def test_an_integer_marker_without_bounds_means_binary():
    program = read(mps(columns=" m 'marker' 'intorg'\n y c 1\n m 'MARKER' 'INTEND'\n"))
    assert (list(program.upper), list(program.integer)) == ([INF, 1], [False, True])


@pytest.mark.parametrize(
    "head",
    [
        "OBJSENSE MAX\n",
        "OBJSENSE\n    MAX\n",
        "OBJSENSE MAXIMIZE\n",
        "objsense\n* note\n maximize\n",
    ],
)
def test_every_form_of_the_sense(head):
    assert posl.solve("mip", save(mps(head=head), "m.mps"), **QUICK).objective == 2


def test_pulps_comment_is_honoured_unless_the_file_says_otherwise():
    with pytest.warns(posl.PoslWarning, match="is maximised"):
        assert read("*SENSE:Maximize\n" + mps()).sign == -1
    assert read("*SENSE:Maximize\n" + mps(head="OBJSENSE MIN\n")).sign == 1


def test_a_constant_further_objectives_and_empty_rows_and_columns():
    text = mps(" N other\n G empty\n", " y other 5\n", " r obj -7\n", head="{}")
    result = posl.solve("mip", save(text.format(""), "m.mps"), **QUICK)
    assert (result.objective, len(result.values)) == (7, 2)
    assert list(read(text.format("OBJNAME other\n")).costs) == [0, 5]
    hopeless = save(mps(" G empty\n", rhs=" r empty 1\n"), "m.mps")
    assert "empty cannot hold" in posl.solve("mip", hopeless).reason


def test_the_fixed_format_has_spaces_in_any_name():
    text = cards(
        "NAME          a title", "ROWS", "N|the cost", "L|row 1", "G|2 3", "COLUMNS",
        "|a mark|'MARKER'||'INTORG'", "|x 1|the cost|2|row 1|3", "||2 3|4",
        "|a mark|'MARKER'||'INTEND'", "|y|row 1|5|$ remark",
        "RHS", "|a set|row 1|9", "||2 3|1", "RANGES", "||row 1|2", "BOUNDS", "UP|a set|x 1|6",
        "FR||y", "ENDATA",
    )  # fmt: skip
    numbered = "".join(f"{line:72}{k:08}\n" if line[0] == " " else f"{line}\n"
                       for k, line in enumerate(text.splitlines()))  # fmt: skip
    for program in map(read, (text, numbered)):
        assert rows(program) == [(7, {"x 1": 3, "y": 5}, 9), (1, {"x 1": 4}, INF)]
        assert columns(program) == {"x 1": (2, 0, 6, True), "y": (0, -INF, INF, False)}
    for encoding in ("utf-8", "cp1252"):
        Path("m").write_bytes(numbered.replace("x 1", "é ü").replace("\n", " \n").encode(encoding))
        assert rows(reader.read("m"))[1] == (1, {"é ü": 4}, INF)


@pytest.mark.parametrize("indent", ["", " "])
@pytest.mark.parametrize(
    "name",
    ["NAME", "RHS", "ROWS", "BOUNDS", "ENDATA", "OBJSENSE", "MAX", "MARKER", "UP", "$a", "7"],
)
def test_one_name_may_serve_a_row_a_column_and_every_set(name, indent):
    lines = "ROWS| N o| L @|COLUMNS| @ o 1 @ 2|RHS| @ @ 4|RANGES| @ @ 1|BOUNDS| UP @ @ 3|ENDATA"
    program = read(lines.replace("| ", f"|{indent}").replace("|", "\n").replace("@", name))
    assert (rows(program), columns(program)) == ([(3, {name: 2}, 4)], {name: (1, 0, 3, False)})


@pytest.mark.parametrize(
    "sets",
    [
        "SOS\n S2 SOS s 1\n  y 2\n  x 1\n  z 3\n",
        "SOS\n S2 s\n  s y 2\n  s x 1\n  s z 3\n",
        "SETS\n S2 s\n  y:2\n  x:1\n  z:3\n",
    ],
)
def test_ordered_sets_indicators_and_lazy_rows_in_mps(sets):
    rest = f"BOUNDS\n BV b y\n SC b z 4\n{sets}INDICATORS\n IF lazy y 0\n"
    program = read(mps("LAZYCONS\n G lazy\n", " y c 1\n z lazy 1\n", rest=rest))
    assert rows(program)[1] == (0, {"z": 1}, INF)
    assert (program.ordered_sets, program.semi_continuous) == ([("s", 2, [0, 1, 2])], [2])
    assert program.indicators == {1: (1, 0)}


def test_markers_may_state_an_ordered_set():
    marked = " S2 s 'MARKER' 'SOSORG'\n y c 1\n z c 1\n e 'MARKER' 'SOSEND'\n w c 1\n"
    assert read(mps(columns=marked)).ordered_sets == [("s", 2, [1, 2])]


# LP


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("c: 2x+3e1y-.5 z=<4", (-INF, {"x": 2, "y": 30, "z": -0.5}, 4)),
        ("c: 2 e1 + 2e - - 3 * x > -1e30", (-INF, {"e1": 2, "e": 2, "x": 3}, INF)),
        ("c: -5 <= x + 1 <= 9", (-6, {"x": 1}, 8)),
        ("9 >= 2 x\n - y\n >= -inf", (-INF, {"x": 2, "y": -1}, 9)),
        ("c: 3 <= x", (3, {"x": 1}, INF)),
        ("c: 3 + x - 1 == 4;", (2, {"x": 1}, 2)),
        ("c: >= -1", (-1, {}, INF)),
        ("0 >= -1", (-1, {}, INF)),
        ("1: 0 x \\ a remark\n + y /* and\n another */ = 1", (1, {"y": 1}, 1)),
        ("c[1,a]: x[-1,a+b] + y(1_2) - z[a, 8:30][2] >= 0",
         (0, {"x[-1,a+b]": 1, "y(1_2)": 1, "z[a, 8:30][2]": -1}, INF)),
        ("c: t_(1,_'é') + a.b#c$1 \u2212 y \u2264 1",
         (-INF, {"t_(1,_'é')": 1, "a.b#c$1": 1, "y": -1}, 1)),
        ("c: 9007199254740992 x + 1.2345678901234568e17 y = 0",
         (0, {"x": 2**53, "y": 1.2345678901234568e17}, 0)),
    ],
)  # fmt: skip
def test_rows(row, expected):
    program = read(f"min\n x\nst\n {row}\n x <= 7\nend")
    assert rows(program) == [expected, (-INF, {"x": 1}, 7)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bounds\n x free", (-INF, INF, False)),
        ("bounds\n -inf <= x <= +INFINITY", (-INF, INF, False)),
        ("bounds\n 5 >= x >= -2", (-2, 5, False)),
        ("bounds 2 <= x\n x < 3", (2, 3, False)),
        ("bounds\n x = 1\nbinaries x", (1, 1, True)),
        ("bounds\n x free\nbin\n x", (0, 1, True)),
        ("generals\n x\nbounds\n x <= 1e30", (0, INF, True)),
    ],
)
def test_bounds_and_types(text, expected):
    assert columns(read(f"min\n x\nst\n{text}\nend")) == {"x": (1, *expected)}


@pytest.mark.parametrize("indent", ["", " "])
@pytest.mark.parametrize(
    "name",
    "min max st subject to bounds free inf general gen bin binary semi sos end rows s1".split(),  # noqa: SIM905
)
def test_no_word_is_reserved(name, indent):
    lines = (
        "Maximize| @: @ + 2 y + 1|Subject To| @: 3 @ + y <= 4| @ - y >= 1|Bounds| @ free| @ <= 8"
        "|Generals| @|Binaries| y|SOS| @: S1:: @:1 y:2|End"
    )
    program = read(lines.replace("| ", f"|{indent}").replace("|", "\n").replace("@", name))
    assert rows(program) == [(-INF, {name: 3, "y": 1}, 4), (1, {name: 1, "y": -1}, INF)]
    assert columns(program) == {name: (1, -INF, 8, True), "y": (2, 0, 1, True)}
    assert (program.offset, program.ordered_sets) == (1, [(name, 1, [0, 1])])


def test_ordered_sets_indicators_and_lazy_rows_in_lp():
    program = read(
        "min\nst\n on: b = 1 -> x + b >= 2\nLazy Constraints 2\n x - y <= 3\nUser Cuts\n y <= 9\n"
        "Binary\n b\nSemi-Continuous\n y\nSOS\n s: S2 :: y : 3 x : -1\n b : 2\nEnd"
    )
    assert [terms for _, terms, _ in rows(program)] == [
        {"x": 1, "b": 1},
        {"x": 1, "y": -1},
        {"y": 1},
    ]
    assert (program.indicators, program.semi_continuous) == ({0: (0, 1)}, [2])
    assert program.ordered_sets == [("s", 2, [1, 0, 2])]


# Both


@pytest.mark.parametrize("clean", [LP, mps(rest="BOUNDS\n UI b x 7\n", head="OBJSENSE MAX\n")])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("ROWS", "rows").replace("General", "GENERAL").encode(),
        lambda text: text.replace("\n", "\r").replace(" ", "\xa0").encode("cp1252") + b"\x1a",
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
        lambda text: zipped(**{"a/m.lp.gz": gzip.compress(text.encode()), "README": "hello"}),
        lambda text: (
            text.replace("\n", "\r\n").replace(" ", "\t").replace("Subject\tTo", "st").encode()
        ),
        lambda text: gzip.compress(text.encode("utf-16")),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(clean, saved):
    Path("model").write_bytes(saved(clean))
    assert facts(reader.read("model")) == facts(read(clean))


@pytest.mark.parametrize("size", [16, 17, 23])
def test_pieces_may_end_anywhere(size, monkeypatch):
    for text in (LP, LP.replace("\n", " "), mps()):
        whole = facts(read(text))
        with monkeypatch.context() as patch:
            patch.setattr(source, "PIECE", size)
            patch.setattr(source, "LONGEST_LINE", 50)
            Path("model").write_bytes(text.replace("\n", "\r\n").encode())
            assert facts(reader.read("model")) == whole


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (LP[:-4], ":8: the file ends without End"),
        (LP + "x <= 2", ":10: expected nothing after End"),
        (LP.replace("x + y <=", "[ x * y ] <="), ":4: .* quadratic"),
        (LP.replace("x + y <=", "x * y <="), ":4: .* quadratic"),
        (LP.replace("+ 1", "+ [ x ^ 2 ] / 2"), ":2: .* quadratic"),
        (LP.replace("x + y <=", "x y <="), ":4: expected .* a comparison, not y"),
        (LP.replace("x + y <=", "2 (x + y) <="), r":4: expected .*, not \(x"),
        (LP.replace("<= 4", "<= 4 - x"), ":4: expected the row to end"),
        (LP.replace("<= 4", "<= y"), ":4: expected a number, not y"),
        (LP.replace("<= 4", "<= 4,5"), ":4: 4,5 is no number"),
        (LP.replace("<= 4", ">= 1e30"), ":4: .* infinity"),
        (LP.replace("<= 4", "= 9007199254740993"), r":4: 9007199254740993 is beyond 2\^53"),
        (LP.replace("<= 4", "- 1 = 9007199254740992"), r":4: .* add up beyond 2\^53"),
        (LP.replace("c:", "c: 1 >="), ":4: a row with two sides"),
        (LP.replace("x + y <=", "y = 1 -> x <="), ":4: the indicator y is not a binary"),
        (LP.replace("x + y <=", "y = 2 -> x <="), ":4: an indicator's condition"),
        (LP.replace("3 x", "1e999 x"), ":2: .* not a finite number"),
        (LP.replace("+ 1\nSubject To", "\nSubject"), ":3: expected .* Subject To, not Subject"),
        (LP.replace("x <= 3", "x"), ":7: expected a comparison or the word free"),
        (LP.replace(" x y", " x, y"), ":8: no row or bound has the name 'x,'"),
        (LP.replace("End", "Binarys\n x\nEnd"), ":9: no row or bound has the name 'Binarys'"),
        (LP.replace("End", "Minimize\n x\nEnd"), ":9: a file has one objective"),
        (LP.replace("End", "General Constraints\n g: x = ABS ( y )\nEnd"), ":9: .* general"),
        (LP.replace("End", "SOS\n S2:: x:1 y:1\nEnd"), ":10: this set has a weight twice"),
        (LP.replace("End", "SOS\n S3:: x:1\nEnd"), ":10: expected S1:: or S2::"),
        ("min\nbin + x\nst\ngen\nx\nbin\nend", ":6: bin may be a column or a heading"),
        (mps()[:-7], ":8: .* truncated"),
        (mps(rest="QUADOBJ\n x x 2\n"), ":10: .* quadratic"),
        (mps(rest="QCMATRIX c\n x x 2\n"), ":10: .* quadratic"),
        (mps() + "QUADOBJ\n x x 2\n", ":10: QUADOBJ follows ENDATA"),
        (mps(rest="BOUND\n"), ":9: BOUND is no section"),
        (mps(rest="BOUNDS\n UP b y 4\n"), ":10: COLUMNS has no column y"),
        (mps(rest="BOUNDS\n UP b x\n"), ":10: x is no number"),
        (mps(rest="BOUNDS\n XX b x 1\n"), ":10: XX is no type of bound"),
        (mps(rest="INDICATORS\n IF c x 1\n"), ":10: the indicator x is not a binary"),
        (mps(" G c\n"), ":5: two rows have the same name, c"),
        (mps(" X d\n"), ":5: a row's type is N, L, G or E, not X"),
        (mps(columns=" y c 1,5\n"), ":7: 1,5 is no number"),
        (mps(columns=" y c nan\n"), ":7: nan is no number"),
        (mps(columns=" y d 1\n"), ":7: ROWS has no row d"),
        (mps(columns=" y c 1 obj\n"), ":7: expected a column"),
        (mps(columns=" y c 9007199254740993\n"), r":7: .* beyond 2\^53"),
        (mps(columns=" x c 3\n"), ":7: .* duplicate"),
        (mps(columns=" y c 1\n x obj 3\n"), ":8: two columns have the same name"),
        (mps(rhs=" r c 5\n"), ":9: row c has a duplicate"),
        (mps(rest="RHS\n r c 5\n"), ":9: .* RHS twice"),
        (mps(head="OBJSENSE up\n"), ":2: OBJSENSE must be MIN or MAX"),
        (mps(head="OBJNAME c\n"), "c, which is no N row"),
        ("", "m.lp: the file is empty"),
        ("min\nst\nend", "no columns"),
    ],
)
def test_what_would_be_solved_as_another_model_is_refused(text, says):
    with pytest.raises(posl.InputError, match=says):
        read(text)


@pytest.mark.parametrize(
    ("text", "says", "first_row"),
    [
        (
            LP.replace("y <=", "y + x <="),
            ":4: x appears more than once",
            (-INF, {"x": 2, "y": 1}, 4),
        ),
        (LP.replace("y <=", "y - x <="), ":4: x appears more than once", (-INF, {"y": 1}, 4)),
        (LP.replace("y <=", "y/2 <="), "'y/2' is read as the name", (-INF, {"x": 1, "y/2": 1}, 4)),
        (LP.replace("<= 3", "<= -3"), "below the implied 0 of x", (-INF, {"x": 1, "y": 1}, 4)),
        (mps(rhs=" other c 9\n"), ":9: only the first set of RHS", (-INF, {"x": 2}, 4)),
        (mps() + "IMPORTANCES\nx 2\n", ":10: the text after ENDATA", (-INF, {"x": 2}, 4)),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(text, says, first_row):
    with pytest.warns(posl.PoslWarning, match=says):
        assert rows(read(text))[0] == first_row


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda x: zipped(m=x)]
)
def test_a_damaged_or_vast_archive_is_refused(pack, monkeypatch):
    packed = pack(mps().encode() + b"\n" * 200_000)
    Path("m").write_bytes(packed[:-9])
    with pytest.raises(posl.InputError, match="damaged or truncated"):
        reader.read("m")
    Path("m").write_bytes(packed)
    monkeypatch.setattr(source, "MAX_BYTES", 10**5)
    with pytest.raises(posl.InputError, match="unpacks to more than the limit of 100,000"):
        reader.read("m")


def test_the_command_refuses_an_archive_of_several_models():
    Path("m.zip").write_bytes(zipped(**{"a.lp": LP, "b.lp": LP}))
    done = command("solve --plugin mip --instance m.zip")
    assert (done.returncode, "m.zip holds 2 files" in done.stderr) == (2, True)
