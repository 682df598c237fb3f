"""Rank 0 reads the files; the other ranks get their content, and compile it for themselves."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Any

from posl_core import registry
from posl_core.errors import InputError
from posl_core.faults import blaming
from posl_core.language.loader import Program
from posl_core.language.source import Source
from posl_core.planning import Plan, Refutation, compile_plan
from posl_core.request import Request
from posl_core.subject import Script, resolve

if TYPE_CHECKING:
    from posl_core.runtime.mpi.team import Team

_LOCAL = ("output", "quiet", "modules", "callback")


def share_plan(team: Team, plan: Plan | Refutation | None, own: Request) -> Plan | Refutation:
    """Return rank 0's `plan` on every rank. Python objects stay: they are the rank's `own`."""
    if refuted := team.first(json.dumps(plan) if isinstance(plan, Refutation) else None):
        return Refutation(*json.loads(refuted[1]))
    parts: list[bytes | None] = [None] * 4
    with team.agreement():
        if isinstance(plan, Plan):
            subject = plan.subject
            with blaming(f"plugin {plan.problem.name}"):
                packed = None if subject.given else plan.problem.pack()
            code = subject.script.code if subject.script else None
            parts = [json.dumps(_brief(plan)).encode(), packed, code, plan.start]
    brief, packed, code, start = (bytes(team.broadcast(part)) for part in parts)
    with team.agreement():
        if plan is not None:
            return plan
        return _plan(json.loads(brief), packed, code, own, team.size)._replace(start=start or None)


def _versions() -> dict[str, str]:
    return {**registry.installed().versions, "byte order": f"{sys.byteorder}-endian"}


def _brief(plan: Plan) -> dict[str, Any]:
    program, request, script = plan.solver_set.program, plan.request, plan.subject.script
    shared = {name: value for name, value in vars(request).items() if name not in _LOCAL}
    shared["plugin"] = request.plugin if isinstance(request.plugin, str) else None
    shared |= {path: shared[path] and str(shared[path]) for path in ("start", "solution", "trace")}
    return {
        "versions": _versions(),
        "request": shared,
        "script": script and [script.path, script.choice],
        "is_given": plan.subject.given is not None,
        "n": plan.n,
        "seed": plan.seed,
        "main": program.main[:2],
        "opened": [[*key, *source[:2]] for key, source in program.opened.items()],
    }


def _plan(brief: dict[str, Any], packed: bytes, code: bytes, own: Request, ranks: int) -> Plan:
    for name, version in _versions().items():
        if (theirs := brief["versions"].get(name, version)) != version:
            cause = f"{name} is {version} here, but {theirs} on rank 0"
            raise InputError(cause, "install the same versions on every node")
    request = Request(**brief["request"], modules=own.modules, callback=own.callback)
    if brief["script"]:
        request.plugin = Script(brief["script"][0], code, brief["script"][1])
    subject = resolve(request.plugin or own.plugin, request.modules)
    if brief["is_given"] and subject.given is None:
        raise InputError("rank 0 passed a problem object, so every rank must pass its like")
    with blaming(f"plugin {subject.kind.name}"):
        problem = subject.given or subject.kind.unpack(packed)
    opened = {(user, name): Source(*source) for user, name, *source in brief["opened"]}
    program = Program(Source(*brief["main"]), {}, opened)
    return compile_plan(request, subject, problem, program, brief["n"], brief["seed"], ranks)
