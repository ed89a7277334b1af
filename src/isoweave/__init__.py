"""Reconstruct and quantify transcripts from short-read RNA-Seq."""

__version__ = "0.2.0"
