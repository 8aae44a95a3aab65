"""Each part of an agent is chosen alone."""

from pathlib import Path

import pytest

from neurochair.agents import Agent, Pipeline
from neurochair.agents.assisted import Assisted
from neurochair.agents.decoders import DecoderChoice
from neurochair.agents.systems.copilot import Copilot
from neurochair.eeg.commands import Command, Decision
from neurochair.lab.run import RunSettings, Testbed

QUICK = ("--body", "kinematic", "--subject", "strong", "--time-limit", 15, "--json")
ROOM = {"map": "obstacle-room", "body": "kinematic", "subject": "strong"}


class Headlong(Agent):
    def act(self, observation):
        return Decision(Command.FORWARD)


class Silent(Agent):
    def act(self, observation):
        return Decision()


def drive(agent=None, **settings):
    with Testbed(RunSettings("indoor", agent, **{**ROOM, **settings})) as testbed:
        return testbed.episode(0), testbed.facts()


def test_assistance_keeps_any_agent_off_the_walls():
    alone, _ = drive(Headlong(), time_limit_s=40)
    helped, facts = drive(Headlong(), time_limit_s=40, assist=True)
    assert alone["collisions"] > 0 == helped["collisions"]
    assert helped["path_m"] > 1 and facts["parts"]["assist"]


@pytest.mark.parametrize("more", [{}, {"stop_switch": True}])
def test_the_oracle_arrives_with_assistance(more):
    result, facts = drive("oracle", assist=True, **more)
    assert result["success"] and not result["collisions"]
    assert facts["privileged"] and facts["parts"]["assist"]


def test_copilot_is_its_parts_and_is_never_assisted_twice():
    plain, limit = {"agent_options": {"adapt": False}}, {"time_limit_s": 30}
    own = drive("copilot", **plain, **limit)[0]
    assert drive("copilot", assist=True, **plain, **limit)[0] == own
    assert drive(decoder="ssvep-lr", rule="evidence", assist=True, **limit)[0] == own
    agent = Copilot()
    with Testbed(RunSettings("indoor", agent, assist=False, **ROOM)) as testbed:
        assert not isinstance(testbed.agent, Assisted) and agent.assists
        assert testbed.facts()["interface"]["name"] == "steps"


def test_flags_and_python_choose_the_same_parts_and_a_model_keeps_them(cli):
    flags = ["--decoder", "fbcca", "--window", 1.5, "--band", "9,60", "--channels", "oz,O1,O2"]
    flags += ["--decoder-option", "bands=2", "--rule-option", "gap_s=0.5", "--assist"]
    batch = cli("run", "indoor", *flags, *QUICK).json
    assert batch["agent"] == "fbcca"
    assert batch["parts"] == {
        **{"decoder": "fbcca", "decoder_options": {"bands": 2}, "window_s": 1.5},
        **{"band_hz": [9, 60], "channels": ["Oz", "O1", "O2"], "rule": "fixed (gap_s=0.5)"},
        **{"fatigue_estimator": None, "assist": True, "calibration": {}},
        "classes": ["forward", "left", "rest", "right"],
    }
    choice = DecoderChoice("fbcca", 1.5, (9, 60), ("Oz", "O1", "O2"), {"bands": 2})
    same = {"map": None, "time_limit_s": 15, "assist": True, "rule_options": {"gap_s": 0.5}}
    assert drive(Pipeline(choice), **same)[0] == batch["episodes"][0]
    assert cli("calibrate", *flags, "--subject", "strong", "--out", "m.npz").code == 0
    assert cli("run", "indoor", "--model", "m.npz", *QUICK).json["episodes"] == batch["episodes"]
    assert not cli("run", "indoor", "--model", "m.npz", "--no-assist", *QUICK).json["parts"][
        "assist"
    ]
    refused = cli("run", "indoor", "--model", "m.npz", "--band", "5,60", *QUICK)
    assert refused.code == 2 and "band_hz" in refused.err


def test_a_published_system_takes_another_decoder_and_keeps_its_rule(cli):
    parts = cli("run", "uroad", "--agent", "sf-svm", "--decoder", "fbcca", *QUICK).json["parts"]
    assert (parts["decoder"], parts["rule"]) == ("fbcca", "fixed (weighted=True)")


def test_a_synthetic_persons_setup_is_chosen_by_flags_and_an_idle_class_is_noted(cli):
    flags = ["--electrodes", "o1 oz O2", "--rate", 128, "--frequencies", "8,10,12,14,15"]
    batch = cli("run", "indoor", "--decoder", "cca", *flags, *QUICK).json
    setup = batch["setup"]
    assert (setup["channels"], setup["rate_hz"]) == (["O1", "Oz", "O2"], 128)
    assert setup["frequencies_hz"] == {"left": 8, "right": 10, "forward": 12, "stop": 14}
    assert any("no command: target_5" in note for note in batch["notes"])
    imagery = cli("run", "indoor", "--decoder", "csp-lda", *QUICK).json
    assert imagery["setup"]["paradigm"] == "motor-imagery"


def test_no_commands_means_no_accuracy_and_a_note(cli, monkeypatch):
    monkeypatch.setattr("neurochair.agents.baselines.RandomAgent", Silent)
    batch = cli("run", "indoor", "--agent", "random", *QUICK).json
    assert batch["episodes"][0]["accuracy"] is None is batch["mean"]["accuracy"]
    assert "gave no command" in Path(batch["report"]).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("indoor --decoder fbcca --band 30,7", "lower and a higher edge"),
        ("indoor --decoder fbcca --band 7", "lower and a higher edge"),
        ("indoor --decoder fbcca --window nan", "A window must last"),
        ("indoor --decoder fbcca --decoder-option band=2", "Did you mean 'bands'"),
        ("indoor --decoder fbcca --rule evidenc", "Did you mean 'evidence'"),
        ("indoor --decoder fbcca --paradigm motor-imagery", "decodes ssvep"),
        ("indoor --decoder fbcca --frequencies 13,17,200", "half the sampling rate"),
        ("indoor --decoder csp-lda --frequencies 13,17", "Only SSVEP"),
        ("indoor --agent oracle --decoder fbcca", "not made of a decoder"),
        ("indoor --agent self-paced --rule fixed", "its own rule"),
        ("indoor --agent fbcca --assist --interface steps", "cannot drive through steps"),
        ("uroad --agent fbcca --assist", "steers a chair"),
    ],
)
def test_parts_that_do_not_fit_are_refused(cli, flags, words):
    result = cli("run", *flags.split(), *QUICK)
    assert result.code == 2 and words in result.err


def test_a_model_of_ones_own_decoder_imports_nothing_unless_it_is_named(cli):
    own = ["--decoder", "neurochair.agents.decoders.cca:CCA"]
    assert cli("calibrate", *own, "--subject", "strong", "--out", "m.npz").code == 0
    assert " ".join(own) in cli("run", "indoor", "--model", "m.npz", *QUICK).err
    assert cli("run", "indoor", "--model", "m.npz", *own, *QUICK).json["mean"]["commands"]


@pytest.mark.parametrize(
    "flags",
    [
        "--decoder fbcca --frequencies 13,17 --interface two-way",
        "--agent copilot --agent-option assist=false --frequencies 13 --interface one-switch",
    ],
)
def test_an_interface_that_needs_assistance_turns_it_on(cli, flags):
    batch = cli("run", "indoor", *flags.split(), *QUICK).json
    assert batch["parts"]["assist"] and batch["mean"]["commands"]
    assert cli("run", "indoor", *flags.split(), "--no-assist", *QUICK).code == 2
