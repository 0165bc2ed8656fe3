"""Places yards on the page from their connections alone, by stress majorization (Gansner, Koren and North, 2004)."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

PIVOTS = 40
MOST_ROUNDS = 200
FEWEST_ROUNDS = 5
PAIR_VISITS = 30_000_000
"""A round visits every pair of yards, so a large network gets fewer rounds."""


def lay_out(count: int, links: np.ndarray) -> np.ndarray:
    """An (x, y) for each yard, with linked yards about 1 apart and the longest extent running left to right."""
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    hops = _hops(count, links)
    places = _relaxed(_first_guess(hops), hops).astype(float)
    places -= places.mean(axis=0)
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    # The first yard goes top left, so that a line reads in the order of its table.
    return places * np.where(places[0] * (1, -1) > 0, -1, 1)


def _hops(count: int, links: np.ndarray) -> np.ndarray:
    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    # Parts that no track joins stand a little apart.
    return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() / 2 + 2).astype(np.float32)


def _first_guess(hops: np.ndarray) -> np.ndarray:
    """Classical scaling against a few yards far from each other (Brandes and Pich, 2006)."""
    pivots = [0]
    while len(pivots) < min(PIVOTS, len(hops)):
        pivots.append(int(hops[pivots].min(axis=0).argmax()))
    squares = hops[:, pivots].astype(float) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    places = axes[:, :2] * np.sqrt(spreads[:2])
    places *= hops.max() / np.ptp(places[:, 0])
    # Twin branches start on top of each other, and need a nudge to part.
    return places + np.random.default_rng(0).normal(scale=0.1, size=places.shape)


def _relaxed(places: np.ndarray, hops: np.ndarray) -> np.ndarray:
    count = len(hops)
    pull = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    weights = pull.astype(float) ** 2
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(int(np.clip(PAIR_VISITS // count**2, FEWEST_ROUNDS, MOST_ROUNDS))):
        x, y = places.T.astype(np.float32)
        across, up = x[:, None] - x, y[:, None] - y
        push = pull / np.sqrt(across * across + up * up + np.float32(1e-12))
        places = solver @ np.column_stack([(push * across).sum(axis=1), (push * up).sum(axis=1)])
    return places
