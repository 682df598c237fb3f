"""Reading MPS and LP files with HiGHS, and mending or refusing what it would misread."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import posl_core as posl
from posl_cbls.programs import LinearProgram

MAX_BYTES = 1 << 29

_UNSUPPORTED = {
    "quadratic": "QUADOBJ QMATRIX QSECTION QCMATRIX CSECTION",
    "SOS": "SOS SETS",
    "indicator": "INDICATORS",
    "general-constraint": "GENCONS PWLOBJ PWLNAM PWLCON",
    "lazy-constraint": "LAZYCONS USERCUTS DELAYEDROWS MODELCUTS",
}
_SECTIONS = "NAME OBJSENSE OBJSENS OBJNAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA".split()  # noqa: SIM905
_HEADED = "NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"
_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|(?i:inf(?:inity)?))"
# Of HiGHS's warnings, these leave the model as the file states it.
_HARMLESS = (
    "appears more than once in this",
    "fixed format",
    "with spaces",
    "not integer",
    "fractional integer bounds",
    "inconsistent bounds",
)


def read(path: str) -> LinearProgram:
    """Return the program in a file, or raise `InputError`."""
    text = posl.read_text(path, MAX_BYTES)
    is_mps = re.search(r"(?im)^(ROWS|COLUMNS)[ \t]*$", text[: 1 << 22]) or re.search(
        r"(?i)\.mps(\.gz)?$", path
    )
    said_sense = re.search(r"(?im)^\*[ \t]*SENSE:[ \t]*Max", text[:4096]) if is_mps else None
    sign = None
    if is_mps:
        text, sign = _mended_mps(text, path)
    model = _through_highs(text, "mps" if is_mps else "lp", path)
    if sign is None and said_sense:
        _warn(f"{path} is maximised, as its comment *SENSE:Maximize says")
        sign = -1
    program = _program(model, sign, path)
    if is_mps:
        _free_negative_columns(program, text, path)
    return program


def _warn(message: str) -> None:
    warnings.warn(posl.printable(message[:400], None), posl.PoslWarning, stacklevel=2)


def _refusal(path: str, cause: str, hint: str | None = None) -> posl.InputError:
    return posl.InputError(posl.printable(f"{path}: {cause[:400]}", None), hint)


def _unsupported(path: str, what: str) -> posl.InputError:
    return _refusal(path, f"it has {what} content, and mip solves only linear programs")


# MPS


def _mended_mps(text: str, path: str) -> tuple[str, int | None]:
    """Return the text with keywords in capitals, and the sense, which is taken out of it."""
    sections = _sections(text, path)
    for what, names in _UNSUPPORTED.items():
        if any(sections.get(name, "").strip() for name in names.split()):
            raise _unsupported(path, what)
    if "ENDATA" not in sections:
        raise _refusal(path, "it ends without ENDATA, so it may be truncated")
    if "ROWS" not in sections or "COLUMNS" not in sections:
        raise _refusal(path, "an MPS file needs the sections ROWS and COLUMNS")
    for name in ("ROWS", "BOUNDS"):
        body = sections.get(name, "")
        sections[name] = re.sub(
            r"(?m)^[ \t]*[A-Z]?[a-z]\w?(?=[ \t])", lambda kind: kind[0].upper(), body
        )
    if re.search(r"(?m)^\s*S[CI]\s", sections["BOUNDS"]):
        raise _unsupported(path, "semi-continuous")
    if "'" in sections["COLUMNS"]:
        if re.search(r"(?i)'SOSORG'", sections["COLUMNS"]):
            raise _unsupported(path, "SOS")
        sections["COLUMNS"] = re.sub(
            r"(?i)'(marker|intorg|intend)'", lambda word: word[0].upper(), sections["COLUMNS"]
        )
    for name in ("COLUMNS", "RHS", "RANGES", "BOUNDS"):
        _check_numbers(sections.get(name, ""), name, path)
    if goal := _words(sections.get("OBJNAME", "")):
        sections["ROWS"] = _with_objective(sections["ROWS"], goal[0], path)

    senses = _words(sections.get("OBJSENSE", "") + sections.get("OBJSENS", ""))
    if senses and not re.fullmatch(r"(?i)(min|max)(imi[sz]e)?", " ".join(senses)):
        raise _refusal(path, f"OBJSENSE must be MIN or MAX, not {' '.join(senses)}")
    kept = (f"{name}{sections[name]}" for name in _SECTIONS[4:9] if name in sections)
    sign = {"MIN": 1, "MAX": -1}[senses[0][:3].upper()] if senses else None
    return "\n".join(["NAME model", *kept, "ENDATA\n"]), sign


def _words(body: str) -> list[str]:
    return re.sub(r"(?m)^\*.*", "", body).split()


def _sections(text: str, path: str) -> dict[str, str]:
    """Return what follows each heading. A line of data may start with a heading's word too."""
    plain = "|".join([*_SECTIONS, *" ".join(_UNSUPPORTED.values()).split()])
    pattern = rf"(?i)\n(?! )(?:({plain})(?=[ \t]*(?:\n|$))|({'|'.join(_HEADED)})(?=[ \t]))"
    text, sections, start, current = f"\n{text}", dict[str, str](), 0, ""
    for heading in re.finditer(pattern, text):
        name = (heading[1] or heading[2]).upper()
        if heading[2] and name in ("NAME", "OBJNAME") and current in _SECTIONS[4:]:
            continue
        if current in sections and current in _SECTIONS[4:]:
            raise _refusal(path, f"it has the section {current} twice")
        sections[current], start, current = text[start : heading.start()], heading.end(), name
    return sections | {current: text[start:]}


