"""A study says what differs, notices edits, and claims no more than its tests allow."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from neurochair.lab.study import run_study
from neurochair.lab.study.figures import comparison_figure
from neurochair.lab.study.plan import plan_study
from neurochair.lab.study.report import verdict
from neurochair.lab.study.tables import compare

SHORT = """seeds = 1
tasks = [{ task = "indoor", map = "obstacle-room", body = "kinematic", time_limit_s = 7 }]
"""
ALWAYS = """
from sklearn.dummy import DummyClassifier
from always_class import CLASS
def decoder():
    return DummyClassifier(strategy="constant", constant=CLASS)
"""


@pytest.mark.parametrize(
    "entry",
    [
        'agent = "copilot", options = { decoder = "always:decoder", timing = "fixed" }',
        'decoder = "always:decoder"',
    ],
)
def test_an_edited_decoder_runs_afresh_and_reuse_is_said(write_study, tmp_path, entry, request):
    request.addfinalizer(lambda: [sys.modules.pop(name) for name in ("always", "always_class")])
    write_study(ALWAYS, "always.py")
    write_study('CLASS = "rest"', "always_class.py")
    study = write_study(SHORT + f"agents = [{{ {entry} }}]")
    first = run_study(study, tmp_path / "out", jobs=1)
    assert first.episodes[0]["accuracy"] is None and "no command" in " ".join(first.notes)
    assert run_study(study, tmp_path / "out", jobs=1).reused == 1
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "reused" in page and "episodes ran" not in page
    write_study('CLASS = "left"', "always_class.py")
    edited = run_study(study, tmp_path / "out", jobs=1)
    assert edited.reused == 0 and edited.episodes[0]["commands"] > 0


def test_paradigms_are_recorded_and_every_differing_part_is_listed(cli, write_study):
    agents = '["fbcca", { agent = "fbcca", assist = true }, "tssvm"]'
    found = cli("study", write_study(f"{SHORT}agents = {agents}"), "--jobs", 1, "--json").json
    assert [row["paradigm"] for row in found["episodes"]] == ["ssvep", "ssvep", "motor-imagery"]
    assisted, imagery = (entry["parts"] for entry in found["differences"])
    assert assisted.keys() == {"shared control", "interface", "interface options"}
    assert imagery["paradigm"] == ["motor-imagery", "ssvep"]
    assert any("also one of paradigm" in note for note in found["notes"])
    figures = Path(found["folder"], "figures")
    assert "fbcca (assisted)" in (figures / "figure-1.svg").read_text(encoding="utf-8")
    assert (figures / "figure-1.pdf").read_bytes().startswith(b"%PDF")


def test_a_study_file_chooses_the_parts_and_the_synthetic_setup(write_study):
    (cell,) = plan_study(
        write_study(
            'agents = [{ decoder = "tssvm", window_s = 1, band_hz = [8, 30], channels = "O1, O2", '
            'rule = "evidence", decoder_options = { C = 2 } }]\n'
            'subjects = [{ names = "weak", rate_hz = 128, frequencies_hz = [9, 11, 13] }]'
        )
    ).cells
    wanted = {"window_s": 1, "band_hz": (8, 30), "channels": ("O1", "O2"), "rule": "evidence"}
    wanted |= {"decoder_options": {"c": 2}, "rate_hz": 128, "frequencies_hz": (9, 11, 13)}
    assert wanted.items() <= cell.settings.items()


def block_of(write_study, labels, times):
    agents = ", ".join(f'{{ agent = "random", label = "{label}" }}' for label in labels)
    fixed = {"group": "g", "source": "synthetic", "task": "indoor", "fatigue": 0.0, "status": "ok"}
    rows = [
        {**fixed, "agent": labels[agent], "subject": str(person), "seed": 0}
        | {"time_or_limit_s": time_s, "success": True, "privileged": False}
        for (agent, person), time_s in np.ndenumerate(times)
    ]
    return compare(plan_study(write_study(f"agents = [{agents}]")), rows)[0]


def test_tests_are_paired_over_people_and_corrected(write_study):
    rng = np.random.default_rng(0)
    times = 300 + 50 * rng.normal(size=8) + 10 * rng.normal(size=(3, 8)) + [[0], [-40], [0]]
    block = block_of(write_study, ["base", "quick", "same"], times)
    score = block.scores["quick"]["time_or_limit_s"]
    assert score.test.p == pytest.approx(stats.ttest_rel(times[1], times[0]).pvalue)
    assert score.p_corrected == pytest.approx(4 * score.test.p)  # two agents, success and time
    assert verdict(block).startswith("Against base: quick has lower time. No other")
    few = block_of(write_study, ["base", "quick", "same"], times[:, :4])
    assert "no difference can be shown with so few people" in verdict(few)


def test_a_figure_has_a_dot_for_each_person_and_clips_no_label(write_study):
    labels = ["a very long label, " * 6 + "end", "W" * 70]
    figure, _ = comparison_figure(block_of(write_study, labels, 90 + np.eye(2, 7)))
    figure.draw_without_rendering()
    dots = [line for line in figure.axes[1].lines if line.get_marker() == "."]
    assert [len(line.get_xdata()) for line in dots] == [7, 7]
    names = figure.axes[0].get_yticklabels()
    assert names[0].get_text().split() == labels[0].split()
    assert not names[0].get_window_extent().overlaps(names[1].get_window_extent())
    for text in (*names, *(ax.xaxis.label for ax in figure.axes)):
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_a_named_dataset_is_found_in_data_and_its_notes_are_told(
    write_study, real_data, tmp_path, monkeypatch
):
    monkeypatch.delenv("NEUROCHAIR_DATA", raising=False)
    study = write_study(
        SHORT + 'agents = ["random"]\nsubjects = [{ dataset = "MAMEM3", names = 1 }]'
    )
    found = run_study(study, tmp_path / "out", data=real_data, jobs=1)
    assert found.episodes[0]["source"] == "replayed"
    notes = " ".join(found.notes)
    assert "14 channels" in notes and "get no command" in notes
    assert run_study(study, tmp_path / "out", data=real_data, jobs=1).reused == 1
