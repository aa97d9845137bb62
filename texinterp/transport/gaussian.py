"""Optimal transport between Gaussians, in closed form."""

import numpy as np

from texinterp.runtime.arrays import Doubles

RIDGE = 1e-4  # Of the mean variance: flat and grey inputs have singular covariances.
BARYCENTER_STEPS = 6  # The fixed point starts from the commuting case's answer, which is close.


def _power(matrix: Doubles, exponent: float) -> Doubles:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-300)[..., None, :] ** exponent) @ vectors.swapaxes(-1, -2)


def regularised(covariances: Doubles, ridge: float = RIDGE) -> Doubles:
    """A stack of covariances, all made invertible by the same small multiple of the identity."""
    variance = np.einsum("nii->ni", covariances).mean()
    return covariances + (ridge * variance + 1e-30) * np.eye(covariances.shape[-1])


def gaussian_map(source: Doubles, target: Doubles) -> Doubles:
    """The symmetric matrix that optimally carries one invertible covariance to another, or to each of a stack."""
    values, vectors = np.linalg.eigh(source)
    roots = np.sqrt(np.maximum(values, 1e-300))
    root, inverse_root = (vectors * roots) @ vectors.T, (vectors / roots) @ vectors.T
    return inverse_root @ _power(root @ target @ root, 0.5) @ inverse_root


def gaussian_barycenter(covariances: Doubles, weights: Doubles) -> Doubles:
    """The covariance of the Bures barycenter, by the fixed point of Álvarez-Esteban et al. (2016).

    For two covariances, one step from either is exact.
    """
    covariances, weights = covariances[weights > 0], weights[weights > 0]
    if is_pair := len(weights) <= 2:
        found = covariances[weights.argmax()]
    else:
        root = np.tensordot(weights, _power(covariances, 0.5), 1)
        found = root @ root
    for _ in range(len(weights) - 1 if is_pair else BARYCENTER_STEPS):
        step = np.tensordot(weights, gaussian_map(found, covariances), 1)
        found = step @ found @ step
    return found


def squared_bures(first: Doubles, second: Doubles) -> float:
    """W₂² between centred Gaussians."""
    overlap = np.linalg.svd(_power(first, 0.5) @ _power(second, 0.5), compute_uv=False).sum()
    return float(np.trace(first) + np.trace(second) - 2 * overlap)
