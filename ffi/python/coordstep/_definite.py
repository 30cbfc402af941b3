"""Tests for positive semidefiniteness, which the library, without a factorisation, cannot prove."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu


def is_semidefinite(P: Any) -> bool:
    """Whether `P` is positive semidefinite, to rounding.

    The library has found it finite and symmetric, with no entry beside a zero on the diagonal.
    """
    size, diagonal = P.shape[0], P.diagonal().astype(float)
    # On a unit diagonal, small and large variables are judged alike.
    scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    scaled = sp.diags(scales) @ P @ sp.diags(scales) if sp.issparse(P) else scales[:, None] * P * scales
    norm = abs(scaled).sum(axis=0).max()
    rounding = 16 * float(np.finfo(P.dtype).eps) * max(norm, np.sqrt(size))
    if norm <= 2 + rounding:  # Diagonally dominant.
        return True
    try:
        if not sp.issparse(P):
            scaled.flat[:: size + 1] += rounding
            np.linalg.cholesky(scaled)
            return True
        # With every pivot on the diagonal this is LDLᵀ, and D has the signs of the eigenvalues.
        shifted = (scaled + rounding * sp.identity(size)).tocsc()
        factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return np.array_equal(factors.perm_r, factors.perm_c) and bool(np.all(factors.U.diagonal() > 0))
    except (np.linalg.LinAlgError, RuntimeError):
        return False
