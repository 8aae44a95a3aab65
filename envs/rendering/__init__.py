"""Pictures of an episode, drawn with pygame-ce and Panda3D. Only `Viewer.show` needs a display.

Everything that draws imports this package, so this is where a wrong pygame is found.
"""

import os

from neurochair.eeg.errors import InputError

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # it would go to standard output
try:
    from pygame import IS_CE  # noqa: F401
except ImportError as error:
    raise InputError(
        "Drawing needs pygame-ce, which is missing or was overwritten by the package pygame: the "
        "two conflict. Run: pip uninstall -y pygame pygame-ce, and then: pip install pygame-ce"
    ) from error
