"""From the EEG source to the files of a session."""
