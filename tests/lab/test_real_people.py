"""Decoding and driving on recorded EEG."""

import pytest

SSVEP, THREE_CLASS = "ssvep/dataset.toml", "motor/three-class.toml"


# The references were measured apart from this project, with the same protocol.
@pytest.mark.parametrize(
    ("manifest", "decoder", "references"),
    [
        (SSVEP, "cca", (63.5, 74.5, 80.7)),
        (SSVEP, "fbcca", (69.8, 79.9, 85.9)),
        ("motor/left-right.toml", "tssvm", (72.4, 72.6, 74.2)),
        (THREE_CLASS, "tssvm", (54.4, 65.1, 66.2)),
        ("motor/executed-fist.toml", "tssvm", (78.3, 85.0, 87.8)),
    ],
)
def test_decoders_reach_the_reference_scores(cli, real_data, manifest, decoder, references):
    classes = ("--classes", "left, Right,forward") if manifest == SSVEP else ()
    for window_s, reference in zip((1, 2, 3.5), references, strict=True):
        flags = ("--decoder", decoder, "--window", window_s, *classes, "--json")
        assert 100 * cli("decode", real_data / manifest, *flags).json["mean"] >= reference - 3


@pytest.mark.parametrize(("manifest", "decoder"), [(SSVEP, "fbcca"), (THREE_CLASS, "tssvm")])
def test_shuffled_labels_are_at_chance(cli, real_data, manifest, decoder):
    result = cli("decode", real_data / manifest, "--decoder", decoder, "--shuffle", "--json").json
    assert result["mean"] == pytest.approx(0.25, abs=0.07)


def test_a_recorded_person_drives_to_the_goal_but_not_blind(cli, real_data):
    run = ("run", "indoor", "--agent", "fbcca", "--dataset", real_data / SSVEP, "--subject", "03")
    batch = cli(*run, "--episodes", 3, "--json").json
    assert batch["mean"]["success"] == 1
    assert "times each" in " ".join(batch["notes"])
    blind = cli(*run, "--episodes", 3, "--blind", "--body", "kinematic", "--json").json
    assert blind["mean"]["success"] == 0
    assert blind["mean"]["accuracy"] < 0.45


@pytest.mark.parametrize("task", ["indoor", "uroad"])
def test_recorded_imagery_drives_both_bodies(cli, real_data, task):
    person = ("--dataset", real_data / THREE_CLASS, "--subject", "S042")
    assert cli("run", task, "--agent", "tssvm", *person, "--json").json["mean"]["success"] == 1


def test_too_few_classes_or_the_wrong_paradigm_is_a_clear_error(cli, real_data):
    person = ("--dataset", real_data / "motor/left-right.toml", "--subject", "S007")
    assert "no class for forward" in cli("run", "indoor", "--agent", "tssvm", *person).err
    assert "no class for rest" in cli("run", "uroad", "--agent", "tssvm", *person).err
    assert "decodes ssvep" in cli("run", "fatigue", "--agent", "fbcca", *person).err


def test_a_model_is_never_tested_on_what_it_learnt_from(cli, real_data):
    person = ("--dataset", real_data / SSVEP, "--subject", "03")
    cli("calibrate", "--agent", "fbcca", *person, "--fold", 1, "--out", "m.npz")
    run = ("run", "indoor", "--model", "m.npz", *person, "--time-limit", 5, "--json")
    assert cli(*run).json["person"]["replayed_fold"] == 1
    assert "has learnt from fold 2" in cli(*run, "--fold", 2).err
