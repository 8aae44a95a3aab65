"""Each kind of note is said once."""

from neurochair.agents.held_out import HeldOut
from neurochair.lab.study.notes import once_each


def notes_of(note, agents="ab", groups=("g",), people=("01", "02", "03")):
    everyone = [(a, g, p) for a in agents for g in groups for p in people]
    return once_each({who: filter(None, [note(*who)]) for who in everyone})


def test_figures_that_differ_become_a_range_after_those_they_concern():
    scores = {("a", "01"): 0.42, ("a", "03"): 0.09, ("b", "01"): 0.5}
    (note,) = notes_of(lambda a, _, p: HeldOut(scores.get((a, p), 0.9), 4, 32, 2.0).warning())
    assert note.startswith("a (for 01, 03); b (for 01): A held-out accuracy of 9% to 50% is too")
    assert "4 classes need about 55%." in note


def test_nobody_is_named_where_all_are_concerned():
    assert notes_of(lambda a, g, p: f"Subject {p} is replayed on 2 channels (O1, O2).") == [
        "Each person is replayed on 2 channels (O1, O2)."
    ]
    assert notes_of(lambda a, g, p: a != "c" and "So.", "abc") == ["a + b: So."]
    assert notes_of(lambda a, g, p: p == "02" and "So.") == ["For 02: So."]


def test_people_of_several_groups_are_told_apart():
    notes = notes_of(lambda a, g, p: (g == "x" or p == "01") and "So.", groups="xy")
    assert notes == ["For x and 01 of y: So."]


def test_commands_and_recordings_make_no_new_kind_but_channels_do():
    never = {"01": "left", "02": "left or forward", "03": "right"}
    assert notes_of(lambda a, g, p: f"It never gave {never[p]}.") == [
        "It never gave left or forward or right."
    ]
    assert notes_of(lambda a, g, p: f"S{p}/r1.edf, S{p}/r2.edf: {int(p)} trials are bad.") == [
        "Some recordings: 1 to 3 trials are bad."
    ]
    assert notes_of(lambda a, g, p: f"Left out: O{1 + (p == '03')}.") == [
        "For 01, 02: Left out: O1.",
        "For 03: Left out: O2.",
    ]
