"""The arrays in a MATLAB or NumPy file. Size and nesting are checked first, and no code is run."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from neurochair.eeg.errors import require
from neurochair.eeg.files import read_start
from neurochair.eeg.readers.integrity import cut_short
from neurochair.eeg.readers.signals import Unreadable

SUFFIXES = (".mat", ".npy", ".npz")
MAX_BYTES = 2_000_000_000  # unpacked, of a file that is loaded whole
MAX_DEPTH = 32
MAX_PARTS = 500_000  # variables, fields and cells
_MATRIX, _COMPRESSED = 14, 15
_CONTAINERS = (1, 2, 3, 16, 17)  # cell, struct, object, function, opaque
_BLOCK = 1 << 20


def load_variables(path: Path, notes: list[str]) -> dict[str, np.ndarray]:
    """Numbers and text by name, without axes of length 1. Fields are named as in `data(2).X`."""
    if path.suffix.lower() == ".npy":
        with path.open("rb") as file:
            if not _check_npy(file, path.stat().st_size):
                raise Unreadable(
                    "it holds pickled Python objects, and loading them could run code. Save plain "
                    "arrays, as with numpy.savez(path, X=X, y=y)"
                )
        tree = {"data": np.load(path, mmap_mode="r", allow_pickle=False)}
    else:
        tree = _npz(path, notes) if path.suffix.lower() == ".npz" else load_matlab(path)
    return {n: values for name, value in tree.items() for n, values in _flattened(name, value)}


def load_matlab(path: Path) -> dict[str, Any]:
    """A MATLAB file of any version as dictionaries, lists and arrays."""
    start = read_start(path, 128)
    if start.startswith((b"# Created by Octave", b"\x89HDF", b"Octave-1")):
        raise Unreadable("it is in Octave's own format or plain HDF5. Save it with save -v7")
    if start.startswith(b"MATLAB 7.3"):
        _check_hdf5(path)
        tree = require("pymatreader", "matlab").read_mat(path)
    else:
        from scipy.io import loadmat

        if start[126:] in (b"IM", b"MI"):
            _check_mat5(path, "<" if start[126:] == b"IM" else ">")
        elif 0 not in start[:4]:  # version 4 starts with a small number
            raise Unreadable("it does not start as a MATLAB file does, so it is of another type")
        tree = loadmat(path, simplify_cells=True, appendmat=False)
    return {name: value for name, value in tree.items() if not name.startswith("__")}


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {key: value[key] for key in value.dtype.names}
    elif isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{name}.{key}", item)
    elif isinstance(value, list) and value:
        if all(map(_is_scalar, value)):
            cells = [np.ravel(x)[0] if np.size(x) else math.nan for x in value]
            yield from _flattened(name, np.array(cells))
        elif all(isinstance(x, dict) and all(map(_is_scalar, x.values())) for x in value):
            yield from _flattened(name, {key: [x.get(key, "") for x in value] for key in value[0]})
        elif name.endswith(("trial", "trials", "epochs", ".time")) and _are_alike(value):
            yield name, np.stack(value).squeeze()  # as FieldTrip keeps them
        else:
            for number, item in enumerate(value, 1):
                yield from _flattened(f"{name}({number})", item)
    elif isinstance(value, np.ndarray | np.generic | str | int | float):
        array = np.asanyarray(value).squeeze()
        if array.size and array.dtype.kind in "biuf":
            yield name, array
        elif array.size and array.dtype.kind in "US":
            yield name, np.char.strip(array.astype(str))


def _is_scalar(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.size == 0 or (value.size == 1 and value.dtype != object)
    return isinstance(value, np.generic | str | int | float)


def _are_alike(items: list[Any]) -> bool:
    return all(isinstance(x, np.ndarray) and x.shape == np.shape(items[0]) for x in items)


def _check_limits(size: float = 0, depth: int = 0, parts: int = 0) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes. Split it")
    if depth > MAX_DEPTH:
        raise Unreadable(f"it nests deeper than the limit of {MAX_DEPTH}. Save the arrays alone")
    if parts > MAX_PARTS:
        raise Unreadable(
            f"it has more than the limit of {MAX_PARTS:,} variables, fields and cells. "
            "Save the arrays alone"
        )


def _check_npy(file: IO[bytes], size: int) -> bool:
    """Whether an array is plain, and not pickled. It must be whole."""
    if file.read(6) != b"\x93NUMPY":
        raise Unreadable("it does not start as a NumPy file does, so it is of another type")
    formats = np.lib.format
    read = formats.read_array_header_1_0 if file.read(2)[0] == 1 else formats.read_array_header_2_0
    shape, _, kind = read(file)
    if not kind.hasobject and math.prod(shape) * max(1, kind.itemsize) > size - file.tell():
        raise cut_short(f"it does not hold the array of shape {shape} that its header promises")
    return not kind.hasobject


def _npz(path: Path, notes: list[str]) -> dict[str, Any]:
    if not zipfile.is_zipfile(path):
        if read_start(path, 2) == b"PK":
            raise cut_short("its list of contents is missing")
        raise Unreadable("it does not start as a NumPy archive does, so it is of another type")
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        _check_limits(sum(member.file_size for member in members), parts=100 * len(members))
        for member in members:
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as file:
                if _check_npy(file, member.file_size):
                    file.seek(0)
                    arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
                else:
                    notes.append(f"{name} was left out: it is pickled, and loading could run code.")
    return arrays


class _Unpacked(io.RawIOBase):
    """A compressed element, unpacked as it is read."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._left, self._zlib = file, size, zlib.decompressobj()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = b""
        while not block and (self._zlib.unconsumed_tail or self._left) and not self._zlib.eof:
            if not (packed := self._zlib.unconsumed_tail):
                packed = self._file.read(min(self._left, 1 << 16))
                self._left -= len(packed)
            block = self._zlib.decompress(packed, len(buffer))
        buffer[: len(block)] = block
        return len(block)


