"""From users' data, in files, libraries and memory, to scores and to what is said about them."""

import shutil
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
import scipy.io
from scipy import stats
from sklearn.dummy import DummyClassifier

from neurochair.agents.model import Model, check_fit
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.lab.decoding import cross_validate
from neurochair.lab.study.decoders.terms import Request, settle
from neurochair.sim.person import Person

HZ = {"left": 10.0, "right": 15.0}
LABELS = ["left", "right", "right", "left"] * 3
HEAD = (
    'name = "t"\nparadigm = "ssvep"\ntrial_s = [0, 3]\nfrequencies_hz = { left = 10, right = 15 }\n'
)


def ssvep(seed=0, label="{}"):
    data, wave = np.random.default_rng(seed).normal(0, 1e-5, (3, 52 * 128)), np.arange(384) / 128
    for n, name in enumerate(LABELS):
        data[:, 256 + 512 * n :][:, :384] += 1e-5 * np.sin(2 * np.pi * HZ[name] * wave)
    raw = mne.io.RawArray(data, mne.create_info(["O1", "Oz", "O2"], 128, "eeg"), verbose="error")
    labels = [label.format(name, n) for n, name in enumerate(LABELS)]
    return raw.set_annotations(mne.Annotations(2 + 4 * np.arange(12), 3, labels))


def manifest(*raws, keys='events = { left = "left", right = "right" }'):
    for n, raw in enumerate(raws):
        raw.save(f"{n}_raw.fif", overwrite=True, verbose="error")
        keys += f'\n[[recordings]]\nsubject = 1\npath = "{n}_raw.fif"'
    Path("m.toml").write_text(HEAD + keys)
    return "m.toml"


def test_swapped_labels_are_pointed_out(cli):
    path = manifest(ssvep(0), ssvep(1), keys='events = { left = "right", right = "left" }')
    result = cli("decode", path, "--decoder", "cca", "--json").json
    assert result["confusion"] == {
        "left": {"left": 0, "right": 12},
        "right": {"left": 12, "right": 0},
    }
    assert result["chance_interval"] == [n / 24 for n in stats.binom.interval(0.95, 24, 0.5)]
    out = cli("decode", path, "--decoder", "cca").out
    assert "may be swapped" in out and "12 each" in out and "O1, Oz, O2" in out
    peaks = cli("inspect", path, "--json").json["subjects"]["1"]["peaks"]
    assert peaks["left"]["verdict"] == "no: it peaks at 15 Hz, the frequency of right"
    result = cli("inspect", manifest(ssvep(0)), "--json", "--out", "seen").json
    assert [peak["matches"] for peak in result["subjects"]["1"]["peaks"].values()] == [True, True]


def test_bad_channels_spans_and_breaks_are_honoured(cli):
    marked = ssvep()
    marked.info["bads"] = ["Oz"]
    marked.annotations.append([1, 23], [8, 0], ["BAD_muscle", "EDGE boundary"])
    result = cli("decode", manifest(marked, ssvep(1)), "--decoder", "cca", "--json").json
    assert (result["channels"], result["trials"]) == (
        {"1": ["O1", "O2"]},
        {"1": {"left": 11, "right": 10}},
    )
    notes = " ".join(Person(dataset="m.toml").notes)
    assert "2 trials are marked as bad" in notes and "1 trials cross a pause" in notes
    assert "12 trials (6 left, 6 right) on 2 channels (O1, O2)" in notes
    kept = load_dataset("m.toml", keep_bad=True).trials(1)
    assert (len(kept.setup.channels), sum(kept.counts().values())) == (3, 23)


def test_band_and_channels_reach_the_decoder(cli):
    command = ("decode", manifest(ssvep(0), ssvep(1)), "--decoder", "cca", "--json")
    chosen = cli(*command, "--band", "5,40", "--channels", "oz").json
    assert (chosen["mean"], chosen["channels"]) == (1, {"1": ["Oz"]})
    assert cli(*command, "--band", "55,60").json["mean"] < 0.9


def test_a_rejected_trial_is_left_out():
    raw = ssvep()
    raw.annotations.append([*(1.5 + 4 * np.arange(12)), 5.5], 0, ["768"] * 12 + ["1023"])
    trials = load_dataset(raw, trial_s=(0, 3), frequencies_hz=HZ).trials(1)
    assert trials.counts() == {"left": 6, "right": 5}


