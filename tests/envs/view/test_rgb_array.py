import gymnasium
import pytest

from neurochair.eeg.errors import InputError
from neurochair.envs import TASKS


@pytest.mark.parametrize("task", ["indoor", "uroad"])
def test_rgb_array_shows_the_view_that_is_asked_for(task):
    light = []
    for options in ({}, {"view": "chase"}, {"view": "seat"}):
        with gymnasium.make(TASKS[task], render_mode="rgb_array", **options) as env:
            env.reset(seed=0)
            env.step(0)
            picture = env.render()
        assert picture.shape == (540, 960, 3)
        light.append(picture.mean())
    assert light[0] < 60 < light[1] != light[2] > 60
    with pytest.raises(InputError, match="chase"):
        gymnasium.make(TASKS[task], view="chace")
