"""A known recording from each kind of sender is saved right, or refused with the cause."""

from contextlib import closing
from dataclasses import replace

import mne
import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.live import boards
from neurochair.hardware.live import lsl as lsl_module
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.recording.journal import Journal

from .senders import MARKED, SENDERS, Sender, SimulatedBoard, SimulatedInlet, shifted


@pytest.fixture
def connect(lsl, subject, monkeypatch):
    """Opens a sender on a simulated clock. Gives the device, the clock and the start."""

    def connect(sender, **settings):
        clock = subject().clock
        start_s, described = clock.now_s() + 0.1, sender.descriptions(lsl)
        pushes = sender.schedule(start_s, clock.date_s() + 0.1)
        inlets = {
            full.name(): SimulatedInlet(full, [p for p in pushes if p[1] == k], clock, start_s)
            for k, full in enumerate(described)
        }
        monkeypatch.setattr(lsl_module, "find_stream", lambda _, name, *more: inlets[name].full)
        monkeypatch.setattr(lsl_module, "described", lambda found: found)
        monkeypatch.setattr(lsl_module, "find_again", lambda _: None)
        monkeypatch.setattr(lsl_module, "Inlet", lambda found: inlets[found.name()])
        device = lsl_module.LslDevice("amp", markers="amp-marks", clock=clock, **settings)
        return device, clock, start_s

    return connect


def record(device, clock, folder, until_s, cues_s=()):
    """As a session does. Gives the recording as MNE reads it, and the acquisition."""
    with closing(device), closing(Journal(folder, {})) as journal:
        device.listen(clock)
        with closing(Acquisition(device, folder, journal, clock)) as acquisition:
            for cue_s in cues_s:
                acquisition.mark("Cue/x", cue_s)
            while clock.now_s() < until_s:
                clock.sleep(0.0207)
                acquisition.poll()
                acquisition.check()
    return mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error"), acquisition


def marked(raw, kind):
    """The number that the first channel holds at each marker of this kind."""
    onsets_s = raw.annotations.onset[np.char.startswith(raw.annotations.description, kind)]
    return 1e6 * raw.get_data()[0, np.round(onsets_s * raw.info["sfreq"]).astype(int)]


@pytest.mark.parametrize("name", SENDERS)
def test_samples_markers_and_cues_are_saved_right(connect, tmp_path, name):
    sender = SENDERS[name]
    device, clock, start_s = connect(sender)
    rate_hz = sender.true_hz or sender.rate_hz
    cues_s = start_s + np.array(MARKED) / rate_hz
    end_s = start_s + sender.samples / rate_hz + 0.1
    raw, acquisition = record(device, clock, tmp_path, end_s, cues_s)
    assert 1e6 * raw.get_data() == pytest.approx(sender.values_uv(sender.kept), abs=0.01)
    assert raw.info["sfreq"] == pytest.approx(rate_hz, rel=0.001)
    for kind in ("Source/", "Cue/"):
        assert marked(raw, kind) == pytest.approx(MARKED, abs=2.01), kind
    lost = [(sender.lost[0], len(sender.lost) / rate_hz)] if sender.lost else []
    assert [gap[1:] for gap in acquisition.gaps] == [pytest.approx(g, abs=0.003) for g in lost]
    assert acquisition.silent_s() < 0.3
    assert raw.info["meas_date"].timestamp() == pytest.approx(
        start_s + clock.date_s() - clock.now_s(), abs=0.1
    )


@pytest.mark.parametrize(
    ("changes", "words", "cure"),
    [
        ({"unit": "", "uv_a_unit": 1e6}, "unit is probably wrong", {"unit": "V"}),
        ({"unit": "0"}, "unit is probably wrong", {"unit": "uV"}),
        ({"scaling_factor": "0.5", "uv_a_unit": 0.5}, "scaled already", {"apply_scaling": True}),
        ({"scaling_factor": "half"}, "no number", {"apply_scaling": False}),
        ({"true_hz": 125}, "but 125 came", {"rate_hz": 125}),
    ],
)
def test_what_cannot_be_right_is_refused_and_the_cure_works(
    connect, tmp_path, changes, words, cure
):
    sender = replace(Sender(), **changes)
    with pytest.raises(InputError, match=words):
        device, clock, _ = connect(sender)
        with closing(device):
            device.listen(clock)
    device, clock, start_s = connect(sender, **cure)
    raw, _ = record(device, clock, tmp_path, start_s + 4)
    assert 1e6 * raw.get_data()[:, :400] == pytest.approx(
        sender.values_uv(np.arange(400)), abs=0.01
    )


def test_a_stream_without_samples_is_refused(connect):
    device, clock, _ = connect(Sender(samples=0))
    with closing(device), pytest.raises(InputError, match="sent no samples"):
        device.listen(clock)


@pytest.mark.parametrize("jump_s", [-3600, 5])
def test_a_clock_that_is_set_while_it_streams_moves_no_cue(connect, tmp_path, jump_s):
    sender = Sender(clock=lambda lsl_s, _, so_far_s: lsl_s + jump_s * (so_far_s >= 5.21))
    device, clock, start_s = connect(sender)
    raw, _ = record(device, clock, tmp_path, start_s + 10.5, start_s + np.array(MARKED) / 250)
    assert marked(raw, "Cue/") == pytest.approx(MARKED, abs=2.01)


