"""Reading and checking programs, and the errors for those that are wrong."""

import codecs
import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import posl_core as posl
from harness import alone, check, save, solver
from posl_core.language import limits
from posl_core.language.printer import text_of
from posl_core.language.source import ProgramError
from posl_core.planning.plan import make_plan
from posl_core.planning.request import Request

PROGRAM = """\
// Caf\u00e9: a comment
param K2 = 3
abstract solver hard
  computation: I, R, V, S, A
  connection: CM
begin
  I -> while (true) [ R -> while (LOOP < K2) [ V -> S -> [send(A) min CM] ] ]
end
solver s implements hard
  computation: I_perm, R_AS, V_PAS(2.5, tenure=K2), S_first, A_AI
  communication: CM_last
[s.A(N)] <-> [s.CM(N)];
"""


def mistake(text, **options):
    with pytest.raises(ProgramError) as caught:
        check(text, "cap", **options)
    return caught.value


def test_the_error_of_the_style_guide():
    error = mistake(PROGRAM.replace("while (LOOP < K2) [ V -> S -> [send(A) min CM] ]", "S -> A"))
    assert str(error) == (
        "test.posl:7:28: S_first needs a neighbourhood, but R_AS gives a configuration\n"
        "  I -> while (true) [ R -> S -> A ]\n"
        "                           ^\n"
        "hint: put a neighbourhood module, such as V_AS, before S"
    )


@pytest.mark.parametrize(
    ("old", "new", "points_at", "says"),
    [
        ("S_first", "S_frist", "S_frist", "did you mean S_first?"),
        ("LOOP < K2", "LOOP < K3", "K3", "did you mean K2?"),
        ("LOOP < K2", "loop < K2", "loop", "did you mean LOOP?"),
        ("implements hard", "implements hrad", "hrad", "did you mean hard?"),
        ("implements", "implement", "implement", "did you mean implements?"),
        ("tenure=", "tenur=", "tenur", "did you mean tenure?"),
        ("[s.A(N)]", "[t.A(N)]", "t.A", "there is no solver t"),
        ("[s.A(N)]", "[hard.A(N)]", "hard.A", "abstract solver, and cannot run"),
        ("[s.A(N)]", "[s.S(N)]", "S(N)", "s has no jack S"),
        ("[s.A(N)]", "[s(N)]", "s(N)", "name the jack"),
        ("s.CM(N)", "s.A(N)", "A(N)];", "s has no outlet A"),
        ("s.CM(N)", "s.CM(N + 1)", "<->", "equally long lists, not 2 and 3"),
        ("s.CM(N)", "s.CM(1 - N)", "- N", "this count is -1"),
        ("s.CM(N)", "s.CM(N / 4.0)", "/ 4.0", "this count is 0.5"),
        ("s.CM(N)", "s.CM(ITR)", "ITR", "changes during the search"),
        ("(N)];", "(N)]", "", "unexpected end of the file"),
        ("(N)];", "(N)] 0;", "<->", "starts no solver"),
        ("[s.A(N)] <-> [s.CM(N)];", "", "", "[s(N)];"),
        ("V -> S", "V -> X", "X", "hard declares no module X"),
        ("V -> S", "V -> S_best", "S_best", "a body names abstract modules"),
        ("V -> S", "V S", "S ->", "expected '->', ']' or an operator such as min"),
        ("[send(A) min CM]", "[send(A) min CM or A]", "or A", "add brackets"),
        ("[send(A) min CM]", "send(A) -> CM", "V ->", "use or"),
        ("[send(A) min CM]", "[send(A) min S]", "S] ]", "needs a neighbourhood"),
        ("[send(A) min CM]", "[send(A) union pass]", "union", "takes neighbourhoods or sets"),
        ("[send(A) min CM]", "parallel [send(A) or CM]", "parallel", "or cannot run in parallel"),
        ("[send(A) min CM]", "parallel [send(A) -> R]", "parallel", "at the same time"),
        ("[send(A) min CM]", "[send(A) rho(1.5) A]", "1.5", "from 0 to 1"),
        ("send(A)", "send(A -> R)", "send", "needs a name"),
        ("send(A)", "[send(A) -> send(V as A) -> S -> A]", "s.CM", "also receives"),
        ("V -> S -> [send(A)", "send(V as A) -> S -> [A", "s.CM", "sends a neighbourhood"),
        ("send(A)", "send_module(A)", "s.CM", "receive it with CM_module"),
        ("CM_last", "CM_module", "s.CM", "cannot take"),
        ("CM_last", "CM_all", "s.CM", "min takes configurations, pairs or costs"),
        ("CM_last", "A_AI", "A_AI", "is a computation module"),
        ("I -> while", "while", "R ->", "a solver starts with nothing"),
        ("I -> while", "if (ITR) I -> while", "R ->", "there may be none yet"),
        ("I -> while", "if (LOOP) I -> while", "LOOP", "here is none"),
        (", A_AI", "", "s implements", "takes 5 computation modules, but s gives 4"),
        ("I, R, V", "I, I, V", "I, V", "declared twice"),
        ("2.5, tenure=K2", "", "V_PAS", "needs a value for p"),
        ("2.5, tenure=K2", "1, 2, 3", "3)", "too many arguments"),
        ("2.5, tenure=K2", "1, p=2", "p=2", "given twice"),
        ("2.5, tenure=K2", "250", "250", "from 0 to 100"),
        ("tenure=K2", "tenure=1.5", "tenure", "whole number"),
        ("LOOP < K2", "LOOP < 1 / (K2 - 3)", "/ (K2", "division by zero"),
        ("LOOP < K2", "LOOP % 0", "% 0", "division by zero"),
        ("LOOP < K2", "LOOP = K2", "= K2", "write =="),
        ("LOOP < K2", "LOOP & K2", "& K2", "&& and ||"),
        ("K2 = 3", "K2 = K2 + 1", "K2 =", "depends on itself"),
        ("K2 = 3", "K2 = 3 param K2 = 4", "K2 = 4", "already declared"),
        ("K2 = 3", "K2 = 3 param N = 4", "N = 4", "built in"),
        ("K2 = 3", "K2 = 3 param min = 4", "min", "is a keyword"),
        ("K2 = 3", "K2 = 1" + "0" * 5000, "100", "too large"),
        ("K2 = 3", "K2 = 1e200 * 1e200", "* 1e200", "too large"),
        ("// Caf", "# Caf", "#", "comments start with //"),
        ("param", 'use "sahres"; param', '"sahres"', "did you mean shares?"),
        ("V_PAS(2.5, tenure=K2)", "V_PAS(\x1b[2J)", "?[2J", "U+001B"),
    ],
)
def test_a_mistake_is_pointed_at_with_a_hint(old, new, points_at, says):
    assert old in PROGRAM
    head, line, caret, hint = str(mistake(PROGRAM.replace(old, new, 1))).split("\n")
    assert says in f"{head} {hint}"
    assert hint.startswith("hint: ")
    assert line[caret.index("^") :].startswith(points_at)


