"""Splice graphs: loci, pseudo-exons, read classes and candidate paths."""
