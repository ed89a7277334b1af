"""What a sequencing library is like: strandedness, fragment lengths, biases."""
