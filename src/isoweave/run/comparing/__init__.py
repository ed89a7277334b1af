"""The parts of a comparison between conditions, which `run/steps/compare.py` puts together."""
