"""How any long job is carried out: the process pool, progress, and the results folder."""