def test_a_counter_needs_its_publisher():
    error = mistake(alone("I_perm -> if (TABU) R_AS"))
    assert "V_AS" in error.hint


def test_a_module_must_suit_the_problem():
    with pytest.raises(ProgramError, match="I_perm needs variables that are a permutation"):
        check(alone("I_perm"), instance="narrow")
    with pytest.raises(ProgramError, match="V_1ch needs variables that are integers"):
        check(alone("I_rand -> V_1ch"), instance="real")
    with pytest.raises(ProgramError, match="there is no module R_AS"):
        check(alone("I_rand -> R_AS"))


def test_a_received_module_is_checked_where_it_runs():
    text = solver("I_perm -> V_AS -> send_module(S_best)", "a") + solver("I_perm -> CM_module", "b")
    error = mistake(text + "[a.S_best] -> [b.CM_module];")
    assert "S_best needs a neighbourhood, but I_perm gives a configuration" in error.hint


@pytest.mark.parametrize(
    "body",
    [
        "while (LOOP < 2) I_perm -> R_AS",
        "I_perm -> if (0 != 0 && ITR % 0) R_AS",
        "I_perm -> if (0) [if (ITR % 0) R_AS]",
        "I_perm -> [R_AS both C_cost] -> R_AS",
        "I_perm -> [V_AS union CM_last] -> S_best",
        "CM_all -> I_perm",
    ],
)
def test_well_typed(body):
    assert len(check(alone(body), "cap").solvers) == 1


@pytest.mark.parametrize(
    ("body", "meaning"),
    [
        ("I_rand -> R_AS min R_AS -> R_AS", "[I_rand -> [R_AS min R_AS] -> R_AS]"),
        ("I_rand -> while (1) R_AS -> R_AS", "[I_rand -> [while (1) R_AS] -> R_AS]"),
        ("I_rand min I_rand min I_perm", "[[I_rand min I_rand] min I_perm]"),
        (
            "parallel [I_rand min I_rand min I_perm]",
            "parallel [parallel [I_rand min I_rand] min I_perm]",
        ),
        ("parallel [[I_rand min I_rand] min I_perm]", "parallel [[I_rand min I_rand] min I_perm]"),
        ("if (ITR<-1+2*SCI) I_rand", "[if ((ITR < (-1 + (2 * SCI)))) I_rand]"),
    ],
)
def test_precedence(body, meaning):
    assert text_of(check(alone(body), "cap").solvers[0].design.root) == meaning


def saved_forms():
    yield "bom", codecs.BOM_UTF8 + PROGRAM.encode()
    for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"):
        yield encoding, PROGRAM.encode(encoding)
    yield "shift-jis", PROGRAM.replace("\u00e9", "\u8868\u793a").encode("shift_jis")
    for name, old, new in [("crlf", "\n", "\r\n"), ("cr", "\n", "\r"), ("tabs", " ", "\t")]:
        yield name, PROGRAM.replace(old, new).encode()
    yield "nbsp", PROGRAM.replace(" ", "\xa0").encode()
    yield "legacy nbsp", PROGRAM.replace(" ", "\xa0").encode("cp1252")
    yield "mixed", PROGRAM.replace(" ", "\xa0").encode().replace("\u00e9".encode(), b"\xe9")


