"""Named datasets, fetched from a server on the loopback interface. No real host is reached."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.named import FOLDERS, named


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
    dataset = named("Kalunga")
    path = dataset.fetch(str(real_data / "ssvep")) / next(iter(dataset.files))
    published = path.read_bytes()
    path.write_bytes(published[::-1])
    dataset.fetch(real_data.absolute().as_uri())
    assert path.read_bytes() == published


def test_a_mirror_without_the_files_or_with_larger_ones_is_refused(cache, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        named("mamem3").fetch(str(tmp_path))
    (tmp_path / "U001ai.mat").write_bytes(bytes(5_000_000))
    with pytest.raises(InputError, match="larger than the published"):
        named("mamem3").fetch(str(tmp_path))
    with pytest.raises(InputError, match="Did you mean 'kalunga'"):
        named("kalunka")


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
        assert all(known[path] == digest for path, (_, digest) in named(name).files.items())
