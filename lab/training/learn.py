"""Proximal policy optimisation, with checkpoints and a learning curve."""

import math
import time
from contextlib import closing
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError, require
from neurochair.lab.training import checkpoint
from neurochair.lab.training.curve import write_curve
from neurochair.lab.training.environments import TrainingTask, check_task, env_makers
from neurochair.lab.training.export import save_policy
from neurochair.lab.work.progress import note, progress, status
from neurochair.lab.work.results import check_out, results_folder

STEPS, ENVS = 250_000, 12
ROLLOUT = 1536  # steps between updates, over all environments
CHECKPOINT_EVERY = 15  # updates
LEARNING_RATE = (1.5e-3, 1e-4)  # at the first step and at the last
PPO = {"batch_size": 256, "n_epochs": 5, "gamma": 0.96, "gae_lambda": 0.85, "ent_coef": 0.005}
_LOGGED = ("success", "time_s", "collisions")


def train(
    task: TrainingTask,
    out: str | Path | None = None,
    *,
    steps: int = STEPS,
    minutes: float | None = None,
    envs: int = ENVS,
    processes: bool = False,
    seed: int = 0,
) -> dict[str, Any]:
    """Train a policy by proximal policy optimisation.

    Actor and critic each have two layers of 64 tanh units. An update follows 1,536 steps, shared
    evenly among the environments with at least 16 each, and makes 5 passes in batches of 256.
    Adam's learning rate falls linearly from 0.0015 to 0.0001 at `steps`. The discount is 0.96, the
    GAE lambda 0.85, the clip range 0.2 and the greatest gradient norm 0.5. The entropy has a weight
    of 0.005, and the value loss of 0.5.

    Args:
        task: What the policy is trained for.
        out: The folder for the results. If it holds a checkpoint, training goes on from there.
        steps: How many half-second steps to take in all, with those before a resume. It is
            rounded up to whole updates.
        minutes: Stop sooner, after this much time.
        envs: How many environments run side by side.
        processes: Whether each environment gets its own process.
        seed: The same seed, `envs` and `steps` give the same policy, if training is resumed at the
            same steps. A resume begins new episodes and draws new random numbers.

    Returns:
        What `train --json` prints, with the files `policy` and `report`, the `steps` taken,
        and as `stretches` the `from_step`, `seed`, `envs` and `steps` of the start and each resume.
    """
    check_task(task)
    if envs < 1:
        raise InputError(f"Training needs at least one environment, not {envs}.")
    began_s, state = time.monotonic(), None
    out = None if out is None else Path(out)
    check_out(out)
    if out is not None and (out / checkpoint.FILE).exists():
        earlier, state = checkpoint.read_checkpoint(out)
        checkpoint.check_same(task, earlier, out)
        note(f"Going on from step {state['steps']:,} in {out}.")
    first, curve = (state["steps"], state["curve"]) if state else (0, [])
    stretches = state["stretches"] if state else []
    rollout = max(ROLLOUT // envs, 16) * envs
    updates = range(math.ceil((steps - first) / rollout))
    if updates or not state:
        asked = {"seed": int(seed), "envs": int(envs), "steps": int(steps)}
        if stretches and (changed := checkpoint.changes(asked, stretches[-1])):
            note(f"So far it was trained with {changed}.")
        stretches = [part for part in stretches if part["from_step"] < first]
        stretches.append({"from_step": first, **asked})
        if (last := first + len(updates) * rollout) != steps:
            note(f"An update takes {rollout:,} steps, so {steps:,} is rounded up to {last:,}.")
        if idle := task.subjects[envs:]:
            note(f"Each subject needs an environment. Left out: {', '.join(map(str, idle))}.")
    with status("Calibrating the subjects"):
        learner = _learner(task, envs, rollout, processes, np.random.default_rng([seed, first]))
    folder = out if out and state else results_folder(out, "policy")
    earlier_s = curve[-1]["wall_s"] if curve else 0.0

    def save() -> None:
        save_policy(learner, task, folder / f"checkpoints/policy-{learner.num_timesteps:08d}.npz")
        save_policy(learner, task, folder / "policy.npz")
        checkpoint.save_checkpoint(learner, task, curve, stretches, folder)

    with closing(learner.env):
        if state:
            checkpoint.restore(learner, state)
        save()
        try:
            for update in progress(updates, "Training"):
                point = _update(learner, steps)
                curve.append({**point, "wall_s": earlier_s + time.monotonic() - began_s})
                if minutes is not None and time.monotonic() - began_s >= 60 * minutes:
                    break
                if (update + 1) % CHECKPOINT_EVERY == 0:
                    save()
                    write_curve(task, curve, stretches, folder)
        except KeyboardInterrupt:
            note(f"Stopped. To go on from the last checkpoint, give --out {folder}")
            raise
        save()
    files = {"folder": folder, "policy": folder / "policy.npz"}
    report = write_curve(task, curve, stretches, folder)
    return {
        "steps": learner.num_timesteps,
        **files,
        "report": report,
        "curve": curve,
        "stretches": stretches,
    }


def _learner(
    task: TrainingTask, envs: int, rollout: int, processes: bool, rng: np.random.Generator
) -> Any:
    library = require("stable_baselines3", "rl")
    require("torch", "rl").set_num_threads(1)  # the network is too small to gain from more
    vectors = library.common.vec_env
    makers = env_makers(task, envs)
    vector = vectors.SubprocVecEnv(makers, "spawn") if processes else vectors.DummyVecEnv(makers)
    learner = library.PPO(
        "MlpPolicy",
        vectors.VecMonitor(vector, info_keywords=_LOGGED),
        n_steps=rollout // envs,
        stats_window_size=100_000,
        seed=int(rng.integers(2**31)),
        device="cpu",
        **PPO,
    )
    learner.env.seed(int(rng.integers(2**61, 2**62)))  # far from the seeds that people choose
    learner.set_logger(library.common.logger.Logger(None, []))
    return learner


def _update(learner: Any, steps: int) -> dict[str, Any]:
    """One rollout and the update from it. Gives the means of the episodes that it finished."""
    rate = float(np.interp(learner.num_timesteps, (0, steps), LEARNING_RATE))
    learner.lr_schedule = lambda _: rate
    learner.learn(1, reset_num_timesteps=False, log_interval=None)
    ended = list(learner.ep_info_buffer)
    learner.ep_info_buffer.clear()
    keys = {"reward": "r", **{key: key for key in _LOGGED}}
    means = {k: fmean(float(e[key]) for e in ended) if ended else None for k, key in keys.items()}
    return {"steps": learner.num_timesteps, "episodes": len(ended), **means}
