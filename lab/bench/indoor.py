"""The whole indoor loop on each body, and the physics in it alone."""

import tempfile
import time
from contextlib import ExitStack, closing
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


def indoor(quick: bool) -> dict[str, Figure]:
    """The same episodes on both bodies, logged as by `run`."""
    limit_s = 20 if quick else None
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        chair = stack.enter_context(closing(TapedChair()))

        def testbed(body: str | BulletChair) -> Testbed:
            settings = RunSettings("indoor", "fbcca", body=body, time_limit_s=limit_s)
            return stack.enter_context(Testbed(settings))

        def logged(writer: RunWriter) -> Turn:
            return lambda seed: writer.episode(seed)["time_s"]

        taping = testbed(chair)

        def physics(seed: int) -> float:
            """The chair keeps its own time, which leaves out the taping."""
            if seed:
                taping.episode(seed)
                chair.replay()
            return 0.0

        turns: dict[str, Turn] = {"physics": physics}
        bodies: dict[str, str | BulletChair] = {kind: kind for kind in KINDS}
        bodies["never_parked"] = stack.enter_context(closing(_NeverParked()))
        for name, body in bodies.items():
            turns[name] = logged(RunWriter(folder / name, testbed(body)))
        speeds = race(turns, 1 if quick else 4)
    bare = speeds["physics"] = chair.moving_s / max(chair.spent_s, 1e-6)
    pybullet, kinematic, never = speeds["pybullet"], speeds["kinematic"], speeds["never_parked"]
    times = {f"indoor_{name}": speed for name, speed in speeds.items()}
    return {
        "loop_vs_physics": Figure(
            pybullet / bare,
            f"{pybullet:,.0f} times real time; bare physics {bare:,.0f}. With physics also "
            f"while the chair stands: {never:,.0f}, a ratio of {never / bare:.2f}",
            times,
        ),
        "kinematic_vs_pybullet": Figure(
            kinematic / pybullet,
            f"{kinematic:,.0f} times real time; PyBullet {pybullet:,.0f}. With physics also "
            f"while the chair stands, a ratio of {kinematic / never:.2f}",
            times,
        ),
    }