@pytest.mark.parametrize("data", [pytest.param(data, id=name) for name, data in saved_forms()])
def test_a_file_as_people_save_it_reads_as_the_clean_one(data):
    clean = check(PROGRAM, "cap")
    Path("odd.posl").write_bytes(data)
    odd = make_plan(Request(plugin="cap", strategy="odd.posl"), 2).solver_set
    assert text_of(odd.solvers[0].design.root) == text_of(clean.solvers[0].design.root)
    assert odd.links == clean.links
    assert odd.solvers[0].design.root.at[1:] == clean.solvers[0].design.root.at[1:] == (7, 3)


class TestUse:
    def test_brings_declarations_but_no_connection_lines(self):
        save(PROGRAM, "mine.posl")
        for name in ("mine", "mine.posl"):
            assert len(check(f'use "{name}"; [s(3)];', "cap").solvers) == 3

    def test_looks_beside_the_file_that_says_it(self):
        Path("lib").mkdir()
        save('use "inner";', "lib/outer.posl")
        save(PROGRAM, "lib/inner.posl")
        assert check('use "lib/outer"; use "lib/inner"; [s];', "cap").parameters == {"K2": 3}

    def test_a_file_resets_a_default_and_the_command_resets_that(self):
        save("param A = 1 param B = A * 2" + solver("I_rand"), "base.posl")
        text = 'use "base"; param A = 5 [s];'
        assert check(text).parameters == {"A": 5, "B": 10}
        assert check(text, settings={"A": 7}).parameters == {"A": 7, "B": 14}

    def test_two_libraries_may_not_declare_the_same(self):
        save("param A = 1", "one.posl")
        save("param A = 2", "two.posl")
        assert "already declared, at one.posl:1:7" in mistake('use "one"; use "two";').cause

    def test_a_cycle_is_named(self):
        save('use "test";', "other.posl")
        assert "test.posl -> other.posl -> test.posl" in mistake('use "other";').cause

    def test_a_mistake_is_shown_in_its_own_file(self):
        save("\nparam = 1", "other.posl")
        assert str(mistake('use "other";')).startswith("other.posl:2:7: unexpected '='")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (lambda: "//" + "x" * limits.FILE_BYTES, "larger than the limit"),
        (lambda: alone("[" * 5000 + "I_rand" + "]" * 5000), "nested more than 64"),
        (lambda: alone(" min ".join(["I_rand"] * 2000)), "nested more than 64"),
        (lambda: alone("if (1) I_rand else " * 2000 + "I_rand"), "nested more than 64"),
        (lambda: "param A = " + "+".join("1" * 5000), "nested more than 64"),
        (lambda: "param A = " + "-" * 5000 + "1", "nested more than 64"),
        (lambda: solver("I_rand") + "[s(1000000000)] 1000000000;", "the limit is 65,536"),
        (
            lambda: solver("send(CM_last)") + "[s.CM_last] -> [s.CM_last] 65536;" * 9,
            "jacks and outlets",
        ),
        (lambda: alone(f"parallel [{' min '.join(['I_rand'] * 18)}]"), "more than 16 parallel"),
        (lambda: "\0\1\2\3" * 3 + "abc" * 100, "not a text file"),
    ],
)
def test_input_past_a_limit_is_refused(text, says):
    with pytest.raises(posl.InputError, match=says):
        check(text())


def test_too_many_files_are_refused():
    for k in range(limits.FILES):
        save(f'use "f{k + 1}";', f"f{k}.posl")
    assert "32 files at most" in mistake('use "f0";').cause


def test_the_deepest_program_allowed_runs():
    body = "I_rand -> " + "while (LOOP < 1) [R_rand -> " * 60 + "R_rand" + "]" * 60
    assert posl.solve("cap", 20, strategy=save(alone(body))).status == "exhausted"


def test_huge_counts_of_nothing_take_no_time():
    line = "[s.CM_last(0), s.CM_last(0)] -> [s.CM_last(0)] 9000000000000000;"
    line += "[s.CM_last(9000000000000000), s.CM_last] -> [s.CM_last(9000000000000001)] 0;"
    with pytest.warns(posl.PoslWarning, match="no connection is active"):
        assert len(check(solver("send(CM_last)") + line + "[s];").solvers) == 1


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_program_is_read_or_refused_but_never_crashes(data):
    words = PROGRAM.replace("\n", " \n ").split(" ")
    extra = st.sampled_from([*words, "", "(", "]", "0", "1e999", "if", "else", "race", "parallel"])
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(extra | st.text(max_size=3))
    with contextlib.suppress(posl.InputError, posl.PoslWarning):
        assert check(" ".join(words), "cap").solvers