def _check_numbers(body: str, section: str, path: str) -> None:
    """HiGHS reads `1,5` as 1, so a field that starts like a number but has a comma is refused."""
    for field in re.finditer(r"[ \t][-+]?\d[\d.]*,[\d,.]*(?!\S)", body) if "," in body else ():
        line = body[body.rfind("\n", 0, field.start()) + 1 : field.end()]
        is_value = len(line.split()) in ((4,) if section == "BOUNDS" else (3, 5))
        if is_value and not line.startswith("*"):
            raise _refusal(
                path,
                f"in {section}, {field[0].strip()} is no number: {line.strip()}",
                "write decimals with a point, and no commas",
            )


def _with_objective(rows: str, name: str, path: str) -> str:
    """Move the row that OBJNAME names to the front, since the first N row is the objective."""
    if not (line := re.search(rf"\n\s*N[ \t]+{re.escape(name)}[ \t]*(?=\n|$)", rows)):
        raise _refusal(path, f"OBJNAME names {name}, which is no N row")
    return line[0] + rows[: line.start()] + rows[line.end() :]


def _free_negative_columns(program: LinearProgram, text: str, path: str) -> None:
    """By MPS's convention, a negative upper bound removes a lower bound that is only implied."""
    if not len(columns := np.flatnonzero((program.upper < 0) & (program.lower == 0))):
        return
    bounds = text[text.rindex("\nBOUNDS") :]
    stated = {
        word
        for line in re.findall(r"(?m)^\s*(?:LO|LI|FX|BV)\s(.*)", bounds)
        for word in line.split()
    }
    freed = [column for column in columns.tolist() if program.column_name(column) not in stated]
    program.lower[freed] = -np.inf
    if freed:
        first = program.column_name(freed[0])
        others = f", and {len(freed) - 1} more" * (len(freed) > 1)
        _warn(f"{path}: a negative upper bound leaves no lower bound on {first}{others}")


# HiGHS


