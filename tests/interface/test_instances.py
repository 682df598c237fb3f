"""How instances may be written, and which need no search."""

import pytest

import posl_core as posl
from harness import command


@pytest.mark.parametrize(
    ("plugin", "text", "instance"),
    [
        *(("sgp", text, "4-3-2") for text in ["4-3-2", "4,3,2", "4x3x2", "4 3 2", " 4, 3, 2\n"]),
        *(
            ("sgp", f"4{dash}3{dash}2", "4-3-2")
            for dash in ["\u2013", " \u2014 ", "\u00d7", "\xa0"]
        ),
        ("grp", "4\u20136", "4-6"),
        ("grp", "4,100", "4-100"),
        *(("nqp", text, "1000") for text in ["1000", "1,000", "1_000", "1 000", "01000"]),
    ],
)
def test_spellings(plugin, text, instance):
    result = posl.solve(plugin, text)
    assert (result.status, result.instance) == ("solved", instance)


@pytest.mark.parametrize(
    ("plugin", "text", "says"),
    [
        *(
            ("sgp", t, "GROUPS-PLAYERS-WEEKS")
            for t in ["8-4", "8-4-7-1", "-8-4-7", "8--4-7", "8.4.7", ""]
        ),
        ("sgp", "0-4-7", "at least 1"),
        ("sgp", "600-2-3", "at most 1,024 players"),
        ("sgp", "3-1-999", "255 weeks"),
        ("grp", "10", "MARKS-LENGTH"),
        ("grp", "0-0", "at least 1"),
        ("grp", "200-99999", "at most 128 marks"),
        ("nqp", "1,00", "QUEENS"),
        ("nqp", "0", "from 1 to"),
        ("nqp", "9" * 18, "50,000,000"),
    ],
)
def test_a_wrong_instance_is_refused(plugin, text, says):
    with pytest.raises(posl.InputError, match=says):
        posl.solve(plugin, text)


@pytest.mark.parametrize(
    ("plugin", "text", "reason"),
    [
        ("nqp", "2", "2 by 2"),
        ("nqp", "3", "middle column"),
        ("sgp", "8-4-11", "needs 33 partners, but there are 31"),
        ("sgp", "8-4-999999999999", "partners"),
        ("sgp", "2-3-2", "different groups"),
        ("grp", "10-44", "45 distances"),
        ("grp", "99999999999-5", "distances"),
        ("grp", "1-3", "both ends"),
    ],
)
def test_what_counting_rules_out_is_infeasible(plugin, text, reason):
    result = posl.solve(plugin, text, strategy="one-to-n")
    assert (result.status, result.solution) == ("infeasible", None)
    assert reason in result.reason


def test_the_command_gives_the_form_or_the_reason():
    done = command("solve --plugin sgp --instance 8-4")
    assert (done.returncode, "GROUPS-PLAYERS-WEEKS" in done.stderr) == (2, True)
    done = command("solve --plugin grp --instance 10-44")
    assert (done.returncode, "45 distances" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("plugin", "text"),
    [
        ("nqp", "1"),
        *(("sgp", text) for text in ["8-4-1", "1-1-1", "1-1000-1", "5-1-9"]),
        *(("grp", text) for text in ["1-0", "2-1", "2-900", "3-3"]),
    ],
)
@pytest.mark.parametrize("strategy", ["default", "one-to-n", "tabu"])
def test_trivial_sizes_solve(plugin, text, strategy):
    assert posl.solve(plugin, text, strategy=strategy, time_limit=60).status == "solved"
