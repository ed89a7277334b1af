"""Scores against a known truth: `structure` for transcript models, `abundance` for their levels."""
