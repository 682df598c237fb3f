"""What MkDocs needs to make a site of pages that also read well in the repository."""

import importlib
import logging
import re
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent
FOLDERS = ("tutorial", "guides", "problems", "reference", "design")
LEADING = ("which-way-in", "models", "plugins", "language", "modules", "commands", "posl_core")
"""These pages come first in their folders. The others follow by name."""

_LINK = re.compile(r"\[([^\]\n]+)\]\((\.\./[^)#]*)[^)]*\)")
_API = re.compile(r"<!-- api: (\S+) -->")
_log = logging.getLogger("mkdocs.hooks")


def on_config(config: Any) -> None:
    """Put every page in the navigation, so that a new one needs no entry."""
    config.nav = [{"Home": "index.md"}, *({name.title(): _pages(DOCS / name)} for name in FOLDERS)]


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """List public names, and turn links to files outside the site into their paths."""
    source = DOCS / page.file.src_uri
    markdown = _API.sub(lambda marker: _public_names(marker[1]), markdown)
    return _LINK.sub(lambda link: _within_site(link, source), markdown)


def _pages(folder: Path) -> list[object]:
    def place(page: Path) -> tuple[int, str]:
        return LEADING.index(page.stem) if page.stem in LEADING else len(LEADING), page.stem

    pages = [page.relative_to(DOCS).as_posix() for page in sorted(folder.glob("*.md"), key=place)]
    parts = sorted(path for path in folder.iterdir() if path.is_dir())
    return [*pages, *({part.name.upper(): _pages(part)} for part in parts)]


def _public_names(package: str) -> str:
    """Ask the package itself, since some make their `__all__` when they are imported."""
    if package != "plugins":
        names = importlib.import_module(package).__all__
        return "\n\n".join(f"::: {package}.{name}" for name in names)
    plugins = sorted(path.name for path in DOCS.parent.glob("plugins/posl_*"))
    return "\n\n".join(
        f"## `{name}`\n\n{_public_names(name)}"
        for name in plugins
        if hasattr(importlib.import_module(name), "__all__")
        and not (DOCS / f"reference/api/{name}.md").exists()
    )


def _within_site(link: re.Match[str], source: Path) -> str:
    target = (source.parent / link[2]).resolve()
    if target.is_relative_to(DOCS):
        return link[0]
    if not target.exists():
        _log.warning("%s links to %s, which does not exist", source.name, link[2])
    path = target.relative_to(DOCS.parent).as_posix()
    return f"`{path}`" if path.endswith(link[1].strip("`/")) else f"{link[1]} (`{path}`)"
