"""Named datasets, fetched from a server on the loopback interface. No real host is reached."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.named import FOLDERS, public_dataset
from neurochair.hardware.live.base import Clock
from neurochair.hardware.live.player import play
from neurochair.lab.session.protocol import load_protocol


class Handler(SimpleHTTPRequestHandler):
    def copyfile(self, source, out):
        self.server.served.append(self.path)
        spoil = self.server.spoil if len(self.server.served) == 4 else bytes
        out.write(spoil(source.read()))

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("NEUROCHAIR_DATA", raising=False)
    monkeypatch.setenv("NEUROCHAIR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def server(real_data):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=real_data)) as server:
        server.served, server.spoil = [], bytes
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_first_use_states_the_terms_fetches_and_then_works_offline(server, cache, cli, monkeypatch):
    monkeypatch.setenv("NEUROCHAIR_MIRROR", server.url)
    assert cli("data", "list", "--json").json["datasets"]["kalunga"]["folder"] is None
    words = ("decode", "kalunga", "--decoder", "cca", "--subject", "3", "--json")
    first = cli(*words)
    assert all(fact in first.err for fact in (" MB", "CC0", "Kalunga, Chevallier"))
    assert len(server.served) == 32
    again = cli(*words)
    assert again.json == first.json and len(server.served) == 32 and "Fetching" not in again.err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda sent: sent[: len(sent) // 2], "broke off"), (lambda sent: sent[::-1], "checksum")],
)
def test_a_broken_download_keeps_only_whole_files_and_goes_on(server, cache, cli, spoil, cause):
    server.spoil = spoil
    failed = cli("data", "fetch", "mamem3", "--from", server.url)
    assert failed.code == 2 and cause in failed.err and "Traceback" not in failed.err
    assert len(list((cache / "mamem3").iterdir())) == 3
    assert cli("data", "fetch", "mamem3", "--from", server.url, "--json").json["files"] == 21
    assert len(server.served) == 22


def test_a_folder_serves_in_either_layout_and_damage_is_repaired(real_data, cache):
    dataset = public_dataset("Kalunga")
    path = dataset.fetch(str(real_data / "ssvep")) / next(iter(dataset.files))
    published = path.read_bytes()
    path.write_bytes(published[::-1])
    dataset.fetch(real_data.absolute().as_uri())
    assert path.read_bytes() == published


def test_a_mirror_without_the_files_or_with_larger_ones_is_refused(cache, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        public_dataset("mamem3").fetch(str(tmp_path))
    (tmp_path / "U001ai.mat").write_bytes(bytes(5_000_000))
    with pytest.raises(InputError, match="larger than the published"):
        public_dataset("mamem3").fetch(str(tmp_path))
    with pytest.raises(InputError, match="Did you mean 'kalunga'"):
        public_dataset("kalunka")


@pytest.mark.parametrize(
    ("name", "manifest"),
    [
        ("kalunga", "ssvep/dataset.toml"),
        ("physionet-left-right", "motor/left-right.toml"),
        ("physionet-three-class", "motor/three-class.toml"),
    ],
)
def test_a_name_gives_the_trials_of_the_reference_manifest(
    name, manifest, real_data, cache, monkeypatch
):
    monkeypatch.setenv("NEUROCHAIR_DATA", str(real_data))
    ours, theirs = load_dataset(name), load_dataset(real_data / manifest)
    assert ours.manifest == theirs.manifest and not cache.exists()
    first = [dataset.trials(ours.subjects[0]).runs[0].recording.data for dataset in (ours, theirs)]
    assert np.array_equal(*first)


def test_physionets_checksums_are_those_that_mne_publishes():
    listed = Path(str(files("mne"))) / "data" / "eegbci_checksums.txt"
    known = dict(line.split() for line in listed.read_text(encoding="utf-8").splitlines())
    for name in (name for name, folder in FOLDERS.items() if folder == "motor"):
        assert all(
            known[path] == digest for path, (_, digest) in public_dataset(name).files.items()
        )


def test_mamem3_has_twelve_trials_and_eleven_pauses_in_each_session(real_data, monkeypatch):
    monkeypatch.setenv("NEUROCHAIR_DATA", str(real_data))
    trials = load_dataset("mamem3").trials(3)
    assert len(trials.setup.channels) == 14 and trials.setup.rate_hz == 128
    for run, session in zip(trials.runs, "abd", strict=True):
        table = loadmat(real_data / "mamem3" / f"U003{session}i.mat")["events"]
        at_12_hz = [event.sample for event in run.recording.events if event.label == "12Hz"]
        assert at_12_hz == (table[table[:, 1] == 33025, 2] - 1).tolist()
        labels = [event.label for event in run.recording.events]
        assert (len(labels), labels.count("rest")) == (23, 11)


def test_a_session_and_a_stream_play_a_dataset_by_its_name(real_data, monkeypatch, tmp_path):
    monkeypatch.setenv("NEUROCHAIR_DATA", str(real_data))
    (path := tmp_path / "mine.toml").write_text('[source]\nkind = "file"\npath = "kalunga"\n')
    typed = load_protocol(path).source.path
    assert play(Path(typed), Clock(), subject="3").info.channels[0] == "Oz"
