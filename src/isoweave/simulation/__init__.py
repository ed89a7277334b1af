"""Simulated RNA-Seq with a known truth.

`expression` says how much there is of each transcript, `molecules` lays the RNA out for the
kernels, `library` breaks it into fragments, and `sequencer` reads those as FASTQ or true
alignments. `experiment` runs these steps for each sample and writes the truth.
"""
