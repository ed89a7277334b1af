"""One objective and one solver, for the estimate and its bootstraps."""
