"""The assemblers, and the driver that runs one of them over all loci."""
