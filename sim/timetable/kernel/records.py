"""The records that the kernel reads."""

import numpy as np

EPOCH = 0
NOBODY = -1
HARD = 1 << 60

ARC = np.dtype(
    [
        ("tail", np.int64),
        ("head", np.int64),
        ("length", np.int64),  # Asks for time[head] - time[tail] >= length.
        ("price", np.int64),  # The cost of each tick short of that, or HARD.
        ("train", np.int64),
    ]
)

HOLD = np.dtype(
    [
        ("resource", np.int64),
        (
            "capacity",
            np.int64,
        ),  # Holds at once. At 0 there is no limit, but different sides exclude each other.
        ("side", np.int64),
        ("enter", np.int64),  # It lasts from time[enter] + enter_offset ...
        ("enter_offset", np.int64),
        ("leave", np.int64),  # ... to time[leave] + leave_offset, which includes the headway.
        ("leave_offset", np.int64),
        ("choice", np.int64),  # Exactly one of the holds that share a choice is used. NOBODY: always used.
        ("least", np.int64),  # What using it asks of time[leave] - time[enter].
        ("leg", np.int64),  # On a segment, the event of leaving the station before. Otherwise NOBODY.
        ("train", np.int64),  # NOBODY for a maintenance window.
    ]
)
