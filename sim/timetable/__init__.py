"""Timetabling a single line: who goes first, where trains meet, and on which station track."""