def test_a_backlog_goes_on_looking_old(connect, tmp_path):
    late = dict.fromkeys(range(1000, 5000, 10), 2.0)
    device, clock, start_s = connect(Sender(late=late, samples=5000))
    _, acquisition = record(device, clock, tmp_path, start_s + 20)
    assert acquisition.silent_s() > 15 and acquisition.age_s == pytest.approx(2, abs=0.05)


def test_markers_on_a_clock_of_their_own_are_placed_by_arrival_and_named(connect, tmp_path):
    device, clock, start_s = connect(Sender(marker_clock=shifted(500)))
    raw, _ = record(device, clock, tmp_path, start_s + 10.5)
    assert marked(raw, "Source/") == pytest.approx(MARKED, abs=2.01)
    assert "no known clock" in device.info.notes[-1]


@pytest.fixture
def board(subject, monkeypatch):
    """Opens a simulated board under a real board's name."""
    pytest.importorskip("brainflow")
    shim = boards._library()
    real = shim.BoardShim

    def open_board(name, number=lambda n: n, resistance=0, settings=(), **habits):
        clock, board_id = subject().clock, boards._board_id(shim, name)
        fake = SimulatedBoard(real.get_board_descr(board_id), board_id, clock, number, **habits)
        fake.resistance = resistance

        class Shim(real):
            def __new__(cls, *_):
                return fake

        monkeypatch.setattr(shim, "BoardShim", Shim)
        return boards.Board(name, clock=clock, **dict(settings)), clock, fake

    return open_board


@pytest.mark.parametrize(
    ("name", "number", "length"),
    [
        ("cyton", lambda n: (n + 77) % 256, 45),
        ("cyton", lambda n: n % 256, 1),
        ("cyton-daisy", lambda n: 2 * n % 256, 22),
        ("ganglion", lambda n: 100 + n // 2 % 100, 36),
        ("unicorn", lambda n: n + 5000, 45),
    ],
)
def test_each_of_seven_losses_is_found_by_the_counter(board, tmp_path, name, number, length):
    starts = range(400, 2500, 310)
    lost = np.hstack([np.arange(start, start + length) for start in starts])
    device, clock, fake = board(name, number, lost=lost)
    rate_hz = device.info.rate_hz
    cued = np.array(starts) + 100
    raw, acquisition = record(
        device, clock, tmp_path, fake.start_s + 2700 / rate_hz, fake.start_s + cued / rate_hz
    )
    assert raw.info["sfreq"] == rate_hz
    assert marked(raw, "New Segment")[-7:] == pytest.approx(np.array(starts) + length)
    assert [gap.seconds for gap in acquisition.gaps] == pytest.approx(
        [length / rate_hz] * 7, rel=0.01
    )
    assert marked(raw, "Cue/") == pytest.approx(cued, abs=2.01)
    assert marked(raw, "Source/7") == pytest.approx(np.setdiff1d(MARKED, lost))


@pytest.mark.parametrize("number", [lambda n: n % 256, lambda n: 0 * n])
def test_a_loss_that_the_counter_cannot_show_is_found_by_the_time(board, tmp_path, number):
    device, clock, fake = board("cyton", number, lost=np.arange(1200, 1456))
    _, acquisition = record(device, clock, tmp_path, fake.start_s + 8)
    assert [gap[1:] for gap in acquisition.gaps] == [pytest.approx((1200, 1.024), abs=0.01)]


@pytest.mark.parametrize(
    ("name", "commands", "calls", "kohm"),
    [
        ("ganglion", "z Z", "start z Z", 5000),
        ("brainbit", "CommandStartResist CommandStopResist", "start {} {} CommandStartSignal", 10),
        ("ant-neuro-ee-411", "impedance_mode:1 impedance_mode:0", "{} start stop {} start", 10),
    ],
)
def test_impedance_follows_each_boards_convention(board, name, commands, calls, kohm):
    settings = {"impedance_commands": commands.split()}
    device, _, fake = board(name, resistance=10_000, settings=settings)
    assert fake.calls == calls.format(*commands.split()).split()
    assert device.impedances_kohm() == dict.fromkeys(device.info.channels, kohm)


def test_a_board_that_gives_volts_is_saved_in_microvolts_and_not_as_impedance(board):
    device, clock, _ = board("ant-neuro-ee-411", uv_a_unit=1e6)
    clock.sleep(0.1)
    assert device.pull().data[0, :100] == pytest.approx(np.arange(100))
    assert not device.impedances_kohm()


def test_a_cytons_pins_are_not_confused_with_its_usual_names(board):
    usual = ["O1", "O2", "P7", "P8", "C3", "C4", "Fp1", "Fp2"]
    for names in (usual, usual[:2]):
        with pytest.raises(InputError, match=r"O1 could be input 1.* or input 7"):
            board("cyton", settings={"channels": names})
    for names in (["1=O1", "2=Oz"], ["O1", "Oz", *"------"]):
        device, *_ = board("cyton", settings={"channels": names, "photodiode": "analog1"})
        assert device.info.inputs.items() >= {"O1": "1: Fp1", "photodiode": "9: analog1"}.items()
        assert device.info.channels == ("O1", "Oz")
