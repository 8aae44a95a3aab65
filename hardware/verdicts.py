"""What bring-up concludes from how far a chassis truly turned and rolled."""

from neurochair.hardware.chassis import Chassis

Outcome = tuple[bool | None, str, dict[str, float]]
"""Whether a check passed, or None if it could not be made; why; and its figures."""


def _length_keys(counted: bool) -> str:
    return "counts_per_turn and wheel_radius_m" if counted else "full_speed_mps and dead_band"


def judge_turns(left: float, right: float, seen: bool, counted: bool) -> Outcome:
    """A verdict on two turns of 90 degrees. `counted` says whether encoders measured them out."""
    source = "As seen" if seen else "By the encoders"
    detail = f"{source}, it turned {left:.0f} degrees left and {right:.0f} right."
    passed = max(abs(left - 90), abs(right - 90), abs(left - right)) <= 10
    if not passed:
        detail += (
            f" Both should be 90, and equal, within 10. Check track_m, {_length_keys(counted)}, "
            "and look for a weak motor, a slipping wheel or a dragging castor."
        )
    elif not seen:
        detail += " Only a witness can tell whether track_m, counts_per_turn and wheel_radius_m "
        detail += "are right."
    return passed, detail, {"left_deg": left, "right_deg": right}


def judge_distance(
    chassis: Chassis, told_m: float, rolled_m: float, counted: bool, source: str, within: float
) -> Outcome:
    """A verdict on a straight roll, which may be off by the share `within`."""
    detail = f"{source}, it rolled {rolled_m:.2f} m when told {told_m:.2f} m."
    passed = abs(rolled_m / told_m - 1) <= within
    if not passed:
        detail += f" Check {_length_keys(counted)}."
        if counted and rolled_m > 0.1 * told_m:
            ratio = rolled_m / told_m
            detail += (
                f" Unless a wheel slipped, about {chassis.counts_per_turn / ratio:.0f} counts or "
                f"else a radius of {chassis.wheel_radius_m * ratio:.3g} m would fit."
            )
    return passed, detail, {"rolled_m": rolled_m}
