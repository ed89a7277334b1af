"""Reconstruct and quantify transcripts from short-read RNA-Seq."""

__version__ = "0.1.0"
