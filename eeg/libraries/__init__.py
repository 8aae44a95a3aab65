"""Where a dataset's recordings come from: a manifest's files, memory, a BIDS folder or MOABB."""
