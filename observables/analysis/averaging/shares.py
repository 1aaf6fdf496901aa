"""A covariance as a sum over independent sources, of which only the variances are known.

Each result keeps its budget, and together the sources give the correlations between the results. How much of a
correlation is due to which source is not fixed by that, so the search starts from the same correlations in each.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Array

_SOLVED = 1e-12  # of the variance of a result
_MOST_STEPS = 300


def square_root(covariance: Array) -> Array:
    """A with A Aᵀ = covariance, also if that is singular or its variances differ by many powers of ten."""
    errors = np.sqrt(np.diag(covariance))
    sizes = np.where(errors > 0, errors, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    return np.asarray(errors[:, None] * vectors * np.sqrt(np.clip(eigenvalues, 0, None)))


def _rotation(root: Array, shares: Array) -> Array:
    """B (source, axis, axis) with Σ B Bᵀ = 1, such that each row of `root` B has its share as its square.

    By Levenberg–Marquardt steps of the least size, since there are more unknowns than equations.
    """
    sources, count = shares.shape
    same, pairs = np.eye(count), np.triu_indices(count)
    B = np.array([same / np.sqrt(sources)] * sources)
    for _ in range(_MOST_STEPS):
        rows = root @ B
        misfit = np.append((np.einsum("sia,sja->ij", B, B) - same)[pairs], (rows**2).sum(axis=-1) - shares)
        if np.abs(misfit).max() < _SOLVED:
            break
        half = np.einsum("ik,sja->ijska", same, B)
        of_sum = (half + half.swapaxes(0, 1))[pairs].reshape(-1, B.size)
        of_shares = 2 * np.einsum("st,ik,sia->sitka", np.eye(sources), root, rows).reshape(-1, B.size)
        slopes = np.vstack([of_sum, of_shares])
        damping = (misfit @ misfit + _SOLVED) * np.eye(len(misfit))
        B = B - (slopes.T @ np.linalg.solve(slopes @ slopes.T + damping, misfit)).reshape(B.shape)
    left, _, right = np.linalg.svd(np.hstack(list(B)), full_matrices=False)  # the nearest B with the exact sum
    return np.array(np.hsplit(left @ right, sources))


def by_source(covariance: Array, variances: Mapping[str, Array]) -> dict[str, Array]:
    """A covariance for each source. They add up to `covariance` exactly, and have `variances` on their diagonals.

    Where results follow from one another, an error of a budget can be off by a percent or two of the whole.
    """
    parts = {source: np.zeros_like(covariance) for source in variances}
    if present := [source for source, variance in variances.items() if variance.any()]:
        whole, root = np.diag(covariance), square_root(covariance)
        sizes = np.where(whole > 0, whole, 1.0)
        shares = np.array([variances[source] for source in present]) / sizes
        rows = root @ _rotation(root / np.sqrt(sizes)[:, None], shares)
        parts |= {source: part @ part.T for source, part in zip(present, rows, strict=True)}
    return parts
