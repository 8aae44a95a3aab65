"""The `two-way` and `one-switch` interfaces, and what a person who lacks a class is told."""

from dataclasses import replace
from itertools import groupby

import pytest
from gymnasium.utils.env_checker import check_env

from neurochair.agents.base import Agent
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP
from neurochair.envs.indoor import IndoorNav
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.person import Person

HANDS = IMAGERY_SETUP.of_classes(["left_hand", "right_hand"])
SWITCH = IMAGERY_SETUP.of_classes(["rest", "feet"])


class Script(Agent):
    def __init__(self, commands):
        self._commands = commands

    def reset(self, briefing, rng):
        self._tick = -1

    def act(self, observation):
        self._tick += 1
        return Decision(self._commands.get(self._tick))


def frames(interface, commands, seconds, length_m=30, **options):
    """Of a drive along a corridor."""
    plan = FloorPlan(
        size_m=(length_m, 1.9),
        starts=[{"name": "a", "x_m": 1.5, "y_m": 0.95}],
        goals=[{"name": "b", "x_m": 0.6, "y_m": 0.95, "radius_m": 0.1}],
    )
    more = {"interface": interface, "interface_options": options, "time_limit_s": seconds}
    seen = []
    with Testbed(
        RunSettings("indoor", Script(commands), map=plan, body="kinematic", **more)
    ) as bed:
        bed.episode(0, [lambda env: seen.append(env.frame())])
    return seen


def test_two_way_goes_by_itself_until_nothing_has_been_said_for_the_set_time():
    seen = frames(
        "two-way", {10: Command.LEFT, 30: Command.REST, 40: Command.RIGHT}, 14, silence_s=5
    )
    moving_s = [frame.time_s for frame in seen if frame.speed_mps > 0]
    assert (moving_s[0], moving_s[-1]) == pytest.approx((1.1, 9.2), abs=0.2)
    statuses = [status for status, _ in groupby(frame.status for frame in seen)]
    assert statuses == ["halted: left or right", "next left", "moving", "halted: left or right"]


def test_two_way_halts_at_a_dead_end():
    seen = frames("two-way", {0: Command.LEFT}, 15, length_m=5, silence_s=60)
    assert seen[-1].speed_mps < 0.01 and 3.9 < seen[-1].pose.x_m < 4.4


def test_one_switch_offers_the_commands_in_turn():
    seen = frames("one-switch", {}, 8, offer_s=2)
    offers = [status.split()[1] for status, _ in groupby(frame.status for frame in seen)]
    assert offers == ["FORWARD", "LEFT", "RIGHT", "FORWARD"] and seen[-1].pose == seen[0].pose


def test_the_switch_picks_what_is_offered_and_then_stops_the_chair():
    seen = frames("one-switch", {5: Command.LEFT, 10: Command.LEFT, 50: Command.LEFT}, 8, offer_s=2)
    assert seen[49].status == "offering STOP" and seen[49].speed_mps > 0.4
    assert seen[56].status == "offering FORWARD" and seen[56].speed_mps == 0
    turned = frames("one-switch", {50: Command.LEFT}, 8, offer_s=2)[-1].pose
    assert turned[:2] == (1.5, 0.95) and turned.heading_rad == pytest.approx(-0.785, abs=0.06)


@pytest.mark.parametrize(
    ("interface", "setup"),
    [("two-way", HANDS), ("two-way", SSVEP_SETUP), ("one-switch", SWITCH), ("one-switch", HANDS)],
)
def test_each_driver_arrives_with_a_perfect_decoder_and_not_blind(interface, setup):
    def episode(blind, limit_s):
        person = Person(setup=setup, blind=blind)
        more = {"interface": interface, "body": "kinematic", "time_limit_s": limit_s}
        with Testbed(RunSettings("indoor", "oracle", person=person, **more)) as testbed:
            return testbed.episode(3)

    result = episode(False, 200)
    blind = episode(True, result["time_s"])
    assert result["success"] and not (
        blind["success"] or blind["collisions"] or result["collisions"]
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("interface", ["two-way", "one-switch"])
def test_they_keep_to_gymnasium(interface):
    env = IndoorNav("ward", interface=interface, body="kinematic", sensor_noise=True)
    check_env(env, skip_render_check=True)


FIVE = replace(
    SSVEP_SETUP,
    classes=tuple("abcde"),
    frequencies_hz=dict(zip("abcde", (8.0, 9.0, 10.0, 11.0, 12.0), strict=True)),
    tasks={},
)


@pytest.mark.parametrize(
    ("setup", "interface", "message"),
    [
        (FIVE, "velocity", "no class for rest,.* suit them: steps, two-way, one-switch"),
        (HANDS, "steps", "no class for forward,.* suit them: two-way, one-switch"),
        (SWITCH, "two-way", "no class for left or right,.* suit them: one-switch"),
        (IMAGERY_SETUP.of_classes(["feet"]), "one-switch", "no class for rest,.* another task"),
    ],
)
def test_a_person_who_lacks_a_class_is_told_which_and_what_would_suit(setup, interface, message):
    with pytest.raises(InputError, match=message):
        IndoorNav(interface=interface, setup=setup, body="kinematic")
