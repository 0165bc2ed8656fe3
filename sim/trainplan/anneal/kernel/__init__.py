"""The compiled part of the annealer."""
