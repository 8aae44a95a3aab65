"""The published experiments, run again on simulated people. Each has a package."""

SYSTEMS = ("qoo", "self-paced", "corticochair", "sf-svm", "smartrolling")
