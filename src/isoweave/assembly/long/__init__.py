"""`weave` at a locus of long reads."""
