"""Mirrors a run's journal in MLflow, and reads tracked runs back.

MLflow lives in a sandbox. Its import and its writes then overlap with the study on another core, and a store that
hangs or goes away holds nothing up.
"""
