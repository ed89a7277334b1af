"""VTEM: abundances under an incomplete annotation, and the reads that it does not explain.

placing (each read on one gene) -> layout (pseudo-exons) -> panels (segments, observed and
emitted) -> virtual (the paper's iteration) -> analysis (selected reads, shares, abundances)
"""
