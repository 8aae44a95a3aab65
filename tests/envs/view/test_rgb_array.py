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


def test_without_eeg_a_picture_claims_no_eeg_and_no_decoder(monkeypatch):
    words = []
    for module in ("viewer", "panels"):
        monkeypatch.setattr(
            f"neurochair.envs.rendering.{module}.text",
            lambda surface, said, *a, **k: (words.append(said), surface.get_rect())[1],
        )
    with gymnasium.make(TASKS["indoor"], render_mode="rgb_array", eeg=False) as env:
        env.reset(seed=0)
        env.step(3)
        env.render()
    assert {"no EEG", "forward"} <= set(words)
    assert not {"synthetic EEG", "Decoder", "100%", "Oz"} & set(words)
