"""IsoInfer (Feng, Li and Jiang 2010): the fewest isoforms whose levels explain the read counts.

given (boundaries, start-end pairs) -> instance (compressed segments, counts) -> validity (the
candidates) -> windows (BestCombination, on `quadratic`) -> cover; `method` joins them.
"""