def _through_highs(text: str, suffix: str, path: str) -> Any:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model.{suffix}"), Path(folder, "log")
        copy.write_text(text, encoding="utf-8")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("large_matrix_value", 1e100)
        highs.setOptionValue("infinite_cost", 1e100)
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        said = log.read_text(encoding="utf-8", errors="replace").replace(str(copy), path)
    errors, doubts = (re.findall(rf"(?m)^{level}:\s*(.*)", said) for level in ("ERROR", "WARNING"))
    if status == highspy.HighsStatus.kError:
        place = re.search(r"(?m)^.*\bline \d+.*$|-->.*", said)
        raise _refusal(
            path,
            "; ".join([*doubts[:1], *errors[:1], *([place[0].strip()] if place else [])])
            or "HiGHS cannot read it",
        )
    if suffix == "lp" and (status != highspy.HighsStatus.kOk or doubts):
        _check_left_sides(text, path)
    for doubt in doubts:
        if not any(sign in doubt for sign in _HARMLESS):
            raise _refusal(path, f"it would not be read as it is written: {doubt}")
    for doubt in doubts[:5] or ["the reader had doubts"] * (status != highspy.HighsStatus.kOk):
        _warn(f"{path}: {doubt}")
    return highs.getModel()


def _check_left_sides(text: str, path: str) -> None:
    """HiGHS drops a constant on the left of an LP row, so find that row."""
    text = re.sub(r"\\.*", "", text)
    if not (start := re.search(r"(?im)^\s*(subject\s+to|such\s+that|s\.?t\.?)(?=\s)", text)):
        return
    end = re.search(r"(?im)^\s*(bounds?|gen\w*|bin\w*|integers?|end)\s*$", text[start.end() :])
    body = text[start.end() : start.end() + end.start() if end else None]
    for number, row in enumerate(re.finditer(rf"([^<>=]*)[<>=]+\s*[-+]?\s*{_NUMBER}", body), 1):
        name, _, left = row[1].rpartition(":")
        terms = re.split(r"(?<![\d.][eE])[-+]", left)
        if any(re.fullmatch(_NUMBER, term.strip()) and term.strip("0. \n\t") for term in terms):
            cause = (
                f"row {name.strip() or number} has a constant on its left, which would be dropped"
            )
            raise _refusal(path, cause, "move it to the right-hand side")


def _program(model: Any, sign: int | None, path: str) -> LinearProgram:
    lp = model.lp_
    kinds = np.array([kind.value for kind in lp.integrality_] or [0] * lp.num_col_, dtype=int)
    if model.hessian_.dim_:
        raise _unsupported(path, "quadratic")
    if (kinds > 1).any():
        raise _unsupported(path, "semi-continuous")
    if not lp.num_col_:
        raise _refusal(path, "it has no columns")
    matrix = lp.a_matrix_
    rows = np.array(matrix.index_, dtype=np.int32)
    order = np.argsort(rows, kind="stable")
    columns = np.repeat(np.arange(lp.num_col_, dtype=np.int32), np.diff(matrix.start_))
    program = LinearProgram(
        starts=np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=lp.num_row_))]),
        columns=columns[order],
        coefficients=np.array(matrix.value_, dtype=float)[order],
        row_lower=np.array(lp.row_lower_, dtype=float),
        row_upper=np.array(lp.row_upper_, dtype=float),
        levels=np.zeros(lp.num_row_, dtype=int),
        weights=np.ones(lp.num_row_),
        lower=np.array(lp.col_lower_, dtype=float),
        upper=np.array(lp.col_upper_, dtype=float),
        integer=kinds == 1,
        costs=np.array(lp.col_cost_, dtype=float),
        offset=lp.offset_,
        sign=sign or (-1 if lp.sense_ == highspy.ObjSense.kMaximize else 1),
        row_names=lp.row_names_,
        column_names=lp.col_names_,
    )
    if not (np.isfinite(program.costs).all() and np.isfinite(program.coefficients).all()):
        raise _refusal(path, "a coefficient is not a finite number")
    return program
