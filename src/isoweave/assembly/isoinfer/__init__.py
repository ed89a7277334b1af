"""IsoInfer (Feng, Li and Jiang 2010): the fewest isoforms whose levels explain the read counts.

given (boundaries, start-end pairs) -> instance (compressed segments, counts) -> validity (the
candidates) -> windows (BestCombination, on `quadratic`) -> cover; `method` joins them.

The default departs from the paper in these points:

- Without pairs, isoforms may also end at inferred starts and ends. Windows see the pairs too.
- A count's variance is the count + 3, doubled for segments in paired libraries, since one that is
  low by chance would weigh most. Near the ends, reads follow the fragment lengths.
- Only the segments and pairs of segments in which an isoform can have reads are degrees of freedom,
  or nearly any set would pass in a shallow locus. If none passes, the variances are scaled until
  the fit of all valid isoforms is typical.
- An isoform holds a read only if it lacks the segments that the read skips.
- Isoforms at level zero are not reported.

The notes `decomposed` and `no_valid_isoform` count the loci that were cut into windows or gave
nothing.
"""
