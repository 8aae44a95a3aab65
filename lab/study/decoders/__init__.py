"""`neurochair compare`: a study of decoders with nothing to write. See docs/studies.md."""
