"""A fragment's weight and a transcript's effective length, for each kind of library."""
