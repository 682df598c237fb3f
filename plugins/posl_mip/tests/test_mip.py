"""The search on MPS and LP files: its answers, its starts and its limits."""

import csv
import json
import random
from pathlib import Path

import pytest

import mpi_harness
import posl_core as posl
from harness import command, save

FORMATS = Path(__file__).parents[4] / "shared/data/formats"
QUICK = {"solvers": 1, "seed": 1, "max_iterations": 20_000}
LP = (
    "Maximize\n obj: 3 x + 2 y + 1\nSubject To\n c: x + y <= 4\n"
    "Bounds\n x <= 3\nGeneral\n x y\nEnd\n"
)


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


def optimum(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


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
def test_random_programs_reach_what_scip_proves(plugin):
    for seed in range(45):
        best = optimum(save(random_program(seed), "m.lp"))
        posl.solve(plugin, "m.lp", check=True, **QUICK | {"max_iterations": 30})
        result = posl.solve(plugin, "m.lp", target=best + 1e-4, set={"PATIENCE": 30_000}, **QUICK)
        assert result.status == "feasible", seed
        has_reals = seed % 3 == 2
        assert best - 1e-4 <= result.objective <= best + (3 if has_reals else 1e-4), seed
