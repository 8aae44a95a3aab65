import pytest

from neurochair.agents.fatigue import quality
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.subject import load_subject
from neurochair.sim.traits import Faults


def episode(task, seed=1, options=None, **settings):
    with Testbed(RunSettings(task, "copilot", agent_options=options or {}, **settings)) as testbed:
        return testbed.episode(seed)


def test_a_recorded_person_arrives_untouched_but_not_blind(real_data):
    person = {"dataset": real_data / "ssvep/dataset.toml", "subject": "04"}
    result = episode("indoor", **person)
    assert result["success"] and not result["collisions"]
    blind = episode("indoor", blind=True, time_limit_s=3 * result["time_s"], **person)
    assert not blind["success"] and not blind["collisions"]


@pytest.mark.parametrize("options", [{"calibrate": False}, {"paradigm": "motor-imagery"}])
def test_it_drives_uncalibrated_and_by_imagery(options):
    assert episode("indoor", 3, options, subject="strong", body="kinematic")["success"]


@pytest.mark.parametrize("fault", ["flat", "railed", "loose"])
def test_it_survives_a_bad_electrode(fault):
    faults = Faults(**{fault: ("Oz",)}, onset_s=5)
    subject = load_subject("strong").model_copy(update={"faults": faults})
    result = episode("fatigue", subject=subject, time_limit_s=60)
    assert result["answers"] >= 12
    assert result["accuracy"] >= 0.85


def test_the_road_is_kept_by_eeg_unless_assistance_is_asked_for():
    road = {"subject": "strong", "scene": 2, "body": "kinematic"}
    assert episode("uroad", **road)["mean_lateral_m"] < 2
    assert episode("uroad", blind=True, **road)["mean_lateral_m"] > 5
    assert episode("uroad", 1, {"lane_assist": True}, blind=True, **road)["mean_lateral_m"] < 2


def test_it_proposes_a_rest_when_the_response_fades(monkeypatch):
    monkeypatch.setattr(quality, "BREAKS_APART_S", 30)
    subject = load_subject("strong")
    tiring = subject.fatigue.model_copy(update={"build_min": 5.0, "response_loss": 0.75})
    tired = subject.model_copy(update={"fatigue": tiring})
    assert episode("fatigue", subject=tired, time_limit_s=600)["breaks"] >= 1
    assert episode("fatigue", subject=subject, time_limit_s=400)["breaks"] == 0
