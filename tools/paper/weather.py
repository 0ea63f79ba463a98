"""Made-up measurements on networks of stations, on which the smooth model's constants were tuned."""
import numpy as np
from scipy.signal import lfilter
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.spatial import cKDTree


def nearest_neighbours(sites: np.ndarray, count: int, weighted: bool = True) -> np.ndarray:
    """Rows of (from, to, weight), with Gaussian weights or none."""
    distances, others = (found[:, 1:].ravel() for found in cKDTree(sites).query(sites, count + 1))
    pairs, first = np.unique(np.sort(np.c_[np.repeat(np.arange(len(sites)), count), others]), axis=0, return_index=True)
    return np.c_[pairs, np.exp(-weighted * (distances[first] / distances.mean()) ** 2) + 1e-6]


def matrix_of(edges: np.ndarray) -> coo_matrix:
    size = int(edges[:, :2].max()) + 1
    return coo_matrix((edges[:, 2], edges[:, :2].T.astype(int)), (size, size))


def weather(rng: np.random.Generator, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """A connected network, and one row of readings a frame, with a range of 1.

    It adds a shared trend, a daily cycle whose size varies from place to place, drifting patches, fronts, fixed
    offsets, and gusty local disturbances. The share of each is drawn anew, so no two networks are alike.
    """
    while True:
        sites = rng.random((int(rng.integers(25, 70)), 2))
        edges = nearest_neighbours(sites, int(rng.integers(4, 8)), rng.random() < 0.75)
        if connected_components(matrix_of(edges), directed=False)[0] == 1:
            break
    size, time = len(sites), np.arange(frames)[:, None]
    apart = np.hypot(*(sites[:, None] - sites).T)

    def field(reach: float, count: int) -> np.ndarray:
        covariance = (1 + apart / reach) * np.exp(-apart / reach) + rng.uniform(0.01, 0.15) * np.eye(size)
        return rng.standard_normal((count, size)) @ np.linalg.cholesky(covariance).T

    def slow(noise: np.ndarray, memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory ** 2)], [1, -memory], noise, axis=0)[-frames:]

    def share(least: float, most: float) -> float:
        return float(np.exp(rng.uniform(np.log(least), np.log(most))))

    longer = frames + 100
    calm = np.exp(0.5 * slow(rng.standard_normal((longer, 1)), 0.95))
    inland = field(0.2, 1)
    signal = share(1, 3) * slow(rng.standard_normal((longer, 1)), 0.985)
    signal = signal + share(0.4, 2) * calm * (np.sin(2 * np.pi * time / 24) - 0.5) * (1 + 0.5 * inland)
    signal += share(0.3, 1.2) * slow(field(share(0.1, 0.5), longer), rng.uniform(0.8, 0.97))
    signal += share(0.2, 1) * field(share(0.1, 0.4), 1)
    signal += share(0.15, 0.6) * calm * slow(rng.standard_t(3, (longer, size)) / 1.7, rng.uniform(0.4, 0.9))
    for start in rng.uniform(0, frames, frames // 50):
        since = time - start - sites @ rng.normal(0, 3, 2)
        signal += rng.normal(0, 2) * (1 + np.tanh(2 * since)) / 2 * np.exp(-np.maximum(since, 0) / 20)
    return edges, signal / np.ptp(signal)


def along_tree(edges: np.ndarray, folded: np.ndarray) -> np.ndarray:
    """Unwraps each frame at a rate of 1 along the heaviest spanning tree, and its root along time."""
    order, parents = breadth_first_order(minimum_spanning_tree(-matrix_of(edges)), 0, directed=False)
    values = np.unwrap(folded, period=1, axis=0)
    for v in order[1:]:
        values[:, v] += np.round(values[:, parents[v]] - values[:, v])
    return values


def along_time(edges: np.ndarray, folded: np.ndarray) -> np.ndarray:
    """Unwraps each station along time, from a first frame unwrapped along the tree."""
    return np.unwrap(np.r_[along_tree(edges, folded[:1]), folded[1:]], period=1, axis=0)


def percent_wrong(values: np.ndarray, truth: np.ndarray) -> float:
    """The level is open, so the commonest offset counts as right."""
    return float(100 - 100 * np.unique(np.round(values - truth), return_counts=True)[1].max() / truth.size)
