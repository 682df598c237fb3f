import itertools
from pathlib import Path

import numpy as np
import pytest
from posl_qap.problem import Assignment, FastAssignment

import posl_core as posl
from posl_core.testing import check_plugin


@pytest.mark.parametrize("kind", [Assignment, FastAssignment])
def test_the_costs_agree_even_on_lopsided_matrices(kind):
    check_plugin(kind.name)
    check_plugin(kind(*np.random.default_rng(1).integers(-9, 9, (2, 7, 7))))


@pytest.mark.parametrize("name", ["qap", "qap_python"])
def test_the_small_instance_is_solved_to_its_optimum(name):
    problem = Assignment.parse(Assignment.default_instance)
    optimum = min(problem.cost(list(x)) for x in itertools.permutations(range(8)))
    result = posl.solve(name, solvers=1, seed=1, target=optimum, time_limit=60)
    assert (result.status, result.objective) == ("feasible", optimum)


def test_other_ranks_get_the_matrices_without_the_file():
    problem = Assignment.parse(Assignment.default_instance)
    assert (Assignment.unpack(problem.pack()).flows == problem.flows).all()


def test_a_file_as_people_save_it(tmp_path):
    clean = Assignment.parse(Assignment.default_instance)
    text = Path(Assignment.default_instance).read_text().replace(" ", "\t").replace("\n", "\r\n")
    (tmp_path / "odd.dat").write_bytes(text.encode("utf-16"))
    assert (Assignment.parse(str(tmp_path / "odd.dat")).distances == clean.distances).all()


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "not a size"),
        ("1 2.5 3", "whole numbers"),
        ("2 1 2 3", "3 numbers after its size, not 8"),
        ("5000 1", "from 1 to 1000"),
        ("1 99999999999 99999999999", "too large"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, text, says):
    (tmp_path / "wrong.dat").write_text(text)
    with pytest.raises(posl.InputError, match=says):
        posl.solve("qap", tmp_path / "wrong.dat")
