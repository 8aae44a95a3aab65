"""A comparison of decoders, from its flags to its figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from statistics import fmean
from typing import Any

from neurochair.agents.decoders.base import make_decoder, train_step_s
from neurochair.agents.decoders.protocols import Preferences
from neurochair.agents.pipeline import TRAIN_STEP_S
from neurochair.eeg.errors import InputError
from neurochair.lab.study.conduct import run_episodes
from neurochair.lab.study.decoders.offline import score_person
from neurochair.lab.study.decoders.terms import ASSISTED, BLIND, Request, Terms, settle
from neurochair.lab.study.decoders.verdict import Contrast, contrasts, verdict
from neurochair.lab.study.findings import episode_notes, list_problems, study_notes
from neurochair.lab.study.notes import Who, once_each
from neurochair.lab.study.plan import Plan, plan_design
from neurochair.lab.study.tables import Comparison, Row, compare, episode_rows
from neurochair.lab.work.pool import parallel_map
from neurochair.lab.work.results import check_out, results_folder

OFFLINE = ("accuracy", "itr_bits_per_min", "false_positives_per_min", "answered")
_DRIVING = {
    "success": "success",
    "time_s": "time_or_limit_s",
    "collisions": "collisions",
    "command_accuracy": "accuracy",
}


@dataclass(frozen=True)
class Compared:
    """What a comparison found.

    offline: a row for each person, decoder and window.
    driving: the closed loop without assistance (False) and with it (True), where it could run.
    warnings: what failed or was overruled. `notes` hold the rest that a reader should know.
    """

    terms: Terms
    plan: Plan
    folder: Path
    offline: Sequence[Row]
    episodes: Sequence[Row]
    driving: Mapping[bool, Comparison]
    warnings: Sequence[str]
    notes: Sequence[str]

    @property
    def first(self) -> str:
        return next(iter(self.terms.decoders))

    @property
    def source(self) -> str:
        return self.plan.cells[0].source

    def scored(self, label: str, measure: str, window_s: float | None = None) -> dict[str, float]:
        """An offline measure by person; by default at the window of the closed loop."""
        wanted = label, window_s or self.terms.window_s
        rows = (row for row in self.offline if (row["decoder"], row.get("window_s")) == wanted)
        return {row["subject"]: row[measure] for row in rows if row[measure] is not None}

    def driven(self, label: str, measure: str, assist: bool) -> Mapping[str, float]:
        """A measure of the closed loop, by person."""
        block = self.driving.get(assist)
        score = block and block.scores.get(label + ASSISTED * assist, {}).get(_DRIVING[measure])
        return score.people if score else {}

    @cached_property
    def contrasts(self) -> list[Contrast]:
        return contrasts(
            {
                label: {
                    "accuracy": self.scored(label, "accuracy"),
                    "time_s": self.driven(label, "time_s", False),
                    "assisted_time_s": self.driven(label, "time_s", True),
                }
                for label in (*self.terms.decoders, BLIND)
            }
        )

    @property
    def verdict(self) -> list[str]:
        return verdict(self.first, self.contrasts)

    def test_rows(self) -> list[Row]:
        """The rows of tests.csv."""
        return [
            {"decoder": self.first, "against": each.rival, "measure": each.measure}
            | {"source": self.source, "people": each.test.people}
            | dict(zip(("difference", "low", "high"), each.test.difference, strict=True))
            | {"effect_size": each.test.effect_size, "p": each.test.p}
            | {"p_corrected": each.p_corrected, "shown": each.shown}
            for each in self.contrasts
        ]

    def record(self) -> dict[str, Any]:
        """What `--json` prints."""

        def offline(label: str, keys: Sequence[str], window_s: float | None = None) -> Row:
            return {key: _mean(self.scored(label, key, window_s)) for key in keys}

        def driving(label: str) -> Row:
            alone, helped = (
                {key: _mean(self.driven(label, key, assist)) for key in _DRIVING}
                for assist in (False, True)
            )
            return {**alone, "assisted": helped}

        terms, notes = self.terms, [*self.warnings, *self.notes]
        decoders = {
            label: offline(label, OFFLINE)
            | driving(label)
            | {"windows": {f"{w:g}": offline(label, OFFLINE[:2], w) for w in terms.windows_s}}
            for label in terms.decoders
        }
        return {
            **{"verdict": " ".join(self.verdict), "decoders": decoders, "blind": driving(BLIND)},
            **{"tests": self.test_rows(), "source": self.source, "people": terms.people},
            **{"paradigm": terms.setup.paradigm, "channels": terms.channels},
            **{"window_s": terms.window_s, "rule": terms.request.rule, "notes": notes},
            **{"folder": self.folder, "report": self.folder / "report.html"},
        }


def _mean(people: Mapping[str, float]) -> float | None:
    return fmean(people.values()) if people else None


def compare_decoders(request: Request, out: Path | None, jobs: int | None) -> Compared:
    """Score each decoder offline, and let it drive. The journal goes into a new folder."""
    check_out(out)
    terms = settle(request, jobs)
    plan = plan_design(terms.design(), Path.cwd() / "compare", None)
    scored = parallel_map(partial(score_person, terms), terms.people, "Offline", jobs)
    source = {"source": plan.cells[0].source}
    offline = [row | source for rows, _ in scored for row in rows]
    for label in list(terms.decoders)[: len(request.decoders)]:
        if all("error" in row for row in offline if row["decoder"] == label):
            cause = next(row["error"] for row in offline if row["decoder"] == label)
            raise InputError(f"{label} could not be scored on any person. {cause}")
    folder = results_folder(out, "compare")
    outcomes, _ = run_episodes(plan, folder, jobs)
    episodes = episode_rows(plan, outcomes)
    driving = {}
    for assist in terms.assists:
        rows = [row for row in episodes if row["agent"].endswith(ASSISTED) == assist]
        if blocks := compare(plan, rows):
            driving[assist] = blocks[0]
    warnings = [*_problems(offline, episodes), *_overruled(terms)]
    said: dict[Who, list[str]] = {}
    for person, (_, texts) in zip(terms.people, scored, strict=True):
        if texts:
            said |= {(label, plan.cells[0].group, person): list(texts) for label in terms.decoders}
    for (agent, group, person), texts in episode_notes(plan, outcomes).items():
        if (label := agent.removesuffix(ASSISTED)) != BLIND:
            said.setdefault((label, group, person), []).extend(texts)
    notes = [*once_each(said), *study_notes(plan, outcomes)]
    if False not in terms.assists and (used := interfaces_used(episodes, True)):
        notes.append(f"The {used} interface is always assisted, so no drive is unassisted.")
    return Compared(terms, plan, folder, offline, episodes, driving, warnings, notes)


def interfaces_used(episodes: Sequence[Row], assist: bool) -> str:
    """Those of the finished drives with or without shared control."""
    own = (row["interface"] for row in episodes if row["agent"].endswith(ASSISTED) == assist)
    return ", ".join(dict.fromkeys(filter(None, own)))


def _problems(offline: Sequence[Row], episodes: Sequence[Row]) -> Iterator[str]:
    for row in offline:
        if "error" in row:
            yield f"{row['decoder']} has no offline score for {row['subject']}. {row['error']}"
    causes: dict[tuple[str, str], list[str]] = {}
    for problem in list_problems(episodes):
        causes.setdefault((problem["status"], problem["error"]), []).append(problem["agent"])
    for (status, error), agents in causes.items():
        what = "could not run" if status == "skipped" else "raised an error, and count as failures"
        yield f"Drives of {'; '.join(agents)} {what}. {error}"


def _overruled(terms: Terms) -> Iterator[str]:
    for label, name in terms.decoders.items():
        own = Preferences(make_decoder(name, terms.setup)).choose_channels(terms.setup.channels)
        if not terms.request.channels and not set(terms.channels) <= set(own):
            yield (
                f"{label} would choose the channels {', '.join(own)}, but was given the same as "
                "the others. --channels chooses for all."
            )


def own_input(terms: Terms, label: str) -> tuple[str, str]:
    """What a decoder keeps of its own: its band, and the step of its offline training windows."""
    decoder = make_decoder(terms.choice(label), terms.setup)
    low_hz, high_hz = Preferences(decoder).band_hz
    band = f"from {low_hz:.3g} Hz" if high_hz is None else f"{low_hz:.3g} to {high_hz:.3g} Hz"
    return band, f"{train_step_s(decoder) or TRAIN_STEP_S:g} s"
