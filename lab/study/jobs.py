"""What a worker does: calibrate an agent, or run one episode with it. Neither raises."""

import pickle
import sys
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle

from neurochair.agents.own_errors import in_one_line
from neurochair.eeg.errors import InputError
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.scoring import command_notes
from neurochair.lab.work.results import plain

Outcome = dict[str, Any]
"""`status` is "ok" with the `result`; "error"; or "skipped" if the parts do not fit together."""


class Job(NamedTuple):
    """An episode, or without a seed the calibration before it.

    agent: the calibrated agent, on its way between this study's processes and never on a disk.
        Each episode gets a new copy, so none can depend on those that its worker ran before.
    folders: where the user's own modules may lie.
    """

    cell: str
    settings: Mapping[str, Any]
    folders: tuple[str, ...]
    seed: int | None = None
    agent: bytes | None = None


class _Bench(threading.local):
    """The testbed that this worker built last, which its next job will mostly want again."""

    cell: str | None = None
    testbed: Testbed | None = None

    def ready_for(self, job: Job) -> Testbed:
        import_from(job.folders)
        agent = pickle.loads(job.agent) if job.agent else None
        if self.testbed is None or self.cell != job.cell or agent is None:
            self.close()
            self.testbed, self.cell = Testbed(RunSettings(**job.settings), agent), job.cell
        else:
            self.testbed.agent = agent
        return self.testbed

    def close(self) -> None:
        testbed, self.testbed = self.testbed, None
        if testbed is not None:
            testbed.close()


bench = _Bench()


def import_from(folders: tuple[str, ...]) -> None:
    sys.path.extend(folder for folder in dict.fromkeys(folders) if folder not in sys.path)


def do(job: Job) -> Outcome:
    try:
        testbed = bench.ready_for(job)
    except InputError as error:
        return {"status": "skipped", "error": str(error)}
    except (Exception, SystemExit) as error:
        return _failure(error)
    if job.seed is None:
        with suppress(Exception):  # an agent that cannot be copied is calibrated for each episode
            return {"status": "ok", "agent": cloudpickle.dumps(testbed.agent)}
        return {"status": "ok", "agent": None}
    try:
        result = plain(testbed.episode(job.seed))
    except (Exception, SystemExit) as error:
        bench.close()
        return _failure(error)
    facts = testbed.facts()
    usual = (facts["calibration"] or {}).get("summary")  # for each person it would fill the page
    result["held_out_accuracy"] = (facts["calibration"] or {}).get("accuracy")
    notes = [*(text for text in facts["notes"] if text != usual), *command_notes([result])]
    result.pop("confusion")
    result.pop("skills", None)
    return {
        "status": "ok",
        "result": result,
        "interface": facts["interface"]["name"],
        "privileged": facts["privileged"],
        "notes": notes,
        "parts": plain(_parts(facts)),
    }


def _parts(facts: Mapping[str, Any]) -> dict[str, Any]:
    """All in which two agents of a study may differ."""
    setup, options = facts["setup"], dict(facts["interface"])
    del options["name"]
    options.pop("assisted", None)
    worn = {key: setup[key] for key in ("paradigm", "rate_hz", "frequencies_hz")}
    return {**worn, "electrodes": setup["channels"], **facts["parts"], "interface_options": options}


def _failure(error: BaseException) -> Outcome:
    trace = "".join(traceback.format_exception(error))
    return {"status": "error", "error": in_one_line(error), "traceback": trace[-8000:]}
