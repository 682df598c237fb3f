"""Random programs come back from the files of other tools as they were stated."""

import math
import random
import re
import warnings
from typing import NamedTuple

import pytest

import posl_core as posl
from posl_mip.reader import read

INF = math.inf
NAMES = [
    "x",
    "y_1",
    "e1",
    "z(2)",
    "x[1,a]",
    "bin",
    "free",
    "st",
    "RHS",
    "end",
    "name",
    "a_longer_name",
]


class Column(NamedTuple):
    cost: float
    lower: float
    upper: float
    is_integer: bool
    is_semi: bool = False


class Stated(NamedTuple):
    sign: int
    offset: float
    columns: dict
    rows: list
    """Each has its lower side, its terms by name, its upper side, and its condition or None."""
    sets: list


def random_program(seed, features):
    draw = random.Random(seed)

    def number():
        return draw.choice([1, -1, draw.randint(2, 99), -draw.randint(1, 999) / 8, 2.5e-4, 3e11])

    def sides():
        low, high = sorted(draw.sample(range(-9, 9), 2))
        return draw.choice([(low, INF), (-INF, high), (low, low), (low, high)])

    def column():
        bounds = draw.choice([sides(), sides(), (0, INF), (-INF, INF), (0, 1)])
        is_semi = "semi" in features and 0 < bounds[0] < bounds[1] < INF
        return Column(draw.choice([0, number()]), *bounds, draw.random() < 0.5, is_semi)

    names = [name for name in draw.sample(NAMES, 6) if "[" not in name or "brackets" in features]
    columns, rows = {name: column() for name in names} | {"on": Column(1, 0, 1, True)}, []
    for chosen in [names, *(draw.sample(names, draw.randint(1, 4)) for _ in range(4))]:
        lower, upper = sides()
        is_conditional = "indicators" in features and INF in (-lower, upper) and rows
        condition = ("on", draw.randint(0, 1)) if is_conditional else None
        rows.append((lower, {name: number() for name in chosen}, upper, condition))
    sets = [(kind, draw.sample(names, 3)) for kind in (1, 2) if "sets" in features]
    offset = draw.choice([0, 7, -1.5]) if "offset" in features else 0
    return Stated(draw.choice([1, -1]), offset, columns, rows, sets)


def by_highs(stated, path):
    highspy = pytest.importorskip("highspy")
    highs, names = highspy.Highs(), list(stated.columns)
    highs.silent()
    for name, column in stated.columns.items():
        kind = highspy.HighsVarType(column.is_integer + 2 * column.is_semi)
        highs.addVariable(column.lower, column.upper, column.cost, kind, name)
    for lower, terms, upper, _ in stated.rows:
        highs.addRow(lower, upper, len(terms), list(map(names.index, terms)), [*terms.values()])
    highs.changeObjectiveOffset(stated.offset)
    highs.changeObjectiveSense(highspy.ObjSense(stated.sign))
    highs.writeModel(path)


def by_scip(stated, path):
    scip = pytest.importorskip("pyscipopt")
    model = scip.Model()
    model.hideOutput()
    x = {
        name: model.addVar(name, "CI"[is_integer], finite(lower), finite(upper), cost)
        for name, (cost, lower, upper, is_integer, _) in stated.columns.items()
        if name != "on"
    } | {"on": model.addVar("on", "B", obj=1)}
    for k, (lower, terms, upper, condition) in enumerate(stated.rows):
        total = scip.quicksum(factor * x[name] for name, factor in terms.items())
        row = scip.ExprCons(total, finite(lower), finite(upper))
        if condition:
            model.addConsIndicator(row, x["on"], activeone=bool(condition[1]), name=f"r{k}")
        else:
            model.addCons(row, f"r{k}")
    for kind, members in stated.sets:
        add = model.addConsSOS1 if kind == 1 else model.addConsSOS2
        add([x[name] for name in members], [1, 2, 3], f"s{kind}")
    model.addObjoffset(stated.offset)
    (model.setMinimize if stated.sign > 0 else model.setMaximize)()
    model.writeProblem(path, verbose=False)


