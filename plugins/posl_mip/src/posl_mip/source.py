"""The text of a file in pieces, however it was packed and encoded.

Only one piece is in memory at a time, and a time limit or Ctrl-C can act between any two.
"""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import posl_core as posl

MAX_BYTES = 1 << 29
PIECE = 1 << 16
LONGEST_LINE = 1 << 20

_LAYERS = 3  # as in a zip file of gzipped models
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MODEL = re.compile(r"(?i)\.(mps|lp|sol)(\.(gz|bz2|xz))?$")
_PLAIN = str.maketrans(
    dict.fromkeys([0xA0, 0x1680, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
    | dict.fromkeys([0xFEFF, *range(0x200B, 0x2010), 0x2060], "")
    | {0x2212: "-", 0x2264: "<=", 0x2265: ">="}
)
_CONTROLS = bytes.maketrans(b"\r\f\v\x1a", b"\n   ")


def pieces_of(path: str) -> Iterator[bytes]:
    """Yield a file as UTF-8 with plain spaces and line ends, or raise `InputError`.

    A piece ends with a line, or with a space within a line that is longer than `LONGEST_LINE`.
    """
    name, rest = posl.printable(path, None), list[bytes]()
    for block in _as_utf8(_blocks(path, name)):
        cut = block.rfind(b"\n") + 1
        if not cut and len(rest) * PIECE > LONGEST_LINE:
            cut = block.rfind(b" ") + 1
        if cut:
            yield _cleaned(b"".join([*rest, block[:cut]]), name)
            rest.clear()
        rest.append(block[cut:])
    if last := b"".join(rest).rstrip(b"\x1a\0"):
        yield _cleaned(last + b"\n", name)


def _blocks(path: str, name: str) -> Iterator[bytes]:
    with contextlib.ExitStack() as stack:
        try:
            file: Any = stack.enter_context(open(path, "rb"))
        except (OSError, ValueError) as error:
            cause = (getattr(error, "strerror", None) or str(error)).lower()
            raise posl.InputError(f"cannot read {name}: {cause}") from None
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise posl.InputError(f"{name} is larger than the limit of {MAX_BYTES:,} bytes")
        try:
            for _ in range(_LAYERS):
                if (inner := _unpacked(file, name)) is None:
                    break
                file = io.BufferedReader(stack.enter_context(inner))
            size = 0
            while block := file.read(PIECE):
                if (size := size + len(block)) > MAX_BYTES:
                    cause = f"{name} unpacks to more than the limit of {MAX_BYTES:,} bytes"
                    raise posl.InputError(cause)
                yield block
        except posl.PoslError:
            raise
        except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.error) as error:
            cause = f"{name} is damaged or truncated: {posl.printable(str(error))}"
            raise posl.InputError(cause) from None
        except RuntimeError as error:  # a password, or a method that Python lacks
            raise posl.InputError(f"cannot unpack {name}: {posl.printable(str(error))}") from None


def _unpacked(file: io.BufferedReader, name: str) -> IO[bytes] | None:
    head = file.peek(8)
    for mark, unpacker in _UNPACKERS.items():
        if head.startswith(mark):
            inner: IO[bytes] = unpacker(file)
            return inner
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(file if file.seekable() else io.BytesIO(file.read(MAX_BYTES)))
    members = [each for each in archive.namelist() if not re.search(r"/$|(^|/)\.[^./]", each)]
    members = list(filter(_MODEL.search, members)) or members
    if len(members) != 1:
        raise posl.InputError(f"{name} holds {len(members)} files", "unpack the one to solve")
    return archive.open(members[0])


def _as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Recode UTF-16 and UTF-32, and make the line ends plain."""
    first = next(blocks, b"")
    encoding, after_return = _wide_encoding(first[:4096]), False
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    for block in itertools.chain([first], blocks):
        block = decoder.decode(block).encode() if decoder else block
        is_split = after_return and block.startswith(b"\n")
        after_return = block.endswith(b"\r")
        block = block[is_split:]
        yield (block.replace(b"\r\n", b"\n") if b"\r" in block else block).translate(_CONTROLS)


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = head.rstrip(b"\0")
    if head.count(0) > len(head) // 8:  # without a mark: half of each ASCII letter is 0
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _cleaned(piece: bytes, name: str) -> bytes:
    if b"\0" in piece:
        raise posl.InputError(f"{name} is not a text file", "save it as plain text")
    if piece.isascii():
        return piece
    return b"\n".join(line if line.isascii() else _plain(line) for line in piece.split(b"\n"))


def _plain(line: bytes) -> bytes:
    try:
        text = line.decode()
    except UnicodeDecodeError:  # the code page is immaterial, as long as equal names stay equal
        text = line.decode("cp1252", "surrogateescape")
    return text.translate(_PLAIN).encode(errors="backslashreplace")
