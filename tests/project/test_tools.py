"""The build's own tools: the import linter, the marking of glue, and the search for headers."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools"


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(TOOLS)
    return importlib.import_module


def test_cython_imports_keep_their_lines(tool):
    cython = (
        '"""\nimport no\n"""\nfrom .a cimport (\n    b,\n)\n# import no\ndef f():\n    import c'
    )
    python = "\n\n\nfrom .a import (\n    b,\n)\n\n\nimport c\n"
    assert tool("lint_imports").imports_of(cython) == python


@pytest.mark.parametrize(
    ("path", "line", "complaint"),
    [
        ("posl_core/cli/fine.pyx", "from posl_core.common cimport x", None),
        ("posl_core/engine/base/up.pxd", "from ..nodes cimport x", "base.up -> posl_core.engine"),
        ("posl_core/stray.py", "", "posl_core.stray"),
        ("posl_core/cli/plugin.pyx", "import posl_one", "cli.plugin -> posl_one"),
        (
            "plugins/posl_two/src/posl_two/k.pyx",
            "cimport posl_core.engine",
            "k -> posl_core.engine",
        ),
        ("plugins/posl_two/src/posl_two/k.py", "import posl_one.inner", "k -> posl_one.inner"),
    ],
)
def test_the_import_linter_sees_each_kind_of_breach(tool, tmp_path, path, line, complaint):
    pytest.importorskip("importlinter")
    packages = [f"plugins/{name}/src/{name}" for name in ("posl_one", "posl_two")]
    packages += [f"{packages[0]}/inner", f"{packages[1]}/inner", "posl_core"]
    for container, layers in tool("lint_imports").LAYERS.items():
        packages += [f"{container.replace('.', '/')}/{layer}" for layer in layers.split()]
    for package in packages:
        (tmp_path / package).mkdir(parents=True)
        (tmp_path / package / "__init__.py").touch()
    (tmp_path / path).write_text(line)
    command = [sys.executable, TOOLS / "lint_imports.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == bool(complaint), done.stdout
    assert (complaint or "0 broken") in done.stdout


def test_only_code_without_hot_loops_is_glue(tool):
    build = pytest.importorskip("Cython.Build")
    Path("sample.pyx").write_text(
        "cdef int kernel(int n) noexcept nogil:\n    return n + 1\n"
        "def export(n):\n    return [n, kernel(n)]\n"
        "def scan(bytes text):\n    cdef int k, n = 0\n"
        "    for k in range(len(text)):\n        n += text[k]\n    return n\n"
        "def released():\n    with nogil:\n        kernel(1)\n"
    )
    build.cythonize("sample.pyx", quiet=True, language_level=3)
    lines = tool("glue").mark_glue(Path("sample.c").read_text()).splitlines()
    marked = " ".join(line.partition("(")[0] for line in lines if line.startswith("POSL_GLUE"))
    ours = [name for name in marked.split() if "__pyx_f_" in name or "__pyx_pf_" in name]
    assert ours == ["*__pyx_pf_6sample_export"]
    assert "__pyx_pymod_exec_sample" in marked


def test_a_module_depends_on_just_the_headers_that_it_includes(tool, tmp_path):
    pytest.importorskip("Cython")
    Path("sub").mkdir()
    headers = {"a.h": '#include "sub/b.h"', "sub/b.h": '#include "c.h"\n#include "../a.h"'}
    for name, text in (headers | {"sub/c.h": "", "unused.h": ""}).items():
        Path(name).write_text(text)
    found = tool("build_extensions").headers_of('#include "Python.h"\n#include "a.h"', ["."])
    assert sorted(header.name for header in found) == ["a.h", "b.h", "c.h"]
