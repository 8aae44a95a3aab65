"""The whole indoor loop on each body, and the physics in it alone."""

import tempfile
import time
from collections.abc import Collection
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from neurochair.lab.bench.base import Figure, Turn, race
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.log import RunWriter
from neurochair.sim.bodies import KINDS
from neurochair.sim.bodies.bullet import BulletChair
from neurochair.sim.body import BodyState, Pose
from neurochair.sim.floorplan import FloorPlan


class TapedChair(BulletChair):
    """A chair that can do its last episode again, to the bit, with nothing but the physics."""

    def __init__(self) -> None:
        super().__init__()
        self._tape: list[tuple[float, float]] = []  # the motors' speeds in each physics step
        self.moving_s = self.spent_s = 0.0

    def reset(self, pose: Pose, plan: FloorPlan | None = None) -> BodyState:
        self._start, self._tape = (pose, plan), []
        return super().reset(pose, plan)

    def _simulate(self, parts: list[tuple[float, float]], travel_m: float) -> BodyState:
        self._tape += parts
        return super()._simulate(parts, travel_m)

    def replay(self) -> None:
        """Add up the time of `stepSimulation` alone, in the steps in which a wheel is driven."""
        super().reset(*self._start)
        step = self.bare_step()
        for speeds in self._tape:
            self._turn_wheels(speeds)
            start_s = time.process_time()
            step()
            end_s = time.process_time()
            if any(speeds):
                self.spent_s += end_s - start_s
                self.moving_s += self.physics_step_s


class _NeverParked(BulletChair):
    """Runs the physics on every tick, as for a chair that never stands."""

    _parks_below = 0.0


def _speeds(
    agent: str, bodies: Collection[str], limit_s: float | None, rounds: int
) -> dict[str, float]:
    """Times real time of the same episodes, logged as by `run`, and of their "physics" alone.

    bodies: kinds of body, and "never_parked".
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        chair = stack.enter_context(closing(TapedChair()))
        settings = RunSettings("indoor", agent, body=chair, time_limit_s=limit_s)
        taping = stack.enter_context(Testbed(settings))

        def logged(name: str) -> Turn:
            body = name if name in KINDS else stack.enter_context(closing(_NeverParked()))
            testbed = stack.enter_context(Testbed(replace(settings, body=body), taping.agent))
            writer = RunWriter(folder / name, testbed)
            return lambda seed: writer.episode(seed)["time_s"]

        def physics(seed: int) -> float:
            """The chair keeps its own time, which leaves out the taping."""
            if seed:
                taping.episode(seed)
                chair.replay()
            return 0.0

        speeds = race({"physics": physics} | {name: logged(name) for name in bodies}, rounds)
    return speeds | {"physics": chair.moving_s / max(chair.spent_s, 1e-6)}


def copilot(quick: bool) -> dict[str, Figure]:
    """What users run, in six-rooms, with physics on every tick."""
    speeds = _speeds("copilot", ["never_parked"], 10 if quick else None, 1 if quick else 8)
    loop, bare = speeds["never_parked"], speeds["physics"]
    detail = f"{loop:,.0f} times real time, with physics on every tick; bare physics {bare:,.0f}"
    times = {"copilot_never_parked": loop, "copilot_physics": bare}
    return {"copilot_vs_physics": Figure(loop / bare, detail, times)}


def indoor(quick: bool) -> dict[str, Figure]:
    """`fbcca` on both bodies. Its chair mostly stands, and PyBullet then has nothing to do."""
    speeds = _speeds("fbcca", [*KINDS, "never_parked"], 20 if quick else None, 1 if quick else 4)
    pybullet, kinematic, never = speeds["pybullet"], speeds["kinematic"], speeds["never_parked"]
    bare, times = speeds["physics"], {f"indoor_{name}": speed for name, speed in speeds.items()}
    return {
        "loop_vs_physics": Figure(
            pybullet / bare,
            f"like for like, with physics on every tick, a ratio of {never / bare:.2f}: "
            f"{never:,.0f} times real time; bare physics {bare:,.0f}. With none while the chair "
            f"stands: {pybullet:,.0f}, a ratio of {pybullet / bare:.2f}",
            times,
        ),
        "kinematic_vs_pybullet": Figure(
            kinematic / pybullet,
            f"with physics on every tick, a ratio of {kinematic / never:.2f}. With none while the "
            f"chair stands: {kinematic:,.0f} times real time; PyBullet {pybullet:,.0f}",
            times,
        ),
    }
