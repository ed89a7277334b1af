"""VTEM: abundances under an incomplete annotation, and the reads that it does not explain.

placing (each read on one gene) -> layout (pseudo-exons) -> panels (segments, observed and
emitted) -> virtual (the paper's iteration) -> analysis (selected reads, shares, abundances)

The paper gives no value for epsilon; its model here has 0.05, chosen on simulated reads. The
default departs from it in these points:

- Reads follow IsoEM's full model, with unspliced RNA unless the median gene has under 0.5% of it.
- The virtual transcript starts from drafts, the new isoforms that `weave` finds, since nothing
  stands out in shared exons.
- A gene goes on while a class is 3.5 standard deviations off, given the library's unevenness, or
  for one round if it has 20 times the usual share of unexplained reads.
- Weights are rescaled to the virtual reads in each round, and empty classes count too.
- Reads that fit no transcript count for the gene in which they lie, or one within 5 kb.

Each class's virtual share of reads is selected by a hash of their names, and IsoEM counts the rest.
"""
