"""Optimal transport between Gaussians, in closed form."""

import numpy as np

from texinterp.transport.measure import Doubles

RIDGE = 1e-4  # Of the mean variance: flat and grey inputs have singular covariances.
BARYCENTER_STEPS = 6  # The fixed point starts from the commuting case's answer, which is close.


def _power(matrix: Doubles, exponent: float) -> Doubles:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-300) ** exponent) @ vectors.T


def regularised(covariances: Doubles, ridge: float = RIDGE) -> Doubles:
    """A stack of covariances, all made invertible by the same small multiple of the identity."""
    variance = np.einsum("nii->ni", covariances).mean()
    return covariances + (ridge * variance + 1e-30) * np.eye(covariances.shape[-1])


def gaussian_map(source: Doubles, target: Doubles) -> Doubles:
    """The symmetric matrix that optimally carries one invertible covariance to another."""
    root, inverse_root = _power(source, 0.5), _power(source, -0.5)
    return inverse_root @ _power(root @ target @ root, 0.5) @ inverse_root


def gaussian_barycenter(covariances: Doubles, weights: Doubles) -> Doubles:
    """The covariance of the Bures barycenter, by the fixed point of Álvarez-Esteban et al. (2016)."""
    used = [(weight, covariance) for weight, covariance in zip(weights, covariances, strict=True) if weight > 0]
    root = np.sum([weight * _power(covariance, 0.5) for weight, covariance in used], axis=0)
    found = root @ root
    for _ in range(BARYCENTER_STEPS):
        step = np.sum([weight * gaussian_map(found, covariance) for weight, covariance in used], axis=0)
        found = step @ found @ step
    return found


def squared_bures(first: Doubles, second: Doubles) -> float:
    """W₂² between centred Gaussians."""
    overlap = np.linalg.svd(_power(first, 0.5) @ _power(second, 0.5), compute_uv=False).sum()
    return float(np.trace(first) + np.trace(second) - 2 * overlap)
