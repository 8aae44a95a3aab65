"""What the operator is told, ten times a second."""

from collections.abc import Mapping
from typing import NamedTuple

from neurochair.eeg.recording import Recording
from neurochair.lab.session.screens.instruments import Decoded


class Reading(NamedTuple):
    label: str
    value: str
    wrong: bool = False


class Status(NamedTuple):
    """eeg: the samples since the last status. remark: what is wrong with the stream."""

    title: str
    origin: str
    eeg: Recording
    impedances_kohm: Mapping[str, float]
    remark: str
    decoded: Decoded
    timing: tuple[Reading, ...]
    note: str
