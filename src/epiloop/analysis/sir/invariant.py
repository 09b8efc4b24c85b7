"""The invariant of the SIR model with beta = b(S)/(1 + a I), and what follows from it.

Along an orbit dI/dS = -1 + gamma (1 + a I)/(S b(S)), which is linear in I. So I is an integral over
S, and the peak and the final size need no time stepping.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiloop.analysis.batch import Batch
from epiloop.analysis.roots import bracketed_root
from epiloop.model.arrays import Floats
from epiloop.model.expression import ZERO, Expr, derivative, evaluate, factors, substitute
from epiloop.model.sir import SIR
from epiloop.model.state import Figure

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_NODES = (_POINTS + 1) / 2
# A strong response confines the integrand to a thin layer at one end, so panels shrink there.
_GRADED = 2.0 ** -np.arange(5, 36)
_PANELS = np.unique(np.concatenate([np.linspace(0, 1, 17), _GRADED, 1 - _GRADED]))


@dataclass(frozen=True)
class Invariant:
    """`psi` is the I that the orbit would have at S = 1; NaN where that overflows."""

    psi: Figure
    peak_S: Figure
    peak_I: Figure
    final_S: Figure


def response_strength(beta: Expr) -> Expr | None:
    """The `a` of beta = b(S)/(1 + a I), or None if beta has another form or a kink."""
    above, below = ([part for part in side if "I" in part.names] for side in factors(beta))
    if above or len(below) > 1 or beta.has_kinks:
        return None
    if not below:
        return ZERO
    strength = derivative(below[0], "I") / substitute(below[0], {"I": 0})
    return strength if strength.names.isdisjoint({"S", "I"}) else None


def invariant(model: SIR, batch: Batch) -> Invariant | None:
    """For a model with a single peak and nothing scheduled."""
    strength = response_strength(model.transmission)
    if strength is None:
        return None
    threshold = 1 / substitute(model.reproduction, {"I": 0})
    strengths = batch.value(strength, {})
    if not np.all(np.isfinite(strengths) & (strengths >= 0)):
        return None
    rows = [
        _Orbit(threshold, a, s, i, batch.values_at(0, index)).figures()
        for index, (a, s, i) in enumerate(
            zip(strengths, batch.start["S"], batch.start["I"], strict=True)
        )
    ]
    return Invariant(*map(batch.shaped, np.array(rows).T.copy()))


@dataclass(frozen=True)
class _Orbit:
    threshold: Expr  # gamma/(S b(S))
    a: float
    s0: float
    i0: float
    parameters: Mapping[str, Floats]

    def figures(self) -> tuple[float, float, float, float]:
        if self.s0 == 0:
            return np.nan, 0.0, self.i0, 0.0
        start = np.log(self.s0)
        at_one = self._infectious(np.zeros(()))
        psi = float(at_one) if np.isfinite(at_one) else np.nan
        if self.i0 == 0:
            return psi, self.s0, 0.0, self.s0
        depth = 0.25
        while self._infectious(start - depth) > 0 and depth < 600:
            depth *= 2
        final = bracketed_root(self._infectious, start - depth, start)
        if self._decline(start) >= 0:
            return psi, self.s0, self.i0, float(np.exp(final))
        peak = bracketed_root(self._decline, final, start)
        return psi, float(np.exp(peak)), float(self._infectious(peak)), float(np.exp(final))

    def _threshold(self, log_s: Floats) -> Floats:
        return np.asarray(evaluate(self.threshold, {**self.parameters, "S": np.exp(log_s)}))

    def _decline(self, log_s: Floats) -> Floats:
        """1/Rt - 1 on the orbit."""
        return self._threshold(log_s) * (1 + self.a * self._infectious(log_s)) - 1

    def _infectious(self, log_s: Floats) -> Floats:
        """I on the orbit. Only differences of g appear, since exp(-g) itself overflows."""
        edges = log_s + (np.log(self.s0) - log_s) * _PANELS
        left, widths = edges[:-1, None], np.diff(edges)[:, None]
        outer = left + widths * _NODES
        inner = left[..., None] + (outer - left)[..., None] * _NODES

        def rise_of_g(points: Floats, lengths: Floats) -> Floats:
            slopes = self.a * np.exp(points) * self._threshold(points)
            return np.asarray(slopes @ _WEIGHTS * lengths / 2)

        with np.errstate(all="ignore"):
            to_edges = np.concatenate([[0], np.cumsum(rise_of_g(outer, widths[:, 0]))])
            to_nodes = to_edges[:-1, None] + rise_of_g(inner, outer - left)
            gain = np.exp(outer - to_nodes) * (1 - self._threshold(outer)) * widths
            return np.asarray(self.i0 * np.exp(-to_edges[-1]) + np.sum(gain @ _WEIGHTS) / 2)