def test_markers_of_json_match_by_pattern(cli):
    keys = """events = { '*"cue":"left"*' = "left", '*"cue": "right"*' = "right" }"""
    path = manifest(ssvep(label='{{"cue": "{}", "trial": [{}]}}'), keys=keys)
    assert cli("decode", path, "--decoder", "cca", "--json").json["mean"] == 1


def test_a_copy_under_another_person_is_refused(cli):
    path = manifest(ssvep())
    shutil.copy("0_raw.fif", "b_raw.fif")
    Path(path).write_text(
        Path(path).read_text() + '\n[[recordings]]\nsubject = 2\npath = "b_raw.fif"'
    )
    assert "same samples" in cli("decode", path, "--decoder", "cca", "--subject", 1).err


def test_blocks_of_one_recording_share_no_sample():
    whole = load_dataset(ssvep(), trial_s=(0, 5), frequencies_hz=HZ).trials(1)  # trials overlap
    blocks = whole.with_folds()
    assert blocks.folds == [1, 2, 3, 4, 5]
    assert np.array_equal(np.hstack([r.data for r, _ in blocks.runs]), whole.runs[0].recording.data)
    firsts = [
        [run.recording.data[0, at] for run in t.runs for _, at, _ in t.spans(run)]
        for t in (whole, blocks)
    ]
    assert firsts[0] == firsts[1]


def test_data_in_memory():
    raw = ssvep()
    events, ids = mne.events_from_annotations(raw, verbose="error")
    epochs = mne.Epochs(raw, events, ids, -0.5, 3, baseline=None, verbose="error")
    array = {"rate_hz": 128, "unit": "V", "frequencies_hz": HZ}
    for data, keys in (
        (raw, {"trial_s": (0, 3), "frequencies_hz": HZ}),
        (epochs, {"frequencies_hz": HZ}),
        (epochs.get_data(verbose="error"), {"labels": LABELS, "epoch_start_s": -0.5, **array}),
        (
            raw.get_data(),
            {"labels": events, "events": {1: "left", 2: "right"}, "trial_s": (0, 3), **array},
        ),
    ):
        assert cross_validate(data, "cca", 2.0, **keys) == 1
        person = Person(dataset=load_dataset(data, **keys))
        played = person.source.trial_count(HZ)
        assert played + sum(person.calibration().counts().values()) == 12
    assert Person(dataset=epochs).setup.classes == Person(dataset=raw).setup.classes == (*HZ,)
    with pytest.raises(InputError, match=r"last from -0\.5 to 3"):
        cross_validate(epochs, "cca", 2.0, trial_s=(0, 4))


def test_a_bids_folder(cli):
    import mne_bids

    for person, run in ((1, 1), (1, 2), (2, 1)):
        raw = ssvep(10 * person + run)
        raw.annotations.rename({name: f"{hz:g}Hz" for name, hz in HZ.items()})
        raw.info["bads"], raw.info["line_freq"] = ["O2"], 60
        path = mne_bids.BIDSPath(f"0{person}", task="ssvep", run=run, datatype="eeg", root="bids")
        mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )
    result = cli("decode", "bids", "--decoder", "cca", "--json").json
    assert (result["subjects"], result["channels"]["01"]) == ({"01": 1, "02": 1}, ["O1", "Oz"])
    assert load_dataset("bids").manifest.mains_hz == 60
    Path("m.toml").write_text(HEAD + 'source = "bids"\nevents = { 10Hz = "left", 15Hz = "right" }')
    assert load_dataset("m.toml").trials(1).counts() == {"left": 12, "right": 12}


