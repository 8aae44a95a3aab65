"""The ward with its pedestrians, here and in ir-sim."""

import io
import math
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import yaml

from neurochair.eeg.files import write_text
from neurochair.envs import TASKS
from neurochair.envs.base import TICK_S
from neurochair.envs.senses import LIDAR_BEAMS, LIDAR_RANGE_M
from neurochair.lab.bench.base import Figure, development_package, race
from neurochair.lab.bench.loops import driving
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.noise import RANGE_SD_M
from neurochair.sim.specs import CHAIR


def ward(quick: bool) -> dict[str, Figure]:
    """Both get the same random velocities, of which each is held for a second."""
    plan, seconds = load_plan("ward"), 2 if quick else 30
    shares = np.random.default_rng(0).uniform((0, -1), 1, (seconds, 2)).repeat(10, axis=0)
    peer = in_ir_sim(plan)
    velocities = shares * (CHAIR.max_speed_mps, CHAIR.max_turn_radps)

    def theirs(_: int) -> float:
        peer.reset()
        for velocity in velocities:
            peer.step(velocity)
            peer.get_lidar_scan()
        return len(velocities)

    with noisy_env(plan) as env:
        rates = race({"ours": driving(env, shares), "peer": theirs}, 1 if quick else 8)
    detail = f"{rates['ours']:,.0f} steps a second; ir-sim {rates['peer']:,.0f}"
    speeds = {"ward_kinematic": rates["ours"] * TICK_S, "ir_sim": rates["peer"] * TICK_S}
    return {"ward_vs_ir_sim": Figure(rates["ours"] / rates["peer"], detail, speeds)}


def noisy_env(plan: FloorPlan) -> gymnasium.Env:
    options = {"interface": "velocity", "body": "kinematic", "sensor_noise": True, "eeg": False}
    return gymnasium.make(TASKS["indoor"], map=plan, **options)  # type: ignore[arg-type]


def in_ir_sim(plan: FloorPlan) -> Any:
    """The plan's solids, its pedestrians on their routes, and a chair with our lidar.

    ir-sim is given less to do: it has no moving door and no driver, and its pedestrians take its
    cheapest behaviour, which avoids nobody. Nothing stops at a contact, as there it would for good.
    """
    with redirect_stdout(io.StringIO()):  # it prints each plotting backend that it tries
        irsim = development_package("irsim", "ir-sim")
    boxes = [
        {"shape": {"name": "rectangle", "length": 2 * u, "width": 2 * v}, "state": [x, y, angle]}
        for x, y, u, v, angle in plan.solids.boxes.tolist()
    ]
    discs = [_disc(x, y, radius_m) for x, y, radius_m in plan.solids.discs.tolist()]
    walkers = [
        _disc(*who.route_m[0], who.radius_m)
        | {
            "kinematics": {"name": "omni"},
            "behavior": {"name": "dash", "loop": True},
            "goal": [[x, y, 0] for x, y in (*who.route_m[1:], *who.route_m[-2::-1])],
            "vel_min": [-who.speed_mps] * 2,
            "vel_max": [who.speed_mps] * 2,
        }
        for who in plan.pedestrians
    ]
    lidar = {"name": "lidar2d", "number": LIDAR_BEAMS, "range_max": LIDAR_RANGE_M}
    lidar |= {"angle_range": math.tau * (1 - 1 / LIDAR_BEAMS), "noise": True, "std": RANGE_SD_M}
    chair = _disc(0, 0, CHAIR.radius_m) | {"state": list(plan.starts[0].pose)}
    chair |= {"kinematics": {"name": "diff"}, "sensors": [lidar]}
    width_m, height_m = plan.size_m
    world = {"width": width_m, "height": height_m, "step_time": TICK_S}
    scene = {
        "world": world | {"collision_mode": "unobstructed"},
        "robot": [chair],
        "obstacle": boxes + discs + walkers,
    }
    with tempfile.TemporaryDirectory() as folder:
        write_text(path := Path(folder, "ward.yaml"), yaml.safe_dump(scene))
        return irsim.make(str(path), headless=True, log_level="CRITICAL", seed=0)


def _disc(x_m: float, y_m: float, radius_m: float) -> dict[str, Any]:
    return {"shape": {"name": "circle", "radius": radius_m}, "state": [x_m, y_m, 0]}
