"""Which transcripts a fragment fits, and the classes of reads that fit alike."""
