"""Circular definitions, which are found as strongly connected components and broken."""

from collections.abc import Iterator, Mapping

from posl_cbls.compiler.definitions import Definer
from posl_cbls.expressions import Variable

_Needs = Mapping[Variable, list[Variable]]


def break_cycles(definer: Definer) -> None:
    """Free a variable of each component until none is left, as the report does.

    It is the one with the smallest domain, then the one whose definition has the most variables. A
    large component loses several at once, which keeps the rounds few.
    """
    needs = {
        variable: definer.beneath(each.value) for variable, each in definer.definitions.items()
    }
    pending = list(components(needs))
    while pending:
        component = sorted(
            pending.pop(),
            key=lambda variable: (
                variable not in definer.statement.decisions,
                definer.domains.size(variable),
                -len(needs[variable]),
                definer.random.random(),
            ),
        )
        freed = 1 + len(component) // 100
        for variable in component[:freed]:
            definer.undefine(variable)
        pending += components({variable: needs[variable] for variable in component[freed:]})


def components(needs: _Needs) -> Iterator[list[Variable]]:
    """Yield the strongly connected components that hold a cycle, by Tarjan's algorithm."""
    lowest: dict[Variable, int] = {}
    stack: list[Variable] = []
    done = len(needs)  # the rank of a variable whose component is complete
    for root in needs:
        path = [] if root in lowest else [(root, len(stack), iter(needs[root]))]
        while path:
            variable, rank, others = path[-1]
            if variable not in lowest:
                lowest[variable] = rank
                stack.append(variable)
            for other in others:
                if other in lowest:
                    lowest[variable] = min(lowest[variable], lowest[other])
                elif other in needs:
                    path.append((other, len(stack), iter(needs[other])))
                    break
            else:
                path.pop()
                if lowest[variable] < rank:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[variable])
                    continue
                component, stack[rank:] = stack[rank:], []
                lowest.update(dict.fromkeys(component, done))
                if len(component) > 1 or any(other is variable for other in needs[variable]):
                    yield component
