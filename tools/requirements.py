"""Prints the packages that pyproject.toml asks for, one on each line.

Each argument is an extra, `build` for the build's tools, or `run` for what POSL always needs.
"""

import sys
import tomllib
from pathlib import Path

if __name__ == "__main__":
    declared = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
    groups = declared["project"]["optional-dependencies"] | {
        "build": declared["build-system"]["requires"],
        "run": declared["project"]["dependencies"],
    }
    print(*(package for name in sys.argv[1:] for package in groups[name]), sep="\n")
