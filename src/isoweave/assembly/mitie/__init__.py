"""MITIE (Behr et al. 2013): the few transcripts that explain the counts of all samples.

    locus or GFA -> evidence -> noise -> loss -> problem -> search or program -> significance

A transcript's *level* in a sample is the depth that it gives far from its ends.

The default departs from the paper in these points:

- Unspliced RNA is subtracted, and junctions are allowed the reads that the aligner loses.
- Depth ramps up at a locus's ends, where counts weigh less and an inferred end may be 60 bases off.
  Otherwise a second, shorter transcript explains the ramp.
- A fragment links all its segments and junctions, and a link of n fragments that no transcript has
  costs 40 sqrt(n) times the pair weight, as n mostly follows the depth.
- The dispersion comes from all features that the same paths use (`noise`), chosen transcripts are
  revisited (`search`), and a transcript's test has a degree of freedom for each sample.

The paper's equation 2 has the likelihood ratio upside down. It leaves the penalties and weights to
its supplement, so they are ours.
"""