def test_moabb(cli, monkeypatch, tmp_path):
    for variable in ("MNE_DATA", "_MNE_FAKE_HOME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    from moabb.datasets.fake import FakeDataset

    result = cli("decode", "moabb:FakeDataset", "--decoder", "tssvm", "--subject", 2, "--json").json
    assert (result["source"], result["trials"]["2"]["fake1"]) == ("synthetic", 80)
    fake = FakeDataset(("13", "17", "rest"), 1, paradigm="ssvep", n_events=12, seed=0)
    fake.interval = [2, 4]
    trials = load_dataset(fake).trials(1)
    cues = mne.find_events(fake.get_data([1])[1]["0"]["0"], verbose="error")[:, 0]
    assert [start for _, start, _ in trials.spans(trials.runs[0])] == list(cues + 256)
    assert (trials.setup.frequencies_hz, trials.folds) == ({"13": 13, "17": 17}, [1, 2])
    with pytest.raises(InputError, match="'p300' is not supported"):
        load_dataset(Path("moabb:BNCI2014_009"))


def test_other_paradigms_are_refused_by_name(cli):
    Path("m.toml").write_text(HEAD.replace("ssvep", "P300"))
    assert "'P300' is not supported" in cli("decode", "m.toml", "--decoder", "cca").err
    with pytest.raises(InputError, match="'p300' is not supported"):
        Setup("p300", ("Cz",), 250, ("target", "other"))


def test_mamem3_as_it_is_scores_as_it_does_through_mne(cli, real_data):
    files = sorted((real_data / "mamem3").glob("U001*.mat"))
    hz = dict(zip("abcde", (12, 10, 60 / 7, 7.5, 60 / 9), strict=True))
    codes = dict(zip(map(str, range(33025, 33030)), hz, strict=True)) | {"32780": "rest"}
    Path("m.toml").write_text(
        'name = "mamem3"\nparadigm = "ssvep"\ntrial_s = [1.5, 6.0]\nskip_last = [32780]\n'
        'event_times = "events:3"\nevent_codes = "events:2"\nevent_unit = "samples-from-1"\n'
        + "".join(f'events.{code} = "{name}"\n' for code, name in codes.items())
        + "".join(f"frequencies_hz.{name} = {value}\n" for name, value in hz.items())
        + "".join(f"[[recordings]]\nsubject = 1\npath = '{file}'\n" for file in files)
    )
    raws = []
    for file in files:
        found = scipy.io.loadmat(file, simplify_cells=True)
        info = mne.create_info(list(found["info"]["label"][:14]), 128, "eeg")
        _, code, sample, _ = found["events"][:-1].T
        raw = mne.io.RawArray(found["eeg"][:14] * 1e-6, info, verbose="error")
        raws.append(raw.set_annotations(mne.Annotations((sample - 1) / 128, 0, code.astype(str))))
    result = cli("decode", "m.toml", "--decoder", "fbcca", "--json").json
    keys = {"events": codes, "frequencies_hz": hz, "trial_s": (1.5, 6.0)}
    assert (
        result["mean"] == cross_validate(raws, "fbcca", 2.0, **keys) > result["chance_interval"][1]
    )
    assert result["trials"]["1"]["rest"] == 33


def test_inspect_claims_no_origin_that_it_cannot_know(cli):
    np.savetxt("a.csv", 1e6 * ssvep().get_data()[:, :256].T, delimiter=",")
    out = cli("inspect", "a.csv", "--rate", 128, "--channels", "O1,Oz,O2").out
    assert "EEG: 3 channels at 128 Hz" in out and "Origin: not known" in out


def test_cross_validation_fits_a_users_decoder_once_a_fold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fits = []

    class Counted(DummyClassifier):
        def fit(self, x, y):
            fits.append(len(y))
            return super().fit(x, y)

    trials = load_dataset(manifest(ssvep(0), ssvep(1))).trials(1)
    assert cross_validate(trials, Counted(), 2.0) == 0.5 and fits == [12, 12]


OWN = """
from mne.decoding import CSP
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

flat = LogisticRegression()
csp = make_pipeline(CSP(2), LogisticRegression())

def unmade():
    return 1 / 0

class Late(LogisticRegression):
    def fit(self, x, y):
        return self
    def predict(self, x):
        return {}["oops"]
"""


def test_a_users_decoder_fails_in_one_line_and_fits_in_silence(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("faulty.py").write_text(OWN)
    path = manifest(ssvep(0), ssvep(1))
    for name, words in (
        ("flat", "put a step that makes features"),
        ("unmade", "line 10 of faulty.py"),
        ("Late", "KeyError: 'oops'. It was raised by your decoder, in line 16"),
    ):
        result = cli("decode", path, "--decoder", f"faulty:{name}")
        assert result.code == 2 and words in result.err.splitlines()[-1]
    assert cli("run", "fatigue", "--decoder", "faulty:flat", "--dataset", path).code == 2
    with pytest.raises(KeyError):  # a program still gets the error itself
        cross_validate(path, "faulty:Late", 2)
    with mne.use_log_level("info"):
        result = cli("decode", path, "--decoder", "faulty:csp")
    assert result.code == 0 and "Computing rank" not in result.out + result.err


def test_a_recording_in_place_of_a_manifest_is_shown_one_that_works(cli):
    raw = ssvep()
    raw.annotations.description[:] = ["1", "2", "3"] * 4
    raw.save("a_raw.fif", verbose="error")
    Path("a.csv").write_text("O1,marker\n1.5,0\n")
    assert (
        "a.csv is a recording" in cli("run", "indoor", "--agent", "fbcca", "--dataset", "a.csv").err
    )
    example = cli("decode", "a_raw.fif", "--decoder", "tssvm").err.partition("\n\n")[2]
    Path("me.txt").write_text(example)
    assert load_dataset("me.txt").trials("01").counts() == {"rest": 4, "left": 4, "right": 4}
    Path("me.txt").write_text(example.replace("trial_s", "trail_s"))
    assert "Did you mean 'trial_s'" in cli("decode", "me.txt", "--decoder", "tssvm").err


def test_swapped_frequencies_and_a_score_at_chance_point_to_inspect(cli):
    path = manifest(ssvep(0), ssvep(1))
    assert "inspect" not in cli("decode", path, "--decoder", "cca").out
    guessed = cli("decode", path, "--decoder", "sklearn.dummy:DummyClassifier").out
    assert "no better than chance" in guessed and "neurochair inspect m.toml" in guessed
    manifest(ssvep(0), ssvep(1), keys='events = { left = "right", right = "left" }')
    for words in (("decode", "--decoder", "tssvm"), ("twin", "--out", "t.toml", "--sessions", 1)):
        notes = cli(words[0], path, *words[1:], "--json").json["notes"]
        assert "left peaks at the frequency of right" in notes[-1]


@pytest.mark.parametrize(("hum_hz", "stated_hz"), [(60, 50), (50, 60), (50, 50), (0, 50)])
def test_hum_at_the_other_mains_frequency_is_noticed(cli, hum_hz, stated_hz):
    raw = ssvep()
    raw.apply_function(lambda x: x + 2e-5 * np.sin(2 * np.pi * hum_hz * raw.times))
    keys = f'mains_hz = {stated_hz}\nevents = {{ left = "left", right = "right" }}'
    notes = cli("inspect", manifest(raw, keys=keys), "--json").json["subjects"]["1"]["notes"]
    advised = [note.partition("Set ")[2] for note in notes if "mains" in note]
    assert advised == [f"mains_hz = {hum_hz} in the manifest."] * (hum_hz not in (0, stated_hz))


def test_an_imagery_twin_drives_by_the_command_that_twin_prints(cli):
    keys = 'events = { left = "left", right = "right" }'
    path = Path(manifest(ssvep(0), ssvep(1), keys=keys))
    text = path.read_text().replace('"ssvep"', '"motor-imagery"').replace("frequencies_hz", "#")
    path.write_text(text)
    printed = cli("twin", path, "--out", "t.toml", "--sessions", 1).out.splitlines()[-1].split()
    run = (*printed[1:], "--time-limit", 1, "--body", "kinematic", "--json")
    assert cli(*run).json["setup"]["paradigm"] == "motor-imagery"
    for named in (("--paradigm", "ssvep"), ("--agent-option", "paradigm=ssvep")):
        assert "cannot do ssvep" in cli(*run, *named).err
    assert "--interface" in cli(*printed[1:-2]).err
    assert settle(Request(["tssvm"], subjects=["t.toml"]), 1).setup.paradigm == "motor-imagery"


@pytest.mark.parametrize("seen", [{"subject": "1"}, {"subject": "2", "pool": "a", "pooled": ["1"]}])
def test_a_model_knows_its_people_by_dataset_and_id(seen):
    model = Model("fbcca", SSVEP_SETUP, {"dataset": "a", "replayed_fold": 1, **seen}, {})
    check_fit(model, SSVEP_SETUP, {"dataset": "b", "subject": "1", "replayed_fold": 2})
    with pytest.raises(InputError, match="flatter"):
        check_fit(model, SSVEP_SETUP, {"dataset": "a", "subject": "1", "replayed_fold": 2})
