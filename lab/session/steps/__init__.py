"""The steps of a session, and the state and screen controller that they share."""
