"""The command as a whole process: how fast it starts, and how fast it stops."""

import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from measure import Ratio, Scorecard, ratio

SOLVE = [str(Path(sys.executable).with_name("posl")), "solve", "--plugin", "cap"]
ENDLESS = ("--instance 27", "--instance 1000", "--instance 27 --solvers 40")


def seconds(command: list[str]) -> float:
    """Return how long a command takes."""
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def seconds_to_die(options: list[str], number: signal.Signals) -> float:
    """Return the time from a signal to the exit of a run that is under way."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        command = [*SOLVE, *options, "--output", str(output)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while not output.exists() and process.poll() is None:
                time.sleep(0.1)
            began = time.perf_counter()
            process.send_signal(number)
            process.wait()
        return time.perf_counter() - began


def seconds_past_the_limit(options: list[str]) -> float:
    """Return how long after its time limit a run stops searching."""
    done = subprocess.run([*SOLVE, *options, "--time-limit", "0.5", "--json"], capture_output=True)
    return float(json.loads(done.stdout)["seconds"]) - 0.5


@click.command(help=__doc__)
@click.option("--runs", default=40, show_default=True)
def main(runs: int) -> None:
    """Alternate a tiny solve with importing NumPy, then stop runs in each way."""
    card = Scorecard()
    tiny = [*SOLVE, "--instance", "5", "--strategy", "one-to-n"]
    numpy = [sys.executable, "-c", "import numpy"]
    ours, theirs = zip(*[(seconds(tiny), seconds(numpy)) for _ in range(runs + 1)][1:], strict=True)
    print(f"solve: {statistics.fmean(ours):.3f} s, import numpy: {statistics.fmean(theirs):.3f} s")
    card.at_most("time of a tiny solve, to import numpy", ratio(ours, theirs, True), 2.5)

    for case in ENDLESS:
        options = [*case.split(), "--strategy", "one-to-n"]
        delays = [seconds_to_die(options, number) for number in (signal.SIGINT, signal.SIGTERM) * 3]
        delays.append(seconds_past_the_limit(options))
        slowest = Ratio(max(delays), min(delays), max(delays))
        card.at_most(f"slowest stop in seconds, {case}", slowest, 0.2)
    sys.exit(card.missed > 0)


if __name__ == "__main__":
    main()
