"""MITIE (Behr et al. 2013): the few transcripts that explain the counts of all samples.

    locus or GFA -> evidence -> noise -> loss -> problem -> search or program -> significance

A transcript's *level* in a sample is the depth that it gives far from its ends.
"""
