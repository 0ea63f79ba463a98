"""Pictures of our own to stand in for the paper's, drawn from formulas at any size."""
import numpy as np
from scipy import fft

from program import grid_eigenvalues


def cut_to_band(image: np.ndarray, share: float) -> np.ndarray:
    """The part of the image in the lowest `share` of the grid's spectrum, scaled to just inside [0, 1]."""
    eigenvalues = grid_eigenvalues(*image.shape[:2])
    kept = eigenvalues <= np.sort(eigenvalues, axis=None)[round(share * eigenvalues.size) - 1]
    spectrum = fft.dctn(image, axes=(0, 1), norm="ortho")
    cut = fft.idctn((spectrum.T * kept.T).T, axes=(0, 1), norm="ortho")
    return 0.001 + 0.998 * (cut - cut.min()) / np.ptp(cut)


def coordinates(side: int) -> np.ndarray:
    return (np.indices((side, side)) + 0.5) / side


def texture(side: int, seed: int, slope: float) -> np.ndarray:
    """Noise of unit deviation whose amplitude falls with frequency at `slope`. Natural scenes have 1."""
    frequency = np.hypot(*np.indices((side, side))) + 2
    noise = fft.idctn(np.random.default_rng(seed).standard_normal((side, side)) / frequency**slope)
    return (noise - noise.mean()) / noise.std()


def paint(image: np.ndarray, where: np.ndarray, colour: tuple[float, float, float], shade: np.ndarray) -> None:
    image[where] = (shade[..., None] * colour)[where]


def face(side: int) -> np.ndarray:
    y, x = coordinates(side)
    radius = np.hypot(y - 0.5, x - 0.5)
    eyes = np.hypot(y - 0.4, abs(x - 0.5) - 0.14) < 0.06
    mouth = (abs(radius - 0.22) < 0.035) & (y > 0.58)
    return np.where(radius < 0.4, np.where(eyes | mouth, 0.45, 1.0 - 0.5 * radius), 0.25 + 0.2 * y)


def shapes(side: int) -> np.ndarray:
    y, x = coordinates(side)
    square = np.maximum(abs(y - 0.35), abs(x - 0.35)) < 0.22
    disc = np.hypot(y - 0.6, x - 0.62) < 0.27
    return 0.15 * x + 0.4 * square + 0.45 * disc


def tissue(side: int) -> np.ndarray:
    """Vessels on a bright surface, in false colour. Red and green are mostly over 0.7, and blue rarely."""
    level = 0.5 + 0.13 * texture(side, 1, 1.8) + 0.03 * texture(side, 2, 0.6)
    for seed, width in ((3, 0.12), (4, 0.06)):
        level += 0.4 * np.exp(-((texture(side, seed, 2.5) / width) ** 2))
    stops = [0.1, 0.3, 0.5, 0.75, 1.0]
    ramps = ([0.1, 0.6, 0.9, 1.0, 0.8], [0.5, 0.9, 0.95, 0.7, 0.05], [1.0, 0.75, 0.3, 0.1, 0.0])
    return np.stack([np.interp(level, stops, ramp) for ramp in ramps], axis=2)


def landscape(side: int) -> np.ndarray:
    y, x = coordinates(side)
    cloud = np.clip(0.3 + 0.3 * texture(side, 5, 1.6), 0, 1)[..., None]
    image = (1 - cloud) * (np.array([0.3, 0.5, 0.85]) + y[..., None] * [0.9, 0.5, -0.1]) + 0.9 * cloud
    paint(image, np.hypot(y - 0.25, x - 0.7) < 0.08, (1.0, 0.97, 0.8), np.ones_like(y))
    for seed, height, colour in ((6, 0.5, (0.45, 0.45, 0.6)), (7, 0.65, (0.3, 0.42, 0.25)), (8, 0.8, (0.7, 0.62, 0.2))):
        ground = texture(side, seed, 1.0)
        paint(image, y > height + 0.05 * texture(side, seed + 10, 1.7)[0], colour, 1 + 0.15 * ground)
    return np.clip(image, 0, 1)


def still_life(side: int) -> np.ndarray:
    y, x = coordinates(side)
    image = (0.8 - 0.45 * x + 0.02 * texture(side, 9, 1.0))[..., None] * [1.0, 0.95, 0.85]
    paint(image, y > 0.6, (0.6, 0.38, 0.2), 1 + 0.2 * np.sin(70 * y + 1.5 * texture(side, 10, 2.0)))
    balls = ((0.55, 0.3, 0.2, (0.95, 0.3, 0.2)), (0.6, 0.7, 0.17, (0.3, 0.55, 0.95)),
             (0.78, 0.5, 0.12, (0.95, 0.9, 0.3)))
    for row, column, radius, colour in balls:
        down, across = (y - row) / radius, (x - column) / radius
        depth = np.sqrt(np.maximum(1 - down**2 - across**2, 0))
        paint(image, depth > 0, colour, 0.25 + 0.8 * np.maximum(0.7 * depth - 0.5 * down - 0.5 * across, 0))
    return np.clip(image, 0, 1)
