"""For a constant matrix: what is conserved, and the final size from it without time stepping."""

from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Flags, Floats
from epiloop.model.errors import SolverError
from epiloop.model.network.matrices import Matrix, RankOne, scaled
from epiloop.model.network.start import GroupStart

_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Invariants:
    """By group: h_i = S_i exp(-sum_j A_ij (S_j + I_j)/gamma), its log, and the S that it leaves."""

    h: Floats
    log_h: Floats
    final_S: Floats


def invariants(A: Matrix, gamma: float, start: GroupStart) -> Invariants:
    S, I = start.S, start.I
    with np.errstate(divide="ignore"):
        log_h = np.log(S) - A @ (S + I) / gamma
    return Invariants(
        np.exp(log_h), log_h, S * np.exp(-(A @ _ever_infected(A, gamma, S, I)) / gamma)
    )


def _ever_infected(A: Matrix, gamma: float, S: Floats, I: Floats) -> Floats:
    """z = I + S (1 - exp(-A z/gamma)). From above, Newton's method falls steadily to the root."""
    reached = _reached(A, S, I)
    z = (S + I) * reached
    for _ in range(_MOST_ROUNDS):
        exposure = A @ z / gamma
        excess = z - I + S * np.expm1(-exposure)
        slope = scaled(A, S * np.exp(-exposure) / gamma * reached, reached.astype(float))
        change = _solved(slope, excess * reached)
        z = np.maximum(z - change, I)
        # Near the threshold, rounding in the excess is all that is left before the change is tiny.
        if (np.abs(change) <= 1e-14 * z + 1e-20).all() or (np.abs(excess) <= 8e-16 * z).all():
            return np.asarray(z)
    raise SolverError("The final size could not be found from the invariants.")


def _solved(slope: Matrix, excess: Floats) -> Floats:
    """x, where x - slope x = excess."""
    if isinstance(slope, RankOne):
        return np.asarray(excess + slope @ excess / (1 - slope.rows @ slope.columns))
    if isinstance(slope, np.ndarray):
        return np.asarray(np.linalg.solve(np.eye(len(excess)) - slope, excess), np.float64)
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import gmres

    return np.asarray(gmres(eye_array(len(excess)) - slope, excess, rtol=1e-9, maxiter=50)[0])


def _reached(A: Matrix, S: Floats, I: Floats) -> Flags:
    """The groups that the infection gets to. The others would have a second, wrong root."""
    if isinstance(A, RankOne):
        return np.asarray((I > 0) | (S * (A @ np.sign(I)) > 0))
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if (I > 0).all() or not I.any():
        return I > 0
    links = csr_array(scaled(A, S, np.ones(len(S))).T > 0)
    steps = dijkstra(links, indices=np.flatnonzero(I), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))
