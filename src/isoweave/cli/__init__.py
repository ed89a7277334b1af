"""What the scripts share: options, error reporting and the steps of a run."""
