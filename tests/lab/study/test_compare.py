"""`neurochair compare`."""

import math
from pathlib import Path

import mne
import numpy as np
import pytest

from neurochair.eeg.setup import IMAGERY_SETUP
from neurochair.lab.study.decoders.offline import score_person
from neurochair.lab.study.decoders.terms import Request, settle
from neurochair.lab.study.decoders.verdict import contrasts, verdict
from neurochair.sim.person import Person

QUICK = ("--subject", "strong", "--seeds", 1, "--time-limit", 20, "--jobs", 1, "--json")
OWN = """
import numpy as np
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline
from neurochair.agents.decoders.cca import CCA

copy = make_pipeline(CCA())
left = DummyClassifier(strategy="constant", constant="left")
broken = DummyClassifier(strategy="constant", constant="nothing")


class Loud(DummyClassifier):
    def predict_proba(self, x):
        loud = abs(x).max(axis=(1, 2)) > 1000
        return 1.0 * (self.classes_ == np.where(loud, "left", "rest")[:, None])
"""


@pytest.fixture(autouse=True)
def own(write_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(OWN, "probes.py")


def test_a_built_in_decoder_passed_as_ones_own_is_no_different(cli):
    found = cli("compare", "probes:copy", "cca", "probes:left", "--rate", 128, *QUICK).json
    own, ours, left = found["decoders"].values()
    assert list(found["decoders"]) == ["probes:copy", "cca", "probes:left"]
    assert own == ours and own["accuracy"] > 0.7 and own["windows"].keys() == {"1", "2", "3"}
    assert (own["success"], own["time_s"]) == (0, 20) and own["assisted"]["command_accuracy"]
    p = own["accuracy"]
    bits = 2 + p * math.log2(p) + (1 - p) * math.log2((1 - p) / 3 or 1)
    assert own["itr_bits_per_min"] == pytest.approx(bits * 60 / 3)
    assert (left["accuracy"], left["itr_bits_per_min"]) == (0.25, 0)
    assert left["false_positives_per_min"] == pytest.approx(20, abs=2)  # one in every 3 s
    assert left["answered"] == pytest.approx(1 / 3)
    assert found["verdict"].startswith("probes:copy is no different from cca")
    assert "no difference can be shown with so few people" in found["verdict"]
    (low,) = [note for note in found["notes"] if "too low to drive" in note]
    assert low.startswith("probes:left: ") and "blind" not in " ".join(found["notes"]).lower()
    page = Path(found["report"]).read_text(encoding="utf-8")
    assert page.index("no different") < page.index("<table>") and "synthetic" in page


def test_one_decoder_meets_the_built_in_ones_on_the_same_channels():
    cap = {"electrodes": (*IMAGERY_SETUP.channels, "Pz", "O1", "O2", "Oz")}
    terms = settle(Request(["probes:left"], people=1, synthetic=cap), 1)
    assert list(terms.decoders) == ["probes:left", "ssvep-lr", "fbcca", "cca", "tssvm"]
    assert {agent.channels for agent in terms.design().agents} == {("Pz", "O1", "O2", "Oz")}
    imagery = settle(Request(["csp-lda"], people=1), 1)
    assert imagery.setup.paradigm == "motor-imagery" and "tssvm" in imagery.decoders
    assert list(settle(Request(["cca", "cca"], people=1), 1).decoders) == ["cca", "cca (2)"]


def test_the_verdict_finds_a_real_difference_and_seldom_one_that_is_not_there():
    rng = np.random.default_rng(0)

    def sentences(gain):
        skill = rng.normal(0.7, 0.1, 8)
        values = {
            name: {"accuracy": dict(enumerate(skill + more + rng.normal(0, 0.03, 8)))}
            for name, more in (("a", gain), ("b", 0), ("c", 0), ("d", 0))
        }
        return " ".join(verdict("a", contrasts(values)))

    assert "Against b, a is more accurate by" in sentences(0.15)
    assert "a is less accurate by" in sentences(-0.15)
    assert np.mean(["Against" in sentences(0) for _ in range(200)]) <= 0.07


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("fbca", "Did you mean 'fbcca'"),
        ("fbcca csp-lda", "not ssvep"),
        ("fbcca --window 9", "window that fits"),
        ("fbcca --channels Cz", "Missing channels"),
        ("fbcca --map nowhere", "six-rooms"),
        ("fbcca --dataset nowhere.toml", "nowhere.toml"),
        ("probes:broken probes:left", "could not be scored"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_folder(cli, flags, words):
    result = cli("compare", *flags.split(), *QUICK)
    assert result.code == 2 and words in result.err
    assert not Path("runs").exists()


def one_recording(decoder="cca", offset_v=0.0):
    """24 trials of 3 s. Just before each, a break; from there on the offset changes its sign."""
    labels, wave = ["left", "rest", "right"] * 8, np.arange(384) / 128
    data = np.random.default_rng(0).normal(0, 1e-6, (3, 24, 512))
    for n, name in enumerate(labels):
        hz = {"left": 10, "right": 15, "rest": 0}[name]
        data[:, n, 64:448] += 1e-5 * np.sin(2 * np.pi * hz * wave)
        data[:, n] += offset_v * (-1) ** n
    info = mne.create_info(["O1", "Oz", "O2"], 128, "eeg")
    raw = mne.io.RawArray(data.reshape(3, -1), info, verbose="error")
    raw.set_annotations(mne.Annotations(0.5 + 4 * np.arange(24), 3, labels))
    raw.annotations.append(4 * np.arange(1, 24), 0, "EDGE boundary")
    raw.save("a_raw.fif", overwrite=True, verbose="error")
    Path("m.toml").write_text(
        'name = "t"\nparadigm = "ssvep"\ntrial_s = [0, 3]\n'
        "frequencies_hz = { left = 10, right = 15 }\n"
        'events = { left = "left", right = "right", rest = "rest" }\n'
        'recordings = [{ subject = 1, path = "a_raw.fif" }]'
    )
    return settle(Request([decoder, "cca"], "m.toml", window_s=1.0), 1)


def test_a_single_recording_is_cut_into_the_blocks_that_are_replayed():
    rows, notes = score_person(one_recording(), "1")
    assert all(row["accuracy"] > 0.8 for row in rows)
    assert "cut into 5 blocks" in notes[0] and notes[0] in Person(dataset="m.toml").notes


def test_a_jump_at_a_break_does_not_ring_into_what_the_rule_hears():
    rows, _ = score_person(one_recording("probes:Loud", offset_v=0.01), "1")
    assert rows[0]["false_positives_per_min"] == 0


@pytest.mark.parametrize("flags", [(), ("--interface", "two-way")])
def test_people_with_two_commands_have_no_unassisted_column(cli, flags):
    one_recording()
    result = cli(
        "compare", "cca", "fbcca", "--dataset", "m.toml", *flags, *QUICK[2:-1], "--out", "c"
    )
    page = Path("c/report.html").read_text(encoding="utf-8")
    assert result.code == 0 and "could not run" not in result.out
    assert result.out.count("success, time") == 1 and "two-way interface is always" in result.out
    assert "interface, assisted" in page and "interface, unassisted" not in page


def test_a_decoder_that_crashed_is_marked_and_not_called_the_same(cli, write_study):
    study = write_study(
        'baseline = "FBCCA"\nseeds = 1\n'
        'agents = [{ decoder = "probes:broken" }, { agent = "fbcca", band_hz = [8, 30] },\n'
        '  { decoder = "fbcca", band_hz = [7, 30], label = "other" }]\n'
        'tasks = [{ task = "indoor", body = "kinematic", time_limit_s = 3 }]'
    )
    assert "fits several" in cli("study", study).err
    write_study(study.read_text().replace('decoder = "fbcca"', 'decoder = "cca"'))
    out = cli("study", study, "--jobs", 1, "--out", "s").out
    page = Path("s/report.html").read_text(encoding="utf-8")
    assert "other differs from fbcca (" in out and "probes:broken differs" not in out
    assert "probes:broken (raised errors)" in page and "other (raised" not in page
    assert "band (Hz): 7 to 30 instead of 8 to 30" in page
