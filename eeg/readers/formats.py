"""Which format a file has, by its suffix and its first bytes."""

import re
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import read_start
from neurochair.eeg.readers.integrity import beside
from neurochair.eeg.readers.signals import Unreadable

TABLE = "text table"

# By suffix: the format, and how its files start.
_FORMATS = {
    ".edf": ("EDF", rb"0[ \0]{7}[^\n]{160}\d\d\D"),
    ".bdf": ("BDF", rb"\xffBIOSEMI"),
    ".gdf": ("GDF", rb"GDF \d"),
    ".fif": ("FIF", rb"\0\0\0d\0\0\0\x1f"),
    ".fif.gz": ("FIF", rb"\x1f\x8b"),
    ".vhdr": ("BrainVision", rb"(\xef\xbb\xbf)?Brain ?Vision.*Header"),
    ".set": ("EEGLAB", rb"MATLAB|Octave"),
    ".xdf": ("XDF", rb"XDF:"),
    ".npy": ("NumPy", rb"\x93NUMPY"),
}
# Known by their suffix alone. Their readers check the rest.
_OTHERS = {
    **{".mat": "MATLAB", ".npz": "NumPy", ".cnt": "CNT", ".mff": "EGI", ".ahdr": "BrainVision"},
    **dict.fromkeys((".cdt", ".dap", ".dpa", ".rs3", ".cef"), "Curry"),
    **{".nxe": "eXimia", ".lay": "Persyst", ".nedf": "NEDF", ".mefd": "MEF", ".ns3": "Blackrock"},
    **{".ds": "CTF", ".sqd": "KIT", ".con": "KIT"},
}
# Suffixes that several formats share, and how the files of each start.
_SHARED = {
    ".eeg": ("Nihon Kohden", rb"EEG-\d{4}|QI-403|DAE-2100"),
    ".dat": ("BCI2000", rb"BCI2000V|HeaderLen"),
    ".raw": ("EGI", rb"\0\0\0[\2-\7]"),
}
_HEADERS = {
    ".eeg": [".vhdr"],
    ".vmrk": [".vhdr"],
    ".dat": [".vhdr", ".dap", ".lay"],
    ".fdt": [".set"],
}
_KNOWN = "EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF, MATLAB, NumPy or a text table"


def is_recording(path: Path) -> bool:
    """Whether a file seems to hold EEG. A manifest that was saved as .txt does not."""
    try:
        if find_format(path)[1] != TABLE:
            return True
        start = read_start(path, 4096).replace(b"\0", b"")
    except (Unreadable, InputError):
        return False
    has_keys = re.search(rb"(?im)^\W*(paradigm|source|trial_s|events)\s*=", start)
    return path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".asc") and not has_keys


def find_format(path: Path) -> tuple[Path, str]:
    """The file to open, which may be the header beside `path`, and its format."""
    ending = path.suffix.lower()
    if path.is_dir() and ending in (".mff", ".ds", ".mefd"):
        return path, _OTHERS[ending]
    if not (start := read_start(path, 256)):
        raise Unreadable("it is empty")
    if ending in _SHARED and re.match(_SHARED[ending][1], start):
        return path, _SHARED[ending][0]
    if ending == ".data" and beside(path, f"{path.stem}.head"):
        return path, "Nicolet"
    for suffix in _HEADERS.get(ending, ()):
        if header := beside(path, path.stem + suffix):
            return find_format(header)
    if ending == ".eeg" and start.startswith(b"Version 3.0"):
        raise Unreadable("it holds Neuroscan epochs, which are not read. Give the .cnt file")
    if ending in _HEADERS and ending != ".dat":
        raise Unreadable(f"it needs its header, {path.stem}{_HEADERS[ending][0]}, beside it")
    if ending in _OTHERS:
        return path, _OTHERS[ending]
    suffix = next((s for s in _FORMATS if path.name.lower().endswith(s)), "")
    found = next((s for s, (_, sign) in _FORMATS.items() if re.match(sign, start)), None)
    if suffix and (found == suffix or (suffix == ".edf" and start.startswith(b"0       "))):
        return path, _FORMATS[suffix][0]
    if found == ".fif.gz" or start.startswith(b"PK\x03\x04"):
        raise Unreadable(f"it is an archive or a spreadsheet. Unpack it, or save it as {_KNOWN}")
    if found == ".set":
        raise Unreadable("it is a MATLAB file. Rename it to end in .mat, or in .set for EEGLAB")
    if found:
        raise Unreadable(f"it holds {_FORMATS[found][0]}. Rename it to end in {found}")
    if suffix or start.startswith((b"\x89HDF", b"\x80\x04", b"\x80\x05", b"PAR1")):
        raise Unreadable(
            f"it does not start as {_FORMATS[suffix][0] if suffix else 'a recording'} does, so it "
            f"is of another type. Give {_KNOWN}, with the right suffix"
        )
    return path, TABLE
