"""MPS and LP files as people have them, and the search on them."""

import csv
import gzip
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import mpi_harness
import posl_core as posl
from harness import command, save
from posl_cbls import mipfile

FORMATS = Path(__file__).parents[4] / "shared/data/formats"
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
    return mipfile.read(save(text, "m.mps" if "COLUMNS" in text.upper() else "m.lp"))


def facts(program):
    return {name: np.asarray(value).tolist() for name, value in vars(program).items()}


def samples():
    if not FORMATS.exists():
        return [pytest.param({}, marks=pytest.mark.skip("../shared/data/formats is absent"))]
    with open(FORMATS / "index.tsv") as index:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(index, delimiter="\t")]


@pytest.mark.parametrize("sample", samples())
def test_public_samples_reach_their_optima(sample):
    target = None if sample["optimum"] == "infeasible" else float(sample["optimum"])
    limit = 5000 if target is None else 3_000_000
    result = posl.solve(
        "mip", FORMATS / sample["file"], target=target, **QUICK | {"max_iterations": limit}
    )
    if target is None:
        assert result.status in ("infeasible", "limit")
    else:
        assert (result.status, result.objective, result.run["sense"][:3]) == (
            "feasible",
            target,
            sample["sense"],
        )


def test_ranges():
    rows = " G g\n E up\n E down\n"
    rhs, ranges = " r g 4 up 4\n r down 4\n", "RANGES\n s c -3 g -3\n s up 3 down -3\n"
    program = read(mps(rows, rhs=rhs, rest=ranges))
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


@pytest.mark.parametrize("clean", [LP, mps(rest="BOUNDS\n UI b x 7\n", head="OBJSENSE MAX\n")])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.lower().encode(),
        lambda text: (
            text.replace("\n", "\r\n").replace(" ", "\t").replace("Subject\tTo", "st").encode()
        ),
        lambda text: gzip.compress(text.encode("utf-16")),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(clean, saved):
    Path("model").write_bytes(saved(clean))
    assert facts(mipfile.read("model")) == facts(read(clean))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (LP.replace("x + y <=", "x - 1 + y <="), "row c has a constant on its left"),
        (LP[:-4], "(?i)end|parser"),
        (LP.replace("x + y <=", "[ x * y ] <="), "(?i)quadratic"),
        (LP.replace("+ 1", "+ [ x ^ 2 ] / 2"), "quadratic"),
        (LP.replace("x + y <=", "y = 1 -> x <="), "(?i)indicator"),
        (LP.replace("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "SOS"),
        (LP.replace("End", "Semi-continuous\n x\nEnd"), "semi-continuous"),
        (mps()[:-7], "truncated"),
        (mps(rest="QUADOBJ\n x x 2\n"), "quadratic"),
        (mps(rest="QCMATRIX c\n x x 2\n"), "quadratic"),
        (mps(rest="SOS\n S1 SOS s\n x 1\n"), "SOS"),
        (mps(rest="INDICATORS\n IF c x 1\n"), "indicator"),
        (mps(rest="BOUNDS\n SC b x 4\n"), "semi-continuous"),
        (mps(columns=" y c 1,5\n"), "1,5 is no number"),
        (mps(columns=" x c 3\n"), "duplicate"),
        (mps(columns=" y c 1\n x obj 3\n"), "have the same name"),
        (mps(rest="RHS\n r c 5\n"), "RHS twice"),
        (mps(head="OBJSENSE up\n"), "MIN or MAX"),
        ("", "m.lp"),
    ],
)
def test_what_would_be_solved_as_another_model_is_refused(text, says):
    with pytest.raises(posl.InputError, match=says):
        read(text)


def test_a_harmless_warning_is_passed_on():
    with pytest.warns(posl.PoslWarning, match="more than once"):
        assert list(read(LP.replace("x + y <=", "x + y + x <=")).coefficients) == [2, 1]


