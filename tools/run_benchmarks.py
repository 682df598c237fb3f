"""Runs every script of benchmarks/, and fails at the end if one failed or missed a target.

A script is any file there with a `__main__` block. It reports a target through `Scorecard`, and a
comparison that it cannot make through `skip`, both in measure.py.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import click

FOLDER = Path(__file__).resolve().parents[1] / "benchmarks"
_SKIP = re.compile(r"\bskipp(ed|ing)\b|\bleft out\b", re.IGNORECASE)
_NO_INPUT = re.compile(r"Error: (Missing (?:argument|option) .*)")


def find_scripts(folder: Path) -> dict[str, Path]:
    """Return the benchmarks by name."""
    paths = sorted(folder.glob("*.py"))
    return {path.stem: path for path in paths if "__main__" in path.read_text(encoding="utf-8")}


def takes_peers(script: Path) -> bool:
    """Return whether a script has the option --peers."""
    return '"--peers"' in script.read_text(encoding="utf-8")


def run(script: Path, arguments: list[str]) -> tuple[list[str], list[str]]:
    """Run a script and show its output. Return what it skipped, and how it failed."""
    command = [sys.executable, "-u", str(script), *arguments]
    lines = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as process:
        for line in process.stdout or ():
            click.echo(line, nl=False)
            lines.append(line.strip())
    if process.returncode == 2 and lines and (found := _NO_INPUT.match(lines[-1])):
        return [f"skipped it whole, since it needs input (see --with): {found[1]}"], []
    failures = [line for line in lines if line.endswith("MISSED")]
    if process.returncode and not failures:
        failures = [f"exited with {process.returncode}"]
    return [line for line in lines if _SKIP.search(line)], failures


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--folder", type=Path, default=FOLDER, help="Where the scripts are.")
@click.option("--peers", help="The peers' folder, for each script that takes one.")
@click.option("--with", "extras", multiple=True, help='Arguments for one script: "mip FOLDER".')
def main(names: tuple[str, ...], folder: Path, peers: str | None, extras: tuple[str, ...]) -> None:
    """Run the scripts that are named, or else all."""
    scripts = find_scripts(folder)
    given = {words[0]: words[1:] for words in map(shlex.split, extras) if words}
    if unknown := {*names, *given} - scripts.keys():
        raise click.UsageError(f"{min(unknown)} is none of the benchmarks: {', '.join(scripts)}")
    summary: dict[str, list[str]] = {"Skipped": [], "Missed or failed": []}
    for name in names or scripts:
        click.echo(f"\n== {name}")
        shared = ["--peers", peers] if peers and takes_peers(scripts[name]) else []
        outcome = run(scripts[name], [*shared, *given.get(name, [])])
        for listed, lines in zip(summary.values(), outcome, strict=True):
            listed += [f"{name}: {line}" for line in lines]
    for heading, listed in summary.items():
        click.echo("\n  ".join([f"\n{heading}:", *(listed or ["nothing"])]))
    sys.exit(bool(summary["Missed or failed"]))


if __name__ == "__main__":
    main()
