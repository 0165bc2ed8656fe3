"""The loop that `optimize` and `calibrate` share, and what proposes its trials."""
