"""`posl new-plugin`."""

import re
import string
from pathlib import Path

import click

from posl_core import get_include
from posl_core.common.errors import InputError, printable
from posl_core.planning import registry

_SCAFFOLD = Path(__file__).parent.parent / "scaffold"


@click.command("new-plugin")
@click.argument("name")
@click.option("--cython", is_flag=True, help="Give the problem a compiled kernel.")
def command(name: str, cython: bool) -> None:
    """Write a folder posl_NAME that holds a small working plugin."""
    if not re.fullmatch("[a-z]([a-z0-9_]{0,38}[a-z0-9])?", name):
        hint = "use up to 40 lower-case letters, digits and inner underscores; start with a letter"
        raise InputError(f"'{printable(name)}' cannot name a plugin", hint)
    if name in ("core", "posl") or name in registry.installed().problems():
        raise InputError(f"the name {name} is taken", "choose another")

    files = {}
    for layer in ("python", "cython")[: 1 + cython]:  # the second replaces files of the first
        for template in (_SCAFFOLD / layer).rglob("*.template"):
            path = str(template.relative_to(_SCAFFOLD / layer).with_suffix(""))
            text = string.Template(template.read_text(encoding="utf-8")).substitute(name=name)
            files[path.replace("PACKAGE", f"posl_{name}")] = text
    # An isolated build cannot see the installed POSL, so the plugin carries the ABI with it.
    for header in Path(get_include()).glob("posl_*") if cython else ():
        files[f"include/{header.name}"] = header.read_text(encoding="utf-8")

    folder = Path(f"posl_{name}")
    try:
        folder.mkdir()
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
    click.echo(f"wrote {folder}; now run\n  pip install ./{folder}\n  posl solve --plugin {name}")
