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


class Network:
    """A connected network of stations, and the parts from which its readings are made."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        while True:
            self.sites = rng.random((int(rng.integers(25, 70)), 2))
            self.edges = nearest_neighbours(self.sites, int(rng.integers(4, 8)), rng.random() < 0.75)
            if connected_components(matrix_of(self.edges), directed=False)[0] == 1:
                break

    def share(self, least: float, most: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(least), np.log(most))))

    def field(self, reach: float, count: int, nugget: float = 0.15) -> np.ndarray:
        """`count` Matern fields, with white noise of a variance up to `nugget`."""
        apart = np.hypot(*(self.sites[:, None] - self.sites).T) / reach
        covariance = (1 + apart) * np.exp(-apart) + self.rng.uniform(0.01, nugget) * np.eye(len(apart))
        return self.rng.standard_normal((count, len(apart))) @ np.linalg.cholesky(covariance).T

    def drift(self, frames: int, memory: float) -> np.ndarray:
        return slow(self.rng.standard_normal((frames, 1)), memory)

    def gusts(self, frames: int) -> np.ndarray:
        return slow(self.rng.standard_t(3, (frames, len(self.sites))) / 1.7, self.rng.uniform(0.4, 0.9))

    def fronts(self, frames: int) -> np.ndarray:
        signal = np.zeros((frames, len(self.sites)))
        for start in self.rng.uniform(0, frames, frames // 50):
            since = np.arange(frames)[:, None] - start - self.sites @ self.rng.normal(0, 3, 2)
            signal += self.rng.normal(0, 2) * (1 + np.tanh(2 * since)) / 2 * np.exp(-np.maximum(since, 0) / 20)
        return signal


def slow(noise: np.ndarray, memory: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - memory ** 2)], [1, -memory], noise, axis=0)


def daily(frames: int) -> np.ndarray:
    return np.sin(2 * np.pi * np.arange(frames)[:, None] / 24)


def hills(net: Network, frames: int) -> np.ndarray:
    """A shared trend, a daily cycle whose size varies by place, drifting patches, fixed offsets, gusts and fronts."""
    calm = np.exp(0.5 * net.drift(frames, 0.95))
    signal = net.share(0.4, 2) * calm * (daily(frames) - 0.5) * (1 + 0.5 * net.field(0.2, 1))
    signal += net.share(1, 3) * net.drift(frames, 0.985)
    signal += net.share(0.3, 1.2) * slow(net.field(net.share(0.1, 0.5), frames), net.rng.uniform(0.8, 0.97))
    signal += net.share(0.2, 1) * net.field(net.share(0.1, 0.4), 1)
    return signal + net.share(0.15, 0.6) * calm * net.gusts(frames) + net.fronts(frames)


def coast(net: Network, frames: int) -> np.ndarray:
    """Stations inland swing far under a clear sky, and their neighbours by the sea hardly do."""
    land = 1 / (1 + np.exp(-2 * net.field(net.share(0.1, 0.3), 1, 0.6) - net.rng.uniform(0, 1.5)))
    clear = np.clip(net.rng.uniform(0.2, 0.6) + slow(net.drift(frames, 0.93), 0.6) / 4, 0.05, 1.5)
    signal = clear * (daily(frames) - net.rng.random()) * (0.7 + net.share(1.5, 4) * land)
    signal += net.share(0.65, 1.3) * slow(net.drift(frames, 0.98), 0.7)
    signal += net.share(0.4, 1) * slow(net.field(net.share(0.2, 0.5), frames), net.rng.uniform(0.85, 0.96))
    signal += net.share(0.2, 0.7) * net.field(0.2, 1, 0.6) - net.rng.uniform(0, 2) * land
    return signal + net.share(0.3, 0.7) * (0.4 + clear * land) * net.gusts(frames) + net.fronts(frames)


def month(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges of a network of either kind, and a row of readings for each hour of a month, with a range of 1."""
    net = Network(np.random.default_rng(seed))
    # The first hundred hours let the drifts settle.
    signal = (hills, coast)[seed % 2](net, 820)[100:]
    return net.edges, signal / np.ptp(signal)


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
