"""The whole front end: a program and its vocabulary become a checked solver set."""

from collections.abc import Mapping
from typing import NamedTuple

from posl_core.common.errors import nearest
from posl_core.language.binding import TRAITS, Binder, Vocabulary
from posl_core.language.designs import Design, check_feeds
from posl_core.language.expressions import Constants
from posl_core.language.loader import Program
from posl_core.language.source import Place, ProgramError
from posl_core.language.tree import Call, Slot
from posl_core.language.wiring import Instance, Link, Wiring


class SolverSet(NamedTuple):
    """Solvers and their wiring, ready to run."""

    solvers: list[Instance]
    links: list[Link]
    parameters: dict[str, float]
    program: Program


def compile_program(
    program: Program, vocabulary: Vocabulary, solvers: int, settings: Mapping[str, float]
) -> SolverSet:
    """Check a program for `N = solvers`, with `settings` in place of its parameters' defaults."""
    constants = Constants({**vocabulary.constants, "N": solvers}, program.params, settings)
    designs: dict[str, Design] = {}

    def design_of(mention: Slot) -> Design:
        if mention.name not in designs:
            designs[mention.name] = _design(mention, program, vocabulary, constants)
        return designs[mention.name]

    # A library's solver is checked only if it is wired: it may be meant for another problem.
    for solver in program.solvers.values():
        if solver.at.source == program.main:
            design_of(Slot(solver.at, solver.name))
    wiring = Wiring(program.lines, design_of, constants)
    check_feeds(wiring.feeds.values())
    if not wiring.instances:
        raise _no_solvers(program)
    # Only for solvers that run, so that a program can choose among them by the same constant.
    for design in dict.fromkeys(instance.design for instance in wiring.instances):
        for call in (part for part in design.runs() if isinstance(part, Call)):
            needs = call.module.needs
            if needs and needs not in TRAITS and not vocabulary.constants.get(needs):
                cause = f"{call.module.name} needs {needs}, which is 0 for this instance"
                raise ProgramError(call.at, cause, "posl list shows the other modules")
    return SolverSet(wiring.instances, wiring.links, constants.parameters, program)


def _design(
    mention: Slot, program: Program, vocabulary: Vocabulary, constants: Constants
) -> Design:
    at, name = mention
    if name in program.abstracts and name not in program.solvers:
        hint = f"declare one with concrete modules: solver NAME implements {name} ..."
        raise ProgramError(at, f"{name} is an abstract solver, and cannot run", hint)
    if name not in program.solvers:
        hint = nearest(name, program.solvers, "solvers")
        raise ProgramError(at, f"there is no solver {name}", hint)
    solver = program.solvers[name]
    at, abstract = solver.abstract
    if abstract not in program.abstracts:
        hint = nearest(abstract, program.abstracts, "abstract solvers")
        raise ProgramError(at, f"there is no abstract solver {abstract}", hint)
    return Design(name, Binder(solver, program.abstracts[abstract], vocabulary, constants))


def _no_solvers(program: Program) -> ProgramError:
    if program.lines:
        hint = "every count is 0: raise one, or ask for more --solvers"
        return ProgramError(program.lines[0].at, "the program starts no solver", hint)
    lines = program.main.text.rstrip().split("\n")
    end = Place(program.main, len(lines), len(lines[-1]) + 1)
    hint = f"end it with a line such as [{next(reversed(program.solvers), 'name')}(N)];"
    return ProgramError(end, "the program starts no solver", hint)
