"""Which facets the cells of a simplex mesh share, and which lie on its boundary."""

from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Indices


class FacetKeys(NamedTuple):
    """One integer for each facet of each cell, (corners, cells), equal where cells meet."""

    keys: Indices
    ordered_cells: Indices


def facet_keys(cells: Indices) -> FacetKeys:
    """Row j belongs to the facet opposite the cell's j-th smallest vertex. Keys stay below 2^62."""
    ordered = cells.astype(np.intp)
    for last in range(len(ordered) - 1, 0, -1):  # np.sort is slow along so short an axis
        for row in range(last):
            pair = ordered[row : row + 2]
            pair[0], pair[1] = pair.min(axis=0), pair.max(axis=0)
    base = int(ordered.max()) + 1
    others = [np.delete(np.arange(len(ordered)), corner) for corner in range(len(ordered))]
    first, *rest = np.transpose(others)
    keys = ordered[first]
    for rows in rest:
        if (int(keys.max()) + 1) * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
        keys = keys * base + ordered[rows]
    return FacetKeys(keys, ordered)


def unshared(facets: FacetKeys, ranked: Indices | None = None) -> tuple[Indices, Indices]:
    """The rows and the cells of the facets that belong to one cell only.

    `ranked` holds the keys in order, if the caller has sorted them already.
    """
    if ranked is None:
        ranked = np.sort(facets.keys, axis=None)
    differs = np.concatenate([[True], ranked[1:] != ranked[:-1], [True]])
    single = ranked[differs[1:] & differs[:-1]]
    # A sieve on the remainders leaves few candidates for the exact search.
    sieve = np.zeros(1_000_003 if ranked.size > 10_000 else 10_007, dtype=bool)
    sieve[single % len(sieve)] = True
    candidates = np.flatnonzero(sieve[facets.keys - facets.keys // len(sieve) * len(sieve)])
    keys = facets.keys.flat[candidates]
    found = candidates[single[np.searchsorted(single[:-1], keys)] == keys]
    return np.divmod(found, facets.keys.shape[1])


def outer_facets(facets: FacetKeys, ranked: Indices | None = None) -> Indices:
    """The vertices of the facets that belong to one cell only, as (dim, count)."""
    corners, cells = unshared(facets, ranked)
    rows = np.arange(len(facets.keys) - 1)[:, None]
    return facets.ordered_cells[rows + (rows >= corners), cells]
