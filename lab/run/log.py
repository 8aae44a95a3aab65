"""A run's folder, written as the run goes and read back for reports and replays.

run.json        settings, versions, and what is known of person and agent
episodes.jsonl  a line for each finished episode: its result and its scene
steps-N.csv     a row for each tick of episode N. The cells `doors` and `pedestrians` hold numbers
                between spaces: how far each door is open, and x, y and heading of each pedestrian
eeg-N.f16       the channels that are drawn, less their offset: little-endian float16 microvolts
"""

import csv
import io
import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import distributions, version
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.commands import MOVES, Command, Decision
from neurochair.eeg.errors import InputError, check_version
from neurochair.eeg.files import read_text, write_text
from neurochair.eeg.settings import parse_settings
from neurochair.envs.base import BrainEnv
from neurochair.envs.frames import Frame, Scene, shown_channels
from neurochair.lab.run.loop import Observer
from neurochair.lab.run.testbed import Testbed
from neurochair.lab.work.results import plain
from neurochair.sim.body import Pose

FORMAT_VERSION = 1
_PHYSICS = ("pybullet", "pybullet-arm64")
_PACKAGES = ("neurochair", "numpy", "scipy", "gymnasium", *_PHYSICS, "scikit-learn", "mne")
_BATCH_TICKS = 50  # converted and written at once
_CLASSES = (Command.REST, *MOVES)
_COLUMNS = (
    *("time_s", "x_m", "y_m", "heading_rad", "speed_mps", "touching", "wheel_deg", "progress"),
    *("status", "intent", "fatigue", "command", "confidence", "eeg_samples"),
    *(f"p_{command}" for command in _CLASSES),
    *("waiting", "doors", "pedestrians"),
)
_LINE = "%r,%.4f,%.4f,%.4f,%.4f,%d,%.2f,%d,%s,%s,%.4f,%s,%d,%s,%d,%s,%s\r\n"


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    found = {name: version(name) for name in _PACKAGES if any(distributions(name=name))}
    physics = found.get("pybullet-arm64", "not installed")
    return {"python": platform.python_version(), "pybullet": physics, **found}


