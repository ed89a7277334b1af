"""DRUT (Mangul 2012): assemble the reads that VTEM selects, and add them to the annotation."""
