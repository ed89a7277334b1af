"""DRUT (Mangul 2012): assemble the reads that VTEM selects, and add them to the annotation.

Reads are aligned once, to the genome; the paper aligns to the transcripts first. The default
departs from it further:

- VTEM and IsoEM allow for noise and biases, and VTEM has no drafts.
- A gene with virtual reads also gives a quarter of its others, which bridge the gaps.
- `weave` assembles, with the annotation's exons and junctions, in place of Cufflinks without them.
- A piece of an annotated transcript is a duplicate too, and a new transcript that stops in an
  annotated exon continues along the most abundant transcript with that exon.
- A new transcript needs two reads and a share of its gene, as rare mis-splicing looks like a major
  isoform among the selected reads.
"""
