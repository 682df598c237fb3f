"""Builds the core and every plugin under plugins/; with POSL_CORE_ONLY=1, the core alone."""

import os
import tomllib
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

INCLUDE = "posl_core/include"
JOBS = os.cpu_count() or 1
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "cdivision": True,
}
# No -march: kernels choose their instruction set when they run. Fused multiply-add would round
# differently from one set to the next.
FLAGS = ["-O3", "-g0", "-fno-wrapv", "-ffp-contract=off", *os.environ.get("CFLAGS", "").split()]

plugins = [] if os.environ.get("POSL_CORE_ONLY") == "1" else sorted(Path("plugins").glob("posl_*"))
folders = {"posl_core": Path("posl_core")} | {p.name: p / "src" / p.name for p in plugins}


def extensions(package: str, folder: Path) -> list[Extension]:
    """Return an extension for each Cython file of a package."""
    headers = [str(header) for root in (folder, Path(INCLUDE)) for header in root.rglob("*.h")]
    return [
        Extension(
            ".".join([package, *source.relative_to(folder).with_suffix("").parts]),
            [str(source)],
            include_dirs=[".", INCLUDE, str(source.parent)],
            depends=headers,
            extra_compile_args=FLAGS,
        )
        for source in sorted(folder.rglob("*.pyx"))
    ]


class BuildExtensions(build_ext):
    """Runs Cython only for a real build, and not for an sdist or for metadata."""

    def run(self) -> None:
        """Translate to C, and compile."""
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            include_path=[".", INCLUDE, *(str(plugin / "src") for plugin in plugins)],
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
        )
        for extension, made in zip(self.extensions, translated, strict=True):
            extension.sources = made.sources
        super().run()


def entry_points(plugin: Path) -> list[str]:
    """Return the entry points that a plugin declares."""
    project = tomllib.loads((plugin / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [f"{name} = {target}" for name, target in project["entry-points"]["posl"].items()]


if __name__ == "__main__":  # Cython's worker processes import this file again
    setup(
        packages=[
            package
            for name, folder in folders.items()
            for package in find_packages(str(folder.parent), include=[name, f"{name}.*"])
        ],
        package_dir={name: str(folder) for name, folder in folders.items()},
        package_data={
            "": [
                "py.typed",
                "*.pyi",
                "*.lark",
                "*.html",
                "*.js",
                "*.lp",
                "*.fzn",
                "mznlib/*.mzn",
                "strategies/**/*.posl",
                "include/*",
            ],
            "posl_core": ["scaffold/**/*.template"],
        },
        include_package_data=False,
        entry_points={
            "console_scripts": ["posl = posl_core.cli:main"],
            "posl": [line for plugin in plugins for line in entry_points(plugin)],
        },
        ext_modules=[
            built for name, folder in folders.items() for built in extensions(name, folder)
        ],
        cmdclass={"build_ext": BuildExtensions},
        options={"build_ext": {"parallel": JOBS}},
    )
