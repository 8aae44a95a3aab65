"""In which order a subject meets the conditions, and where each session is kept."""

import re
from itertools import count
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.recording.journal import HEADER, load_session
from neurochair.lab.work.results import check_out, results_folder


def balanced_orders(conditions: int) -> list[list[int]]:
    """Williams's Latin square: each has each place, and follows each other one, equally often.

    An odd number of conditions takes the square and its mirror image.
    """
    first = [(k + 1) // 2 if k % 2 else -(k // 2) for k in range(conditions)]
    rows = [[(place + shift) % conditions for place in first] for shift in range(conditions)]
    return rows + [row[::-1] for row in rows if conditions % 2 and conditions > 1]


def order_of(protocol: SessionProtocol) -> list[str]:
    """The row for the last number in the subject's code. Each later session takes the next."""
    if not protocol.conditions:
        return []
    orders = balanced_orders(len(protocol.conditions))
    number = int(re.findall(r"\d+", protocol.subject)[-1]) + (protocol.session or 1) - 1
    row = orders[((protocol.study.order or number) - 1) % len(orders)]
    return [protocol.conditions[k].name for k in row]


def _home(protocol: SessionProtocol, out: Path | None) -> Path:
    return (out or Path("runs", protocol.study.name)) / protocol.subject


def numbered(protocol: SessionProtocol, out: Path | None) -> SessionProtocol:
    """With its session's number: in a study, the one after the subject's last complete session."""
    if protocol.session:
        return protocol
    done = [0]
    for header in _home(protocol, out).glob(f"*/{HEADER}") if protocol.conditions else ():
        try:
            earlier = load_session(header.parent)
        except InputError as error:
            raise InputError(f"{error} Give this session's number with --session.") from error
        done += [earlier.number] * earlier.complete
    return protocol.changed({"session": max(done) + 1})


def new_folder(protocol: SessionProtocol, out: Path | None) -> Path:
    """In a study it is `SUBJECT/session-N`, and a session that is held again gets `-try-2`."""
    if not protocol.conditions:
        return results_folder(out, f"session-{protocol.subject}")
    check_out(out)
    names = (f"session-{protocol.session}{f'-try-{k}' * (k > 1)}" for k in count(1))
    folder = next(path for name in names if not (path := _home(protocol, out) / name).exists())
    folder.mkdir(parents=True)
    return folder
