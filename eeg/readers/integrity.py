"""Checks that a file is whole. The libraries read many a truncated file as a shorter one."""

import gzip
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import in_any_case, read_start
from neurochair.eeg.readers.signals import Unreadable

_FIF_BLOCK_START, _FIF_BLOCK_END = 104, 105
_XDF_HEADER, _XDF_FOOTER = 2, 6


@contextmanager
def explained(path: object) -> Iterator[None]:
    """Turn any failure to read `path` into an `InputError`. Parsers fail in many ways."""
    try:
        yield
    except InputError:
        raise
    except Unreadable as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    except MemoryError as error:
        raise InputError(f"Cannot read {path}: it does not fit in memory.") from error
    except Exception as error:
        detail = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        causes = (error, error.__cause__, error.__context__)
        if any(isinstance(cause, ImportError) for cause in causes) or "pip install" in str(error):
            raise InputError(
                f"A library that is needed to read {path} is missing or does not load ({detail}). "
                "The file is not at fault. Install or upgrade that library, and mne with it."
            ) from error
        raise InputError(
            f"Cannot read {path}: its reader stopped ({detail}). The file may be incomplete, or "
            "use a feature that the reader lacks. Export it again, or as EDF or FIF."
        ) from error


def beside(path: Path, name: str) -> Path | None:
    """The file of this name, in any letter case, in the folder of `path`."""
    exact = path.with_name(name)
    return exact if exact.is_file() else next(iter(in_any_case(exact)), None)


def cut_short(detail: str) -> Unreadable:
    return Unreadable(f"it is cut short: {detail}. Copy or export it again")


def check_fif(path: Path) -> set[int]:
    """Every block of tags that opens must close. Returns the kinds of block."""
    depth, blocks = 0, set()
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        try:
            while len(tag := file.read(16)) == 16:
                kind, _, size, following = struct.unpack(">iiIi", tag)
                end = file.tell() + size
                if kind == _FIF_BLOCK_START:
                    blocks.add(int.from_bytes(file.read(4)))
                depth += (kind == _FIF_BLOCK_START) - (kind == _FIF_BLOCK_END)
                if following < 0:
                    break
                file.seek(max(following, end))
        except EOFError:
            depth = 1
    if depth > 0 or not blocks:
        raise cut_short("it ends within a block")
    return blocks


def check_xdf(path: Path) -> bool:
    """Every chunk must be whole. Returns whether each stream was also closed by its footer."""
    size, unclosed = path.stat().st_size, 0
    with path.open("rb") as file:
        file.seek(4)
        while width := file.read(1):
            if width[0] not in (1, 4, 8):
                raise Unreadable(f"it is damaged at byte {file.tell():,}")
            length = int.from_bytes(file.read(width[0]), "little")
            end = file.tell() + length
            if length < 2 or end > size:
                raise cut_short("it ends within a chunk")
            tag = int.from_bytes(file.read(2), "little")
            unclosed += (tag == _XDF_HEADER) - (tag == _XDF_FOOTER)
            file.seek(end)
    return unclosed <= 0


def check_brainvision(header: Path, data: Path, channels: int, samples: int) -> str:
    """The data file must end on a whole sample, and reach the stated length and the last marker.

    Returns the name of the marker file if that is missing.
    """
    text = read_start(header, 1 << 22).decode("latin-1")
    stated = dict(re.findall(r"(?m)^(\w+)=(.*?)\s*$", text))
    width = 2 if "16" in stated.get("BinaryFormat", "") else 4
    if stated.get("DataFormat") == "BINARY" and data.stat().st_size % (width * channels):
        raise cut_short(f"{data.name} ends within a sample")
    needed = int(stated.get("DataPoints") or 0)
    lost = stated.get("MarkerFile", "")
    for markers in (header.parent / stated.get("MarkerFile", ""), header.with_suffix(".vmrk")):
        if markers.is_file():
            places = re.findall(rb"(?m)^Mk\d+=[^,\n]*,[^,\n]*,(\d+)", read_start(markers, 1 << 26))
            needed = max([needed, *(int(place) - 1 for place in places)])
            lost = ""
            break
    if samples < needed:
        raise cut_short(f"{data.name} holds {samples:,} samples of at least {needed:,}")
    return lost