class RunWriter:
    """Runs a testbed's episodes into a folder. A run that is cut short keeps what it finished."""

    def __init__(self, folder: Path, testbed: Testbed) -> None:
        self._folder, self._testbed, self._count = folder, testbed, 0
        channels = testbed.env.person.setup.channels
        self._rows = shown_channels(len(channels))
        header = {
            "format_version": FORMAT_VERSION,
            "settings": testbed.settings.described(),
            "versions": versions(),
            "logged_channels": [channels[row] for row in self._rows],
            **testbed.facts(),
        }
        write_text(folder / "run.json", json.dumps(plain(header), indent=1))

    def episode(self, seed: int, *observers: Observer) -> dict[str, Any]:
        self._count += 1
        with self._step_log() as log:
            result = self._testbed.episode(seed, (log, *observers))
        scene = self._testbed.env.scene.model_dump(mode="json", exclude_none=True)
        with (self._folder / "episodes.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps({"result": plain(result), "scene": scene}) + "\n")
        return result

    @contextmanager
    def _step_log(self) -> Iterator[Observer]:
        steps_path, eeg_path = _episode_files(self._folder, self._count)
        with (
            steps_path.open("w", newline="", encoding="utf-8") as steps,
            eeg_path.open("wb") as eeg,
        ):
            csv.writer(steps).writerow(_COLUMNS)
            offsets: list[np.ndarray] = []
            blocks: list[np.ndarray] = []
            rows: list[tuple[Frame, dict[Command, float]]] = []

            def flush() -> None:
                steps.write("".join([_line(*row) for row in rows]))
                rows.clear()
                if blocks and len(block := np.concatenate(blocks, axis=1)[self._rows].T):
                    offsets[:] = offsets or [block[0]]
                    eeg.write((block - offsets[0]).clip(-6e4, 6e4).astype("<f2").tobytes())
                blocks.clear()

            def log(env: BrainEnv) -> None:
                frame = env.frame()
                # These are copied, because the agent may yet change them in place.
                rows.append((frame, dict(frame.decision.probabilities or ())))
                blocks.append(frame.eeg.copy())
                if len(blocks) >= _BATCH_TICKS:
                    flush()

            try:
                yield log
            finally:
                flush()


def _episode_files(folder: Path, number: int) -> tuple[Path, Path]:
    return folder / f"steps-{number:03d}.csv", folder / f"eeg-{number:03d}.f16"


def _line(frame: Frame, given: Mapping[Command, float]) -> str:
    """A row of `_COLUMNS`. Through `csv`, this would take a tenth of a kinematic episode."""
    time_s, pose, speed, touching, wheel, progress, status, intent, fatigue = frame[:9]
    decision, command, shares = frame.decision, ",", "," * (len(_CLASSES) - 1)
    if decision.command:
        command = f"{decision.command},{decision.confidence:.3f}"
    if given:
        shares = ",".join([f"{given[c]:.3f}" if c in given else "" for c in _CLASSES])
    doors = people = ""
    if frame.doors or frame.pedestrians:
        doors = " ".join([f"{share:.2f}" for share in frame.doors])
        people = " ".join([f"{x:.2f} {y:.2f} {turn:.2f}" for x, y, turn in frame.pedestrians])
    body, mind = (time_s, *pose, speed, touching, wheel, progress), (intent, fatigue, command)
    samples = frame.eeg.shape[1]
    return _LINE % (*body, _cell(status), *mind, samples, shares, frame.waiting, doors, people)


@lru_cache(maxsize=256)
def _cell(text: str) -> str:
    """Text as `csv` quotes it."""
    csv.writer(row := io.StringIO()).writerow([text])
    return row.getvalue().removesuffix("\r\n")


def _frame(row: Mapping[str, str], eeg: np.ndarray) -> Frame:
    shares = {c: float(row[f"p_{c}"]) for c in _CLASSES if row[f"p_{c}"]}
    command = Command(row["command"]) if row["command"] else None
    people = [float(number) for number in (row.get("pedestrians") or "").split()]
    return Frame(
        float(row["time_s"]),
        Pose(*(float(row[key]) for key in Pose._fields)),
        float(row["speed_mps"]),
        row["touching"] == "1",
        float(row["wheel_deg"]),
        int(row["progress"]),
        row["status"],
        Command(row["intent"]),
        float(row["fatigue"]),
        Decision(command, float(row["confidence"] or 1), None, shares or None),
        eeg,
        tuple(Pose(*three) for three in zip(*[iter(people)] * 3, strict=True)),
        tuple(float(share) for share in (row.get("doors") or "").split()),
        row.get("waiting") == "1",
    )


@dataclass(frozen=True)
class SavedRun:
    """A run's folder. Episodes are numbered from 1."""

    folder: Path
    header: Mapping[str, Any]
    results: list[dict[str, Any]]

    @property
    def title(self) -> str:
        """Agent and kind of EEG, which every picture carries."""
        header = self.header
        agent = header["agent"] + (" (privileged)" if header["privileged"] else "")
        blind = ", blind" if header["settings"].get("blind") else ""
        return f"{agent} on {header['source']} EEG{blind}"

    def scene(self, number: int) -> Scene:
        if not 1 <= number <= len(self.results):
            raise InputError(f"{self.folder} has episodes 1 to {len(self.results)}, not {number}.")
        line = next(e for k, e in enumerate(_episode_lines(self.folder), 1) if k == number)
        return parse_settings(Scene, line["scene"], f"The scene of episode {number}")

    def frames(self, number: int, with_eeg: bool = True) -> Iterator[Frame]:
        """An episode's frames, read as they are wanted. Without its EEG file they have no EEG."""
        steps_path, eeg_path = _episode_files(self.folder, number)
        channels = len(self.header["logged_channels"])
        with ExitStack() as files:
            steps = files.enter_context(steps_path.open(newline="", encoding="utf-8-sig"))
            eeg = (
                files.enter_context(eeg_path.open("rb")) if with_eeg and eeg_path.exists() else None
            )
            for line, row in enumerate(csv.DictReader(steps), 2):
                try:
                    raw = eeg.read(2 * channels * int(row["eeg_samples"])) if eeg else b""
                    yield _frame(row, np.frombuffer(raw, "<f2").reshape(-1, channels).T)
                except (KeyError, TypeError, ValueError) as error:
                    raise InputError(
                        f"Line {line} of {steps_path} is not as it was logged ({error})."
                    ) from error


def _episode_lines(folder: Path) -> Iterator[dict[str, Any]]:
    path = folder / "episodes.jsonl"
    if path.exists():
        with path.open(encoding="utf-8-sig") as lines:
            # A line without its end is one that a kill cut short.
            yield from (json.loads(line) for line in lines if line.endswith("\n") and line.strip())


def load_run(folder: Path) -> SavedRun:
    """Open a run by its folder, or by any file in it."""
    folder = folder.parent if folder.is_file() else folder
    if not (path := folder / "run.json").is_file():
        raise InputError(f"{folder} is not the folder of a run: it has no run.json.")
    try:
        header = json.loads(read_text(path, 10_000_000))
        check_version(header["format_version"], FORMAT_VERSION, path)
        run = SavedRun(folder, header, [line["result"] for line in _episode_lines(folder)])
        _ = run.title
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"The run in {folder} is damaged ({error!r}).") from error
    if not run.results:
        raise InputError(f"The run in {folder} finished no episode.")
    return run
