"""Thinning many similar paths down to a few good and different ones."""

import numpy as np

from scenarios.arrays import Bools, Floats, Ints

CLUSTER_WEIGHT = 0.2  # of standing for other paths, against a path's own merit


def dissimilarity(paths: Ints) -> Floats:
    """One minus the share of the shorter path's stops that the other also has."""
    member = np.zeros((len(paths), paths.max() + 2), dtype=np.float32)
    np.put_along_axis(member, paths, 1, axis=1)
    member[:, -1] = 0  # the padding
    sizes = member.sum(axis=1)
    return np.asarray(1 - member @ member.T / np.minimum.outer(sizes, sizes))


def opposed(paths: Ints) -> Bools:
    """Which paths run through the stops that they share in opposite directions."""
    place = np.zeros((len(paths), paths.max() + 2), dtype=np.float32)
    np.put_along_axis(place, paths, np.arange(1, paths.shape[1] + 1), axis=1)
    place[:, -1] = 0  # the padding
    member = np.sign(place)
    own = place @ member.T
    return np.asarray((member @ member.T) * (place @ place.T) < own * own.T)  # a negative covariance


def without_substitutes(apart: Floats, merit: Floats) -> Ints:
    """Paths of which none has all the stops of another. Of two such, the better stays."""
    covered = np.zeros(len(merit), dtype=bool)
    kept = []
    for path in np.argsort(-merit, kind="stable"):
        if not covered[path]:
            kept.append(path)
            covered |= apart[path] == 0
    return np.array(kept)


def medoids(apart: Floats, merit: Floats, count: int) -> Ints:
    """Centres of `count` clusters, chosen greedily and listed in that order.

    A centre earns its merit, from 0 to 1, in so far as it differs from the centres before it, and earns for
    bringing the other paths nearer to a centre. With no merit this is plain k-medoids.
    """
    to_centre = np.ones(len(merit), dtype=np.float32)
    chosen = list[int]()
    for _ in range(min(count, len(merit))):
        nearer = np.maximum(to_centre - apart, 0).mean(axis=1)
        gain = merit * np.sqrt(to_centre) + CLUSTER_WEIGHT * nearer
        gain[chosen] = -1
        chosen.append(int(gain.argmax()))
        to_centre = np.minimum(to_centre, apart[chosen[-1]])
    return np.array(chosen)
