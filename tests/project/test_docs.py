"""The examples in the manual run, and its tables are complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mpi_harness
import posl_core as posl
from harness import save
from posl_core.planning import registry

ROOT = Path(__file__).parents[2]
PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = {path.relative_to(ROOT).as_posix(): path.read_text() for path in PATHS}
TUTORIAL = PAGES["docs/tutorial/index.md"]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def has_examples(page):
    """The tutorial has tests of its own, and the cluster's example needs a launcher."""
    return not re.search("tutorial/|cluster", page) and bool(blocks(PAGES[page], "(?:posl|python)"))


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)])
def test_the_examples_run(page):
    is_generic = "problems/" not in page  # a problem's own modules do not suit Costas arrays
    for program in blocks(PAGES[page], "posl") if is_generic else ():
        result = posl.solve("cap", 12, strategy=save(program, "mine.posl"), seed=1, time_limit=60)
        assert result.status == "solved"
    exec("\n".join(blocks(PAGES[page], "python")), {})


def follow(text):
    """Save the tutorial's files, run the commands in `text`, and return what they print."""
    for name, content in re.findall(r'```\w+ title="(.*?)"\n(.*?)```', TUTORIAL, re.DOTALL):
        save(content, name)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-e", "-c", "".join(blocks(text, "sh"))],
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial_on_threads():
    pytest.importorskip("matplotlib", reason="the extra posl[plot] is not installed")
    printed = follow(TUTORIAL.partition("## 6. Go to MPI")[0])
    for promised in ("a valid solution of cap 14", "solved: seating", "adopted", "verdict"):
        assert promised in printed
    assert "Each dot is a run" in Path("report.html").read_text()
    exec("\n".join(blocks(TUTORIAL, "python")), {})


def test_the_tutorial_on_ranks():
    mpi_harness.mpich()
    printed = follow(TUTORIAL.partition("## 6. Go to MPI")[2])
    assert re.findall(r"solved: cap 14.*\n.*, (\d) solvers", printed) == ["2", "4"]


def test_the_guide_to_plugins_quotes_the_example_as_it_is():
    example = ROOT / "examples/posl_qap/src/posl_qap"
    quoted = blocks(PAGES["docs/guides/plugins.md"], "cython")
    assert quoted
    assert all(block in (example / "_kernel.pyx").read_text() for block in quoted)


def test_every_module_and_strategy_is_documented():
    plugins, manual = registry.installed(), "".join(PAGES.values())
    for problem in plugins.problems().keys() - {"toy"}:
        modules = [name for name, module in plugins.modules(problem).items() if module.help]
        for name in [*modules, *plugins.libraries(problem)]:
            assert re.search(rf"`{name}[`(]", manual), name


def test_every_link_leads_to_a_file_and_a_heading():
    for name, text in PAGES.items():
        page = ROOT / name
        prose = re.sub(r"```.*?```|`.*?`", "", text, flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / (path or page.name)
            assert target.exists(), (name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in slugs, (name, path, anchor)
