"""Reconstruct and quantify transcripts from RNA-Seq."""

__version__ = "0.2.0"
