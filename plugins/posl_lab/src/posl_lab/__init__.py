"""The laboratory: which strategy is better, and why."""

import posl_core as posl


@posl.hookimpl
def posl_commands() -> list[tuple[str, str]]:
    """Return its commands."""
    return [("bench", "posl_lab.bench:command"), ("report", "posl_lab.report:command")]
