"""One step of order 8 in every lane, with its error and its interpolant."""

import math

from epiloop.engine.history import recall
from epiloop.engine.kernels import lean_part
from epiloop.engine.lanes import DELAYED_ROW, IDLE, Problem, Work
from epiloop.engine.pointers import call_formulas
from epiloop.engine.tableau import DENSE, END_STAGE, ERRORS, NODES, STAGES, WEIGHTS
from epiloop.model.arrays import Floats


@lean_part
def explicit_step(problem: Problem, work: Work) -> None:
    """Fill `new`, `error`, `watched`, the slope at the end and, where needed, the interpolant."""
    width, y, h = work.width, work.y, work.h
    for w in range(width):
        work.error[w] = work.lanes[w].h
    for row in range(0, y.size, width):
        for w in range(width):
            h[row + w] = work.error[w]
    dense = problem.times.size > 0 or problem.delayed >= 0
    for stage in range(1, STAGES if dense else END_STAGE + 1):
        point = work.new if stage == END_STAGE else work.trial
        _combine(WEIGHTS[stage], work.k, point)
        for cell in range(y.size):
            point[cell] = y[cell] + h[cell] * point[cell]
        for w in range(width):
            work.given[w] = work.lanes[w].t + NODES[stage] * h[w]
        if problem.delayed >= 0:
            for w in range(width):
                if work.lanes[w].scenario != IDLE:
                    work.given[DELAYED_ROW * width + w] = recall(problem, work, w, work.given[w])
        call_formulas(problem.slopes, point, work.given, work.k[stage], width)
        if stage == END_STAGE:
            call_formulas(problem.watches, point, work.given, work.watched, width)
    _estimate_error(problem, work)
    if dense:
        _interpolate(work)


@lean_part
def _combine(weights: Floats, k: Floats, total: Floats) -> None:
    first = k[0]
    for cell in range(total.size):
        total[cell] = weights[0] * first[cell]
    for stage in range(1, STAGES):
        weight, slope = weights[stage], k[stage]
        if weight != 0:
            for cell in range(total.size):
                total[cell] += weight * slope[cell]


@lean_part
def _estimate_error(problem: Problem, work: Work) -> None:
    width, states = work.width, problem.absolute.size
    for estimate in range(2):
        _combine(ERRORS[estimate], work.k, work.sums[estimate])
    fifth, third, fifths, thirds = work.sums[0], work.sums[1], work.sums[2], work.sums[3]
    for w in range(width):
        fifths[w] = thirds[w] = 0.0
    for state in range(states):
        absolute, relative, row = problem.absolute[state], problem.relative[state], state * width
        for w in range(width):
            size = max(abs(work.y[row + w]), abs(work.new[row + w]))
            # The last term is 0, or NaN where the step ends on an undefined slope.
            scale = 1 / (absolute + relative * size) + 0 * work.k[END_STAGE, row + w]
            fifths[w] += (fifth[row + w] * scale) * (fifth[row + w] * scale)
            thirds[w] += (third[row + w] * scale) * (third[row + w] * scale)
    for w in range(width):
        blend = math.sqrt((fifths[w] + 0.01 * thirds[w]) * states + 1e-300)
        work.error[w] = work.h[w] * fifths[w] / blend + 0 * blend


@lean_part
def _interpolate(work: Work) -> None:
    terms, h = work.sums, work.h
    for cell in range(h.size):
        rise = work.new[cell] - work.y[cell]
        terms[0, cell] = work.y[cell]
        terms[1, cell] = rise
        terms[2, cell] = h[cell] * work.k[0, cell] - rise
        terms[3, cell] = 2 * rise - h[cell] * (work.k[0, cell] + work.k[END_STAGE, cell])
    for row in range(len(DENSE)):
        term = terms[4 + row]
        _combine(DENSE[row], work.k, term)
        for cell in range(h.size):
            term[cell] *= h[cell]
