"""Calibration: trials cued on the screen, or marked by the source, and how well they decode."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from scipy import stats

from neurochair.eeg.commands import REST
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.readers.signals import code_label
from neurochair.eeg.trials import Run, Trials
from neurochair.envs.fatigue import USABLE_ACCURACY
from neurochair.envs.rendering import theme
from neurochair.hardware.live.base import END, RUN
from neurochair.hardware.live.watch import LONG_GAP_S
from neurochair.lab.decoding.cross_validation import balanced_accuracy, held_out_predictions
from neurochair.lab.session.display.messages import View
from neurochair.lab.session.notices import why_rejected
from neurochair.lab.session.paradigms import LIGHT_DETECTOR
from neurochair.lab.session.recording.acquisition import Mark
from neurochair.lab.session.recording.dataset import write_dataset
from neurochair.lab.session.recording.journal import load_session
from neurochair.lab.session.screens import checks, cues, layout
from neurochair.lab.session.steps.controller import Interrupted, Skipped
from neurochair.lab.session.steps.gestures import OTHER, detected_gestures
from neurochair.lab.session.steps.state import SessionState

_MOST_TRIES = 3  # of a trial that keeps being spoilt
_MOST_DROPPED = 0.1  # the share of a trial's frames
_MOST_DROPPED_UNSEEN = 0.4  # EEG that is not live does not depend on the screen


class Calibration:
    """`trials` is what has been recorded so far, read back from the session's own dataset."""

    def __init__(self, state: SessionState) -> None:
        self._state, self._controller, self._plan = state, state.controller, state.plan
        self._rng, self._runs = state.rng("cues"), count(1)
        settings = self._plan.protocol.calibration
        self._repeats = [
            len(range(k, settings.trials_per_class, settings.runs)) for k in range(settings.runs)
        ]
        self.trials: Trials | None = None
        self._logged: list[dict[str, Any]] = []

    def hold(self) -> None:
        """Record the runs, and show the accuracy until the person is content with it."""
        self._record(self._repeats)
        while self.trials and self._show_accuracy(self.trials) == "r":
            self._record(self._repeats[:1])

    def retest(self) -> None:
        """After the tiring task: new runs, decoded by what the earlier ones teach."""
        if (before := self.trials) is None or self._plan.follows_source:
            return
        self._record(self._repeats[:1] * self._plan.protocol.fatigue.retest_runs)
        if self.trials and len(self.trials.runs) > len(before.runs):
            earlier = before.folds
            runs = tuple(Run(r, 1 if fold in earlier else 2) for r, fold in self.trials.runs)
            later = sum(len(r.events) for r, fold in runs if fold == 2)
            self._show_accuracy(replace(self.trials, runs=runs), later)

    def _record(self, repeats: list[int]) -> None:
        try:
            if self._plan.follows_source:
                self._follow()
            else:
                for number, each in enumerate(repeats, 1):
                    self._cue_run(each, f"Run {number} of {len(repeats)}")
        except Skipped:
            pass
        self._controller.busy("Saving the trials")
        if manifest := write_dataset(load_session(self._state.folder)):
            self.trials = load_dataset(manifest).trials(self._plan.protocol.subject)

    def _cue_run(self, repeats: int, title: str) -> None:
        plan, run = self._plan, next(self._runs)
        order = self._rng.permutation(plan.setup.classes * repeats).tolist()
        minutes = max(round(len(order) * sum(plan.timing[:3]) / 60), 1)
        length = f"{len(order)} trials, about {minutes} min. Rest until you are ready."
        self._controller.brief("briefing", title, plan.paradigm.briefing, length)
        self._state.acquisition.log("cues", run=run, order=order)
        for done, label in enumerate(order):
            tries, kept = 0, False
            while not kept and tries < _MOST_TRIES:
                try:
                    kept = self._cue_trial(run, label, (done, len(order)))
                    tries += 1
                except Interrupted as interruption:
                    self._controller.pause(interruption.reason)
            if not kept:
                body = layout.prose(why_rejected(self._logged), accent=theme.RED)
                self._controller.ask(
                    "rejected", "Trials are being spoilt", body, layout.GO_SKIP_END
                )
        write_dataset(load_session(self._state.folder))

    def _cue_trial(self, run: int, label: str, progress: tuple[int, int]) -> bool:
        state, controller, timing = self._state, self._controller, self._plan.timing
        acquisition, targets = state.acquisition, state.plan.frequencies_hz
        command = next((c for c, name in self._plan.setup.tasks.items() if name == label), None)
        frame = state.targets, acquisition.info.origin, progress
        cue = cues.trial(*frame, self._plan.paradigm.cue(label), command, cross=True)
        if self._plan.setup.paradigm == "gestures":  # no arrow stands for them
            cue = cues.trial(*frame, self._plan.paradigm.cue(label))
        blank = View("blank", cues.trial(*frame), stimuli=state.stimuli(False))
        controller.show(blank)
        controller.wait(timing.rest_s)
        # The eyes find their target before it flickers. An imagery cue is not given away.
        ready = cue if targets else cues.trial(*frame, cross=True)
        controller.show(View("ready", ready, stimuli=state.stimuli(False)))
        controller.wait(timing.cross_s)
        onset_s = controller.present(View("cue", cue, stimuli=state.stimuli(True)))
        mark = acquisition.mark(f"Cue/{label}", onset_s)
        controller.wait_until(onset_s + timing.task_s)
        acquisition.mark("Rest/end", controller.present(blank))
        while not self._arrived(mark):
            controller.wait(controller.clock.poll_s)
        return self._log_trial(run, label, mark)

    def _arrived(self, mark: Mark) -> bool:
        length = self._plan.timing.task_s * self._plan.setup.rate_hz
        return mark.sample is not None and self._state.acquisition.settled > mark.sample + length

    def _log_trial(self, run: int, label: str, mark: Mark) -> bool:
        """A long gap or many dropped frames reject a trial. Less of either only flags it."""
        acquisition, task_s, start = (
            self._state.acquisition,
            self._plan.timing.task_s,
            mark.sample or 0,
        )
        end = start + task_s * self._plan.setup.rate_hz
        missing_s = sum(gap.seconds for gap in acquisition.gaps if start <= gap.offset < end)
        dropped = sum(
            d.frames for d in self._controller.dropped if 0 < d.time_s - mark.time_s <= task_s
        )
        frames = task_s * (self._controller.refresh.rate_hz if self._controller.refresh else 0)
        most = _MOST_DROPPED if acquisition.info.origin == "live" else _MOST_DROPPED_UNSEEN
        kept = missing_s < LONG_GAP_S and dropped <= most * frames
        facts = {"missing_s": missing_s, "dropped_frames": dropped, "kept": kept}
        self._logged.append(facts)
        acquisition.log("trial", run=run, label=label, sample=start, **facts)
        if dropped or missing_s:
            acquisition.mark(f"Flag/{'gap' if missing_s else 'dropped frames'}", mark.time_s)
        return kept

    def _follow(self) -> None:
        """Take trials from the source's markers, from the start of the recording on."""
        controller, acquisition, protocol = (
            self._controller,
            self._state.acquisition,
            self._plan.protocol,
        )
        script, classes = acquisition.info.script, self._plan.setup.classes
        codes = {code_label(code): name for code, name in protocol.source.events.items()}
        codes = codes or {name: name for name in classes}
        total = script.trials if script else protocol.calibration.trials_per_class * len(classes)
        folds = done = 0
        for number in count():
            if done == total:
                return
            view = cues.trial(
                cues.Targets(),
                acquisition.info.origin,
                (done, total),
                "The source gives the cues",
                cross=True,
            )
            controller.show(View("following", view))
            while len(acquisition.heard) <= number:
                controller.attempt(lambda: controller.wait(controller.clock.poll_s))
            mark = acquisition.heard[number]
            text = code_label(mark.text.removeprefix("Source/"))
            if text in codes:
                while not self._arrived(mark):
                    controller.attempt(lambda: controller.wait(controller.clock.poll_s))
                by_count = 1 + done * protocol.calibration.runs // total
                self._log_trial(
                    folds if script and script.folds > 1 else by_count, codes[text], mark
                )
                done += 1
            elif text == END:
                return
            folds += text == RUN

    def _show_accuracy(self, trials: Trials, later: int = 0) -> str:
        """Cross-validate. With `later`, only so many last trials are scored."""
        controller, plan = self._controller, self._plan
        controller.busy("Cross-validating")
        again = {} if later or plan.follows_source else {"r": "record another run"}
        hints = {"return": "go on", **again, "q": "end the session"}
        try:
            if plan.decoder == LIGHT_DETECTOR:
                truth, predicted = detected_gestures(trials)
            else:
                truth, predicted = held_out_predictions(trials, plan.decoder, plan.window_s)
        except ValueError as error:  # scikit-learn's too, for too few trials
            body = layout.prose("These trials cannot be scored.", str(error), accent=theme.AMBER)
            return controller.ask("accuracy", "Calibration", body, hints)
        truth, predicted = truth[-later:], predicted[-later:]
        score = balanced_accuracy(truth, predicted)
        by_class = {
            k: float(np.mean(predicted[truth == k] == k))
            for k in (*trials.setup.classes, OTHER)
            if k in truth
        }
        left_out = (
            "leaving one run out" if len(trials.folds) > 1 else "leaving one block of trials out"
        )
        tested = "learnt from the runs before the n-back" if later else left_out
        scored = f"{len(truth)} trials, {plan.window_s:g} s each"
        if plan.decoder == LIGHT_DETECTOR:
            scored, tested = f"{len(truth)} trials", "with thresholds and rhythm taken from them"
        method = f"Balanced accuracy of {plan.decoder} on {scored}, {tested}."
        cure = plan.paradigm.advice
        if 2 * sum(trial["dropped_frames"] > 0 for trial in self._logged) > len(self._logged):
            cure = (
                f"The screen dropped frames in most trials, so close other programs first. {cure}"
            )
        words = advice(score, by_class, len(truth), cure)
        facts = {"accuracy": score, "by_class": by_class, "method": method, "advice": words}
        self._state.acquisition.log("accuracy", retest=bool(later), **facts)
        body = checks.accuracy(score, by_class, score >= USABLE_ACCURACY, method, words)
        return controller.ask(
            "accuracy", "Accuracy after the n-back" if later else "Calibration", body, hints
        )


def advice(accuracy: float, by_class: dict[str, float], trials: int, cure: str) -> str:
    """What an accuracy means for driving, in plain words."""
    by_luck = stats.binom.sf(round(accuracy * trials) - 1, trials, 1 / len(by_class))
    if by_luck > 0.05:
        return f"Too low to drive: on {trials} trials, guessing could do as well. {cure}"
    if accuracy < USABLE_ACCURACY:
        return f"Too low to drive well: that takes about {USABLE_ACCURACY:.0%}. {cure}"
    weakest = min(by_class, key=by_class.__getitem__)
    if by_class[weakest] >= 0.5:
        return "Good enough to drive."
    effect = (
        "Expect moves that nobody asked for."
        if weakest in (REST, OTHER)
        else "Expect to repeat it."
    )
    name = weakest.replace("_", " ")
    return f"Good enough to drive, but “{name}” is missed more often than not. {effect}"
