"""The outer search. It knows parameters, objectives, statistics, workers and tracking, and no railway."""
