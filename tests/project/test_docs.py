"""The examples in the manual run, and its tables are complete."""

import re
from pathlib import Path

import pytest

import posl_core as posl
from harness import save
from posl_core.planning import registry

ROOT = Path(__file__).parents[2]
PATHS = {page.name: page for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
PAGES = {name: page.read_text() for name, page in PATHS.items()}


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    "page", ["README.md", "language.md", "commands.md", "plugins.md", "lab.md", "models.md"]
)
def test_the_examples_run(page):
    programs, scripts = blocks(PAGES[page], "posl"), blocks(PAGES[page], "python")
    assert programs or scripts
    for program in programs:
        assert posl.solve("cap", 12, strategy=save(program, "mine.posl")).status == "solved"
    exec("\n".join(scripts), {})


def test_the_tutorial_quotes_the_example_as_it_is():
    example = ROOT / "examples/posl_qap/src/posl_qap"
    quoted = blocks(PAGES["plugins.md"], "cython")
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
        folder = PATHS[name].parent
        prose = re.sub(r"```.*?```|`.*?`", "", text, flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = folder / (path or name)
            assert target.exists(), (name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in slugs, (name, path, anchor)
