"""Numbers that are equal but for rounding."""

import numpy as np

from ...conic.packing import Array

_SNAP = 1e-12  # of the largest entry


def clusters(values: Array, gap: float) -> Array:
    """Labels from 0 up in the order of the values, which change wherever these leap by more than the gap."""
    ordered = np.sort(values, axis=None)
    return np.searchsorted(ordered[1:][np.diff(ordered) > gap], values, side="right")


def means(values: Array, labels: Array) -> Array:
    """Of each cluster. The sums are taken from one of its members, which keeps their last digits."""
    members = np.zeros(labels.max(initial=-1) + 1)
    members[labels] = values
    return members + np.bincount(labels.ravel(), (values - members[labels]).ravel()) / np.bincount(
        labels.ravel()
    )


def snapped(vector: Array) -> Array:
    """Where few values occur, as under a group of permutations, entries that nearly agree are made equal."""
    gap = _SNAP * abs(vector).max(initial=0)
    labels = clusters(vector, gap)
    if not gap or 2 * labels.max() > len(vector):
        return vector
    values = means(vector, labels)
    return np.where(abs(values) > gap / 100, values, 0)[labels]
