"""`weave`: one likelihood for all the evidence at a locus, and a learned confidence."""
