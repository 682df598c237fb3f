"""Rank 0 reads the files; the other ranks get their content, and compile it for themselves."""

from __future__ import annotations

import dataclasses
import json
import sys
from typing import TYPE_CHECKING, Any

from posl_core import registry
from posl_core.errors import InputError
from posl_core.language.loader import Program
from posl_core.language.source import Source
from posl_core.planning import Plan, Refutation, compile_plan
from posl_core.request import Request

if TYPE_CHECKING:
    from posl_core.runtime.mpi.team import Team


def share_plan(team: Team, plan: Plan | Refutation | None) -> Plan | Refutation:
    """Return rank 0's `plan` on every rank."""
    if refuted := team.first(json.dumps(plan) if isinstance(plan, Refutation) else None):
        return Refutation(*json.loads(refuted[1]))
    parts: list[bytes | None] = [None] * 3
    with team.agreement():
        if isinstance(plan, Plan):
            parts = [json.dumps(_brief(plan)).encode(), plan.problem.pack(), plan.start]
    brief, instance, start = (bytes(team.broadcast(part)) for part in parts)
    with team.agreement():
        return plan or _plan(json.loads(brief), instance, team.size)._replace(start=start or None)


def _versions() -> dict[str, str]:
    return {**registry.installed().versions, "byte order": f"{sys.byteorder}-endian"}


def _brief(plan: Plan) -> dict[str, Any]:
    program, request = plan.solver_set.program, plan.request
    start = None if request.start is None else str(request.start)
    shared = dataclasses.replace(request, start=start, output=None, quiet=True)
    return {
        "versions": _versions(),
        "request": dataclasses.asdict(shared),
        "n": plan.n,
        "seed": plan.seed,
        "main": program.main[:2],
        "opened": [[*key, *source[:2]] for key, source in program.opened.items()],
    }


def _plan(brief: dict[str, Any], instance: bytes, ranks: int) -> Plan:
    for name, version in _versions().items():
        if (theirs := brief["versions"].get(name, version)) != version:
            cause = f"{name} is {version} here, but {theirs} on rank 0"
            raise InputError(cause, "install the same versions on every node")
    request = Request(**brief["request"])
    problem = registry.installed().problem(request.plugin).unpack(instance)
    opened = {(user, name): Source(*source) for user, name, *source in brief["opened"]}
    program = Program(Source(*brief["main"]), {}, opened)
    return compile_plan(request, problem, program, brief["n"], brief["seed"], ranks)
