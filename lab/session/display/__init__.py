"""The display's process: the window, the flicker, and its link to the session."""
