"""The parser's complaints, rewritten for the person who made the mistake."""

import lark

from posl_core.common.errors import nearest, printable
from posl_core.language.source import Place, ProgramError, Source

_CHARACTER_HINTS = {
    "#": "comments start with //",
    "{}": "square brackets group modules",
    "&|": "the logical operators are && and ||",
    "'\"\u201c\u201d\u2018\u2019": 'a name for use goes between two plain quotes: use "name";',
    "\u2013\u2014\u2212": "type a plain hyphen: -",
    "\u2192\u21a6": "type the arrow as ->",
    "~": "the one-to-N connector is ~>",
}
_DESCRIPTIONS = {
    "$END": "the end of the file",
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a name in quotes",
}
_ARITHMETIC = {"OR_ELSE", "AND_ALSO", "COMPARE", "PLUS", "DASH", "TIMES"}
_MODULE_STARTS = {"NAME", "SEND", "SEND_MODULE", "PARALLEL", "IF", "WHILE", "PASS", "NULL"}
_MODULE_OPERATORS = {
    "OR",
    "BOTH",
    "MIN",
    "MAX",
    "RACE",
    "UNION",
    "INTERSECT",
    "MINUS",
    "RHO",
    "LEARN",
}


def stray_token(
    token: lark.Token, acceptable: set[str], source: Source, grammar: lark.Lark
) -> ProgramError:
    """Return the error for a token where only the `acceptable` kinds could stand."""
    at = Place(source, token.line or 1, token.column or 1)
    found = f"'{printable(token, 40)}'"
    if token.type == "$END":
        at = Place(source, token.end_line or 1, token.end_column or 1)
        found = "end of the file"

    spelt = {
        name: grammar.get_terminal(name).pattern.value for name in acceptable - _DESCRIPTIONS.keys()
    }
    hint = f"expected {_listed(acceptable, spelt)}"
    keywords = [word for word in spelt.values() if word.isalpha()]
    if (
        token.type == "NAME"
        and len(token) > 2
        and (guess := nearest(token, keywords, "")).endswith("?")
    ):
        hint = guess
    elif token.type in ("IF", "WHILE") and "SEND" in acceptable:
        hint = "a branch is one module or one group: put this in [ ]"
    elif token.isidentifier() and "NAME" in acceptable and len(acceptable) == 1:
        hint = f"expected a name, and {token} is a keyword"
    elif token == "=" and "COMPARE" in acceptable:
        hint = "to compare, write =="
    return ProgramError(at, f"unexpected {found}", hint)


def stray_character(error: lark.UnexpectedCharacters, source: Source) -> ProgramError:
    """Return the error for a character that starts no token."""
    char, at = error.char, Place(source, error.line, error.column)
    hints = (hint for chars, hint in _CHARACTER_HINTS.items() if char in chars)
    shown = f"'{char}'" if char.isprintable() else f"U+{ord(char):04X}"
    return ProgramError(at, f"unexpected character {shown}", next(hints, "remove it"))


def _listed(acceptable: set[str], spelt: dict[str, str]) -> str:
    groups = []
    for marker, members, description in (
        ("TIMES", _ARITHMETIC, "an operator"),
        ("RHO", _MODULE_OPERATORS, "an operator such as min"),
        ("SEND", _MODULE_STARTS, "a module"),
        ("NUMBER", {"NAME", "NUMBER", "TRUE", "FALSE", "NOT", "DASH", "LPAR"}, "an expression"),
    ):
        if marker in acceptable:
            acceptable = acceptable - members
            groups.append(description)
    *others, last = sorted(_DESCRIPTIONS.get(n) or f"'{spelt[n]}'" for n in acceptable) + groups
    return f"{', '.join(others)} or {last}" if others else last
