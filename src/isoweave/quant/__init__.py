"""Abundances of given transcripts: compatibility, read classes, EM and baselines."""
