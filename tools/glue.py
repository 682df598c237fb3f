"""Tells the glue in Cython's C output from the code whose speed matters.

Glue is what connects a module to Python: argument parsing, type slots, module initialisation, and
functions that only handle Python objects. It is most of the C that Cython writes, and it spends
its time inside the interpreter, so optimising it makes the build slow and nothing fast.
"""

import re

_FUNCTION = re.compile(
    r"^static (?![^(\n]*CYTHON_INLINE)[^;={}\n]*?\b(?P<name>__[pP]yx_\w+)\([^;={}]*\{"
    r"(?P<body>(?:.*\n)+?)\}",
    re.MULTILINE,
)
_OURS = ("__pyx_f_", "__pyx_pf_", "__pyx_gb_", "__pyx_fuse")  # cdef, def, generator, fused
_HOLDS_THE_GIL = re.compile(r"__Pyx_RefNannySetupContext\(.*, 0\);")
_LOOPS_OR_RELEASES_THE_GIL = re.compile(r"for \(__pyx_|while \(1\)|SaveThread|UNBLOCK_THREADS")


def is_glue(name: str, body: str) -> bool:
    """Return whether a function is Cython's own, or holds the GIL throughout and has no C loop."""
    if not name.startswith(_OURS):
        return True
    return bool(_HOLDS_THE_GIL.search(body)) and not _LOOPS_OR_RELEASES_THE_GIL.search(body)


def mark_glue(code: str) -> str:
    """Put the macro POSL_GLUE before each glue function. What is not recognised stays as it is."""
    return _FUNCTION.sub(
        lambda found: "POSL_GLUE " * is_glue(found["name"], found["body"]) + found[0], code
    )