def test_a_damaged_or_vast_gzip_file_is_refused(monkeypatch):
    packed = gzip.compress(mps().encode() + b"\n" * 10**6)
    Path("m.mps.gz").write_bytes(packed[:-9])
    done = command("solve --plugin mip --instance m.mps.gz")
    assert (done.returncode, "truncated" in done.stderr) == (2, True)
    Path("m.mps.gz").write_bytes(packed)
    monkeypatch.setattr(mipfile, "MAX_BYTES", 10**5)
    with pytest.raises(posl.InputError, match="unpacks to more than the limit of 100,000"):
        mipfile.read("m.mps.gz")


def test_large_coefficients_neither_overflow_nor_drown_small_ones():
    text = """min\n 9e18 a + 1e30 b + x\nst\n c: 9e18 a + 9e18 b + x >= 3.5\n d: 4e18 x <= 2e19
    bounds\n x <= 1e12\ngeneral\n x\nbinary\n a b\nend"""
    result = posl.solve("mip", save(text, "m.lp"), **QUICK)
    assert (result.objective, list(result.values)) == (4, [0, 0, 4])


def test_a_solution_file_a_verification_and_a_new_start():
    solve = f"solve --plugin mip --instance {save(LP, 'm.lp')} --max-iterations 999"
    assert command(f"{solve} --solution m.sol --output r.json").returncode == 0
    assert Path("m.sol").read_text() == "=obj= 12\nx 3\ny 1\n"
    assert json.loads(command(f"{solve} --start r.json --json").stdout)["status"] == "feasible"
    save(Path("r.json").read_text().replace("[3, 1]", "[3, 2]"), "r.json")
    assert "c is 5, not from -inf to 4" in command("verify r.json").stdout


def test_ranks_get_the_program_from_rank_0():
    solve = mpi_harness.posl(
        f"solve --plugin mip --instance {save(LP, 'm.lp')} --max-iterations 999 --json"
    )
    done = mpi_harness.mpich().run((1, solve), (1, ["env", "-C", "/", *solve]))
    assert json.loads(done.stdout)["objective"] == 12


def random_program(seed):
    """Return an LP file with rows of every shape, built around a solution."""
    draw = random.Random(seed)
    kinds = [draw.choice("bbbic"[: 3 + seed % 3]) for _ in range(7)]
    point = [draw.randint(0, 1 if kind == "b" else 3) for kind in kinds]
    lines = ["min", " ".join(f"{draw.randint(-5, 9):+} x{k}" for k in range(7)), "st"]
    for _ in range(5):
        factors = {k: draw.choice([1, 1, 1, -1, 2.5]) for k in draw.sample(range(7), 3)}
        total = sum(factor * point[k] for k, factor in factors.items())
        terms = " ".join(f"{f:+} x{k}" for k, f in factors.items())
        lines.append(f"{terms} {draw.choice(['=', '<=', '>='])} {total}")
    lines += ["bounds", *(f"x{k} <= {1 if kind == 'b' else 3}" for k, kind in enumerate(kinds))]
    return "\n".join([*lines, "general", *(f"x{k}" for k in range(7) if kinds[k] != "c"), "end\n"])


@pytest.mark.parametrize("plugin", ["mip", "mip_one_way"])
def test_random_programs_reach_what_highs_proves(plugin):
    for seed in range(45):
        highs = mipfile.highspy.Highs()
        highs.silent()
        highs.readModel(save(random_program(seed), "m.lp"))
        highs.run()
        best = highs.getObjectiveValue()
        posl.solve(plugin, "m.lp", check=True, **QUICK | {"max_iterations": 30})
        result = posl.solve(plugin, "m.lp", target=best + 1e-4, set={"PATIENCE": 30_000}, **QUICK)
        assert result.status == "feasible", seed
        has_reals = seed % 3 == 2
        assert best - 1e-4 <= result.objective <= best + (3 if has_reals else 1e-4), seed