def by_pulp(stated, path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("random", stated.sign)
    x = {
        name: pulp.LpVariable(name, finite(lower), finite(upper), ("Continuous", "Integer")[whole])
        for name, (_, lower, upper, whole, _) in stated.columns.items()
    }
    model += pulp.lpSum(column.cost * x[name] for name, column in stated.columns.items())
    for lower, terms, upper, _ in stated.rows:
        total = pulp.lpSum(factor * x[name] for name, factor in terms.items())
        if lower > -INF:
            model += total == lower if lower == upper else total >= lower
        if lower < upper < INF:
            model += total <= upper
    (model.writeLP if path.endswith(".lp") else model.writeMPS)(path)


def by_pyomo(stated, path):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.x, model.rows = pyomo.Var(list(stated.columns)), pyomo.ConstraintList()
    for name, (_, lower, upper, is_integer, _) in stated.columns.items():
        model.x[name].domain = pyomo.Integers if is_integer else pyomo.Reals
        model.x[name].bounds = finite(lower), finite(upper)
    total = sum(column.cost * model.x[name] for name, column in stated.columns.items())
    model.goal = pyomo.Objective(expr=total + stated.offset, sense=stated.sign)
    for lower, terms, upper, _ in stated.rows:
        total = sum(factor * model.x[name] for name, factor in terms.items())
        model.rows.add((finite(lower), total, finite(upper)))
    for kind, members in stated.sets:
        rule = lambda _, members=members: ([model.x[name] for name in members], [1, 2, 3])  # noqa: E731
        model.add_component(f"set{kind}", pyomo.SOSConstraint(rule=rule, sos=kind))

    def label(part):
        is_column = part.parent_component() is model.x
        return part.index() if is_column else re.sub(r"\W", "_", part.name)

    model.write(path, io_options={"labeler": label})


def finite(bound):
    return None if math.isinf(bound) else bound


def as_read(path):
    """Pyomo states a constant as the cost of a column that is 1."""
    program = read(path)
    names = list(program.column_names)
    kinds = zip(program.costs, program.lower, program.upper, program.integer, strict=True)
    columns = {
        names[k]: Column(*kind, k in program.semi_continuous) for k, kind in enumerate(kinds)
    }
    rows = []
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        at = range(program.starts[row], program.starts[row + 1])
        terms = {names[program.columns[k]]: program.coefficients[k] for k in at}
        column, value = program.indicators.get(row, (None, None))
        if "ONE_VAR_CONSTANT" not in terms:
            rows.append((lower, terms, upper, None if column is None else (names[column], value)))
    offset = program.offset + columns.pop("ONE_VAR_CONSTANT", [0])[0]
    sets = [(kind, [names[k] for k in members]) for _, kind, members in program.ordered_sets]
    return Stated(program.sign, offset, columns, rows, sets)


def one_sided(stated):
    """Writers are free to split a row with two sides, and to negate a row."""
    halves = [
        (sorted((name, sign * factor) for name, factor in terms.items()), sign * side, when or ())
        for lower, terms, upper, when in stated.rows
        for sign, side in ((1, upper), (-1, lower))
        if finite(side) is not None
    ]
    return stated._replace(rows=sorted(halves))


@pytest.mark.parametrize("path", ["m.lp", "m.mps"])
@pytest.mark.parametrize(
    ("write", "features"),
    [
        (by_highs, "offset semi"),
        (by_scip, "offset brackets indicators sets"),
        (by_pulp, ""),
        (by_pyomo, "offset brackets sets"),
    ],
)
def test_a_program_comes_back_as_it_was_written(write, features, path):
    for seed in range(60):
        stated = random_program(seed, features)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", posl.PoslWarning)
            warnings.filterwarnings("ignore", ".* is maximised, as this comment says")
            write(stated, path)
            assert one_sided(as_read(path)) == one_sided(stated), seed


def test_highs_gives_a_type_to_a_column_that_it_uses_nowhere_else():
    columns = {"x": Column(1, 0, INF, False), "unused": Column(0, 0, INF, True)}
    by_highs(stated := Stated(1, 0, columns, [(1, {"x": 1}, INF, None)], []), "m.lp")
    with pytest.warns(posl.PoslWarning, match="unused is in no row"):
        assert as_read("m.lp") == stated
