"""The paper's steps on a graph in NumPy, independent of the library, with a setting for each thing it leaves open."""
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.special import sici


@dataclass(frozen=True)
class Reading:
    """One way to read the paper."""

    #: Lambda, in standard deviations of the differences over the graph.
    deviations: float = 4
    decibels: float = 40
    #: Alpha, in units of 1 / (2 sigma). Zero takes zeta = 0 without a solve.
    penalty: float = 1
    #: M has orthonormal rows, in place of [-W_S' W_S^-1, I].
    orthonormal: bool = False
    #: S is chosen by pivoting, in place of being the first K of the cover.
    pivoted: bool = True
    #: Centres are counted from the samples' common level, in place of from [0, lambda).
    common_level: bool = False
    #: The samples are those of `unfold plan`, in place of whole balls.
    planned: bool = False


def phi_of(basis: np.ndarray, bound: float) -> np.ndarray:
    """For bounds of `bound` / (i f) and B = 1."""
    points = 4 * sici(np.pi / 2)[0] * bound * basis / np.arange(1, basis.shape[1] + 1)
    return np.array([abs(points - point).sum(1) for point in points])


def greedy_cover(phi: np.ndarray, radius: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` vertices, and the position among them of each one's centre."""
    left = np.ones(len(phi), bool)
    vertices: list[int] = []
    centres: list[int] = []
    while len(vertices) < count:
        centre = np.argmax(np.where(left, ((phi < radius) & left).sum(1), -1))
        members = [v for v in np.argsort(phi[centre]) if phi[centre, v] < radius and left[v]][:count - len(vertices)]
        centres += [len(vertices)] * len(members)
        vertices += members
        left[members] = False
    return np.array(vertices), np.array(centres)


def equations_of(rows: np.ndarray, reading: Reading) -> np.ndarray:
    """K' rows whose product with any signal of the band is zero."""
    count, band = rows.shape
    if reading.orthonormal:
        return np.linalg.svd(rows)[0][:, band:].T
    order = qr(rows.T, pivoting=True)[2] if reading.pivoted else np.arange(count)
    # Whole balls can leave W_S singular, which the paper does not provide for.
    inverse = np.linalg.pinv(rows[order[:band]], 1e-6)
    return np.c_[-rows[order[band:]] @ inverse, np.eye(count - band)][:, np.argsort(order)]


def lasso(matrix: np.ndarray, targets: np.ndarray, alpha: float) -> np.ndarray:
    """Minimises |z|_1 + alpha |matrix z - target|^2 for each column of `targets`, by ADMM."""
    weight = 4
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    gain = right.T * (2 * alpha * singular / (2 * alpha * singular ** 2 + weight)) @ left.T
    sparse = dual = np.zeros((matrix.shape[1], targets.shape[1]))
    for _ in range(200):
        moved = sparse + gain @ (targets - matrix @ (sparse - dual))
        dual = np.clip(moved, -1 / weight, 1 / weight)
        sparse = moved - dual
    return sparse


def unfold(rows: np.ndarray, centres: np.ndarray, folded: np.ndarray, noise: float, reading: Reading) -> np.ndarray:
    """Steps 2 and 3. `rows` is W at the samples, and `folded` has a column for each difference of frames."""
    if reading.common_level:
        folded = folded + np.round(np.angle(np.exp(2j * np.pi * folded).sum(0)) / (2 * np.pi) - folded)
    start = folded - np.round(folded - folded[centres])
    if reading.penalty == 0:
        return start
    substitution = np.eye(len(rows))
    substitution[np.arange(len(rows)), centres] = 1
    equations = equations_of(rows, reading)
    zeta = lasso(equations @ substitution, -equations @ start, reading.penalty / (2 * noise))
    return start + substitution @ np.round(zeta)
