"""Turns other people's files into editable cases."""
