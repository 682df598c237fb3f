"""A short run of the fuzzer, on the readers as they are built."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

FUZZER = Path(__file__).parents[3] / "tools/fuzz.py"


@pytest.mark.parametrize("target", ["mip", "fzn"])
def test_a_damaged_file_is_read_or_refused(target):
    command = [sys.executable, FUZZER, target, "--as-built", "--cases", "500", "--seed", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(r"500 cases: [1-9]\d+ read, [1-9]\d+ refused, no fault\n", done.stdout)
