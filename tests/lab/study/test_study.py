"""Studies in one process: the file, the tables and the report."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from neurochair import assets
from neurochair.eeg.datasets import load_dataset
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.study import run_study
from neurochair.lab.study.plan import plan_study
from neurochair.lab.study.tables import compare

SHORT = (
    'tasks = [{ task = "indoor", map = "obstacle-room", body = "kinematic", time_limit_s = 4 }]\n'
)
PROBE = SHORT + 'agents = ["probes:Probe"]\n'


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_an_episode_is_that_of_run(write_study, tmp_path):
    study = write_study(
        'agents = ["fbcca"]\nsubjects = ["person-3"]\nseeds = [4, 7]\nfatigue = 0.5\n'
        'tasks = [{ task = "fatigue", time_limit_s = 20 }]'
    )
    row = run_study(study, tmp_path / "out", jobs=1).episodes[1]
    settings = RunSettings("fatigue", "fbcca", subject="person-3", fatigue=0.5, time_limit_s=20)
    with Testbed(settings) as testbed:
        result = testbed.episode(7)
    del result["confusion"]
    assert result["answers"] and result.items() <= row.items()


def test_everything_is_crossed_and_each_person_calibrated_once(cli, write_study, calls):
    study = write_study(
        SHORT + "seeds = 2\nfatigue = [0, 0.5]\nsubjects = [{ population = 2 }]\n"
        'agents = ["probes:Probe", { agent = "probes:Probe", blind = true }, "oracle"]'
    )
    found = cli("study", study, "--jobs", 1, "--json").json
    rows = table(Path(found["folder"], "episodes.csv"))
    assert (
        len({(r["agent"], r["subject"], r["fatigue"], r["seed"]) for r in rows}) == len(rows) == 24
    )
    assert len(calls("calibrate")) == 2
    assert {row["source"] for row in rows} == {"synthetic"}
    assert all(row["fatigue_start"] == row["fatigue"] for row in rows)
    assert "oracle (privileged)" in Path(found["report"]).read_text(encoding="utf-8")


def test_a_longer_study_reuses_episodes_and_a_changed_agent_does_not(write_study, calls, tmp_path):
    def run(text, **flags):
        return run_study(write_study(text), tmp_path / "out", jobs=1, **flags)

    first = run(PROBE + "seeds = 2")
    longer = run(PROBE + "seeds = 3")
    assert longer.reused == 2 and longer.episodes[:2] == first.episodes
    assert len(calls("episode")) == 3
    changed = SHORT + 'seeds = 1\nagents = [{ agent = "probes:Probe", options = { pace = 7 } }]'
    assert run(changed).reused == 0
    assert run(changed, fresh=True).reused == 0
    assert (tmp_path / "out" / "journal.old-1.jsonl").exists()
    with (tmp_path / "probes.py").open("a") as code:
        code.write("# edited\n")
    assert run(changed).reused == 0


def test_errors_are_recorded_as_failures_and_can_be_retried(cli, write_study, tmp_path):
    study = write_study(
        SHORT + 'seeds = 3\nagents = [{ agent = "probes:Probe", options = { trouble = "raise" } },'
        '{ agent = "probes:Probe", options = { trouble = "calibration" } }]'
    )
    found = cli("study", study, "--jobs", 1, "--json").json
    assert [row["status"] for row in found["episodes"]] == ["ok", "error", "ok", *["error"] * 3]
    assert {(row["success"], row["time_or_limit_s"]) for row in found["episodes"]} == {(False, 4)}
    assert "&lt;b&gt;oops" in Path(found["report"]).read_text(encoding="utf-8")
    assert "Traceback" in Path(found["folder"], "journal.jsonl").read_text()
    (tmp_path / "mended").touch()
    again = cli("study", study, "--jobs", 1, "--retry", "--json").json
    assert again["reused"] == 2 and again["episodes"][1]["status"] == "ok"


def test_what_cannot_run_is_reported_and_the_rest_is_replayed(cli, write_study, real_data):
    subject = load_dataset(real_data / "motor" / "left-right.toml").subjects[0]
    study = write_study(
        'agents = ["random"]\nseeds = 1\n'
        f'subjects = [{{ dataset = "motor/left-right.toml", names = "{subject}" }}]\n'
        'tasks = ["indoor", { task = "fatigue", time_limit_s = 10 }]'
    )
    assert "--data" in cli("study", study).err
    result = cli("study", study, "--data", real_data, "--jobs", 1)
    assert result.code == 0 and "could not run. This person has no class" in result.out
    rows = table("runs/study/episodes.csv")
    assert [(r["status"], r["source"]) for r in rows] == [
        ("skipped", "replayed"),
        ("ok", "replayed"),
    ]
    assert {row["task"] for row in table("runs/study/summary.csv")} == {"fatigue"}


def test_users_text_stays_text(cli, write_study):
    label = '=cmd|\' <script>$x_$ [bold]é, \\"q\\"'
    study = write_study(
        f'name = "../<i>x"\nseeds = 1\nagents = [{{ agent = "random", label = "{label}" }}]\n'
        + SHORT
    )
    result = cli("study", study, "--jobs", 1)
    assert result.code == 0 and "[bold]" in result.out
    for name in ("episodes.csv", "summary.csv"):
        assert table(f"runs/i-x/{name}")[0]["agent"] == "'" + label.replace("\\", "")
    page = Path("runs/i-x/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<i>" not in page


def test_other_files_in_the_folder_are_left_alone(write_study, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    study = write_study(PROBE + "seeds = 1")
    assert run_study(study, tmp_path, jobs=1).folder == tmp_path / "study"
    assert run_study(study, tmp_path, jobs=1).reused == 1
    assert (tmp_path / "report.html").read_text() == "mine"


def test_intervals_take_the_person_as_the_unit(write_study):
    plan = plan_study(write_study('agents = ["random", "oracle"]\nbaseline = "Oracle"'))
    rng = np.random.default_rng(0)
    times = 500 + 40 * rng.normal(size=(1, 6, 1)) + 10 * rng.normal(size=(2, 6, 1))
    times = times + rng.normal(size=(2, 6, 20))
    fixed = {"group": "g", "source": "synthetic", "task": "indoor", "fatigue": 0.0, "status": "ok"}
    rows = [
        {**fixed, "agent": ("random", "oracle")[agent], "subject": str(person), "seed": seed}
        | {"time_or_limit_s": time_s, "success": True, "privileged": False}
        for (agent, person, seed), time_s in np.ndenumerate(times)
    ]
    (block,) = compare(plan, rows)
    score, (ours, theirs) = block.scores["random"]["time_or_limit_s"], times.mean(axis=2)
    assert score.mean[1:] == pytest.approx(tuple(stats.ttest_1samp(ours, 0).confidence_interval()))
    paired = stats.ttest_rel(ours, theirs).confidence_interval()
    assert score.difference[1:] == pytest.approx(tuple(paired))
    assert score.ratio == pytest.approx(ours.mean() / theirs.mean())
    assert block.scores["random"]["success"].mean.low < 0.7  # six people prove no certainty


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agents = []", "agents"),
        ('agents = ["copilto"]', "Did you mean 'copilot'"),
        ('agents = [{ agent = "copilot", options = { asist = false } }]', "Did you mean 'assist'"),
        ('agents = ["random", "Random"]', "its own label"),
        ('agents = ["random"]\nbaseline = "fbcca"', "Unknown baseline"),
        ('agents = ["random"]\nseed = 3', "Did you mean 'seeds'"),
        ('agents = ["random"]\nseeds = [1, 1]', "twice"),
        ('agents = ["random"]\nseeds = 1000000000000', "200,000"),
        ('agents = ["random"]\nseeds = 1000\nsubjects = [{ population = 1000 }]', "limit"),
        ('agents = ["random"]\nfatigue = [0,5]', "fatigue"),
        ('agents = ["random"]\nsubjects = ["weak", "WEAK"]', "two people"),
        ('agents = ["random"]\nsubjects = ["nobody.toml"]', "nobody.toml"),
        ('agents = ["random"]\ntasks = [{ task = "uroad", map = "six-rooms" }]', "has no map"),
        ('agents = ["random"]\ntasks = [{ task = "indoor", map = "six-room" }]', "six-rooms"),
        ('agents = [{ agent = "random", tasks = "road" }]', "Unknown task"),
        ('agents = [{ agent = "random", interface = "wheel" }]', "Nothing in"),
        ('format_version = 2\nagents = ["random"]', "Upgrade"),
    ],
)
def test_a_bad_study_names_its_cause(cli, write_study, text, cause):
    result = cli("study", write_study(text), "--jobs", 1)
    assert result.code == 2 and cause in result.err


@pytest.mark.parametrize("name", assets.names("studies"))
def test_shipped_studies_are_sound(name, real_data, monkeypatch):
    monkeypatch.setenv("NEUROCHAIR_DATA", str(real_data))
    assert plan_study(name, real_data).cells
