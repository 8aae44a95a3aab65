import numpy as np
import pygame
import pytest

from neurochair.eeg.commands import Command, Decision
from neurochair.envs.frames import Frame

_REST = Command.REST, 0.0, Decision(), np.zeros((1, 0))


@pytest.fixture
def frame_at():
    def frame(pose, time_s=0.0, **changes):
        return Frame(time_s, pose, 0.0, False, 0.0, 0, "", *_REST)._replace(**changes)

    return frame


@pytest.fixture
def paint():
    def picture(view, frame, size=(320, 180)):
        surface = pygame.Surface(size)
        view.draw(surface, frame)
        return pygame.surfarray.array3d(surface).transpose(1, 0, 2).astype(int)

    return picture
