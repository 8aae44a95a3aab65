"""The chair as shared control reckons with it."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from neurochair.agents.base import Chair

USUAL_RADIUS_M, USUAL_BRAKE_MPS2 = 0.32, 1.6


@runtime_checkable
class _Braking(Protocol):
    @property
    def brake_mps2(self) -> float: ...


class Outline(NamedTuple):
    """A chair's footprint and limits, with all lengths divided by `scale`.

    That makes a model car as wide as the usual chair, so that one set of distances serves both.
    """

    scale: float
    radius_m: float
    front_m: float
    rear_m: float
    max_speed_mps: float
    brake_mps2: float
    max_turn_radps: float

    @classmethod
    def of(cls, chair: Chair) -> "Outline":
        scale = min(chair.radius_m / USUAL_RADIUS_M, 1.0)
        brake_mps2 = chair.brake_mps2 if isinstance(chair, _Braking) else USUAL_BRAKE_MPS2
        radius_m, front_m, rear_m = (
            chair.radius_m / scale,
            chair.front_m / scale,
            chair.rear_m / scale,
        )
        rates = chair.max_speed_mps / scale, min(brake_mps2 / scale, USUAL_BRAKE_MPS2)
        return cls(scale, radius_m, front_m, rear_m, *rates, chair.max_turn_radps)

    def spine_m(self, points: np.ndarray) -> np.ndarray:
        """How far before the axle the chair's middle line is nearest to each point."""
        return np.minimum(np.maximum(points.real, -self.rear_m), self.front_m)
