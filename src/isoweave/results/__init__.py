"""A result folder: publishing it, reading it back, and joining several."""