def _check_mat5(path: Path, order: str) -> None:
    """Walk the elements as SciPy will, which has no limits and overflows its stack if they nest."""
    size, unpacked, parts = path.stat().st_size, 0, 0

    def take(stream: IO[bytes], count: int) -> bytes:
        """The first bytes of the next `count`."""
        head = stream.read(min(count, 256))
        count -= len(head)
        while count and (block := stream.read(min(count, _BLOCK))):
            count -= len(block)
        if count:
            raise cut_short("it ends within a variable")
        return head

    def walk(stream: IO[bytes], left: int, depth: int) -> None:
        nonlocal parts
        parts += 1
        _check_limits(depth=depth, parts=parts)
        if left < 24:
            take(stream, left)
            return
        kind = struct.unpack(f"{order}4I", take(stream, 16))[2] & 255
        left, first = left - 16, True
        while left >= 8 and kind in _CONTAINERS:
            tag, length = struct.unpack(f"{order}II", take(stream, 8))
            length = 0 if tag >> 16 else length + -length % 8  # a small element is in its tag
            left -= 8 + length
            if tag == _MATRIX:
                walk(stream, length, depth + 1)
                continue
            head = take(stream, length)
            if first and tag == 5:  # its shape, for which SciPy makes room at once
                _check_limits(parts=math.prod(np.frombuffer(head, f"{order}u4").tolist()))
            first = False
        if depth:
            take(stream, max(0, left))

    with path.open("rb") as file:
        at = 128
        while at + 8 <= size:
            file.seek(at)
            tag, length = struct.unpack(f"{order}II", file.read(8))
            if (at := at + 8 + length) > size:
                raise cut_short("it ends within a variable")
            stream: IO[bytes] = file
            if tag == _COMPRESSED:
                stream = io.BufferedReader(_Unpacked(file, length))
                tag, length = struct.unpack(f"{order}II", take(stream, 8))
            _check_limits(unpacked := unpacked + length)
            walk(stream, length, 0)


def _check_hdf5(path: Path) -> None:
    """Version 7.3 is HDF5, whose parts may refer to each other in circles, or to other files."""
    h5py, size, parts = require("h5py", "matlab"), 0, 0

    def walk(node: Any, depth: int) -> None:
        nonlocal size, parts
        parts += 5  # each takes as long to read as several of the older format
        _check_limits(size, depth, parts)
        if isinstance(node, h5py.Group):
            names = [name for name in node if name != "#refs#"]
            if not all(isinstance(node.get(n, getlink=True), h5py.HardLink) for n in names):
                raise Unreadable("it links to other places. Save the arrays themselves")
            children = (node[name] for name in names)
        elif node.external or node.is_virtual:
            raise Unreadable("it takes its values from other files. Save the arrays themselves")
        else:
            _check_limits(size := size + (node.size or 0) * node.dtype.itemsize)
            if not h5py.check_ref_dtype(node.dtype):
                return
            _check_limits(parts=parts + 5 * node.size)
            children = (file[reference] for reference in np.ravel(node[()]) if reference)
        for child in children:
            walk(child, depth + 1)

    try:
        file = h5py.File(path, "r")
    except OSError as error:
        if "truncated" in str(error):
            raise cut_short("it ends within a variable") from error
        raise
    with file:
        walk(file, 0)
