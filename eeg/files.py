"""Reading text as people save it, and writing files that are never left half done."""

import codecs
import io
import logging
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from neurochair.eeg.errors import InputError

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x83\x8d\x8f\x90\x9d]"
    rb"|(?<![A-Za-z])[\xb0-\xff][\xc0-\xff](?![A-Za-z])"
)
_SNIFFED_BYTES = 1 << 16


def read_start(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file, or an error that says why there is no such file."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.{_other_case(path)}") from error


def typed_path(typed: str, folder: Path) -> Path:
    """A path from a settings file in `folder`, with either kind of slash."""
    typed = typed.replace("\\", "/")
    base, rest = (Path.home(), typed[2:]) if typed.startswith("~/") else (folder, typed)
    decomposed = base / unicodedata.normalize("NFD", rest)  # as macOS names files
    return decomposed if decomposed.exists() else base / rest


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a small file, in whichever common encoding it has, with plain line ends."""
    raw = read_start(path, max_bytes + 1)
    if len(raw) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes.")
    try:
        text = raw.decode(_encoding(raw, path, whole=True))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is cut short or is not text. Save it as UTF-8.") from error
    text = re.sub("\r\n?", "\n", text).lstrip("\ufeff").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text)


def open_text(path: Path) -> TextIO:
    """A text file of any size, to be read line by line. Pass lines through `western`."""
    encoding = _encoding(read_start(path, _SNIFFED_BYTES), path, whole=False)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    return io.TextIOWrapper(path.open("rb"), encoding, errors=errors)


def western(line: str) -> str:
    """A line of `open_text`, as Windows-1252 if it is not UTF-8. Other code pages give U+FFFD."""
    if not re.search("[\udc80-\udcff]", line):
        return line
    raw = line.encode(errors="surrogateescape")
    return raw.decode("ascii" if _NOT_WESTERN.search(raw) else "cp1252", "replace")


def _encoding(raw: bytes, path: Path, *, whole: bool) -> str:
    encoding = next((name for bom, name in _BOMS if raw.startswith(bom)), "utf-8")
    if encoding == "utf-8" and raw[1::2].count(0) > len(raw) / 4:
        encoding = "utf-16-le"
    elif encoding == "utf-8" and raw[::2].count(0) > len(raw) / 4:
        encoding = "utf-16-be"
    if _CONTROL.search(raw[:4096].decode(encoding, "replace")):
        raise InputError(f"{path} is not text. Save or export it as plain text in UTF-8.")
    if encoding == "utf-8" and whole:
        try:
            raw.decode()
        except UnicodeDecodeError as error:
            encoding = "cp1252"
            _vouch_for_code_page(raw, path, raw.count(b"\n", 0, error.start) + 1)
    return encoding


def _vouch_for_code_page(raw: bytes, path: Path, line: int) -> None:
    """Western text has its accents singly among plain letters. Other code pages are not guessed."""
    if _NOT_WESTERN.search(raw):
        raise InputError(f"{path}, line {line}, has an unknown encoding. Save the file as UTF-8.")
    logging.getLogger("neurochair").warning(
        f"Note: line {line} of {path} is not UTF-8, so the file was read as Windows-1252. "
        "If letters look wrong, save it as UTF-8."
    )


def in_any_case(path: Path) -> list[Path]:
    """The files in its folder whose name differs from this one's at most in letter case."""
    return [p for p in path.parent.iterdir() if p.name.casefold() == path.name.casefold()]


def _other_case(path: Path) -> str:
    try:
        alike = in_any_case(path)
    except OSError:
        return ""
    return f" Did you mean {alike[0].name}?" if alike and path not in alike else ""


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same ending; it replaces `path` once the block succeeds."""
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
