"""What went into each result and each run. This part runs in the companion."""
