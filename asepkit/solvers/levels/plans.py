"""Which TASEP a pass starts from, and the way from there: both chosen so that few levels cross.

At a strong bias, a TASEP with the chain's own ends has its levels in nearly the same order. The
exception is the *band*: the real levels, of a shock or of the number of particles, that lie above
all others. If the TASEP's band is too short, that of the chain comes from high ranks, but the rise
shows, and the pass goes further. If it is too long, it hides the other kinds of level, and these
may overtake it unseen. So it is never much longer than the list.

The factors here were chosen by measuring ranks.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from asepkit.scalars import Array
from asepkit.solvers.gap import landing, path
from asepkit.solvers.gap.problem import Problem
from asepkit.solvers.levels.listing import has_exact_string

#: The range of log a and log b, and of the logits of −c and −d, in which a TASEP is searched.
LEAST_ENDS, MOST_ENDS = (-2, -2, -20, -20), (4, 4, 3, 3)


class Plan(NamedTuple):
    """The route of a pass, and its TASEP."""

    route: path.Route
    #: The length of its band, over that of the chain's.
    stretch: float
    #: Whether it has the chain's c and d, or 0. They take up to two levels out of the band, and
    #: so put them at any rank, but as q falls those levels may come back.
    has_c_and_d: bool


# Where a pair splits at weak bias, only a complex q keeps its halves apart: hence the bends.
PLANS = (
    Plan(path.Route(0.6, 1, False, 0.4), 1.2, True),
    Plan(path.Route(0.4, -1, False, 0.3), 0.8, False),
    Plan(path.Route(0.25, -1, True, 0.8), 2, False),
    Plan(path.Route(0.8, 1, True, 0.1), 0.4, True),
)


def stops(problem: Problem, plan: Plan, k: int) -> list[Array]:
    """The corners of a path from a TASEP to the real rates, for the `k` slowest levels."""
    N, target, route = problem.sector.N, problem.target(), landing.suited(plan.route, problem)
    h = np.logaddexp(0, target[0])
    own = np.clip(target[1:], LEAST_ENDS, MOST_ENDS)
    c_and_d = expit(own[2:]) * np.tanh(h) ** 2 * plan.has_c_and_d
    logits = np.maximum(logit(c_and_d), LEAST_ENDS[2:])
    ends = np.append(_band_ends(problem, own[:2], h, k, plan.stretch), logits)

    # Against the bias, levels go as q⁻ʲ with j up to N or log(ab)/h. A phase of q would mix them.
    powers = min(N * h, np.maximum(target[1:3], 0).sum())
    route = route._replace(bend=route.bend / max(1, powers / 2))

    # At log q = 21 doubles cannot tell the chain from a TASEP. An exact string needs a smaller q,
    # which is kept up to the real rates: if the level is lost beyond, its energy is then known.
    log_q, near = 21, target
    if has_exact_string(problem.sector):
        log_q, near = 9, np.append(min(target[0], 9), target[1:])
    corners = [np.append(log_q, ends), near]
    # Ends that have far to go wait for q, since near q = a = ∞ whole families of levels coincide.
    if route.staged or np.abs(ends[:2] - np.maximum(target[1:3], -2)).max() > 1:
        corners.insert(1, np.append(max(near[0], -math.log(N)), ends))
    last = [route.at(target)] * bool(target[0] > near[0])
    return [*map(route.off, corners), route.at(near), *last]


def _band_ends(problem: Problem, own: Array, h: float, k: int, stretch: float) -> Array:
    """log a and log b of a TASEP whose band is about as long as the chain's, or else as k."""
    N = problem.sector.N
    # Below a bias of about 1/N the levels forget a and b. The number of particles then relaxes in
    # steps of (α + β + γ + δ)/N, and the density at the rate (π/N)².
    ends = own - np.maximum(own, 0) / (1 + (stretch * N * h) ** 2)
    band = math.pi**2 / N * float(min(problem.forward / sum(problem.ends), Fraction(N**2)))
    if band > 1:
        slow = _shortened(N, np.array(MOST_ENDS[:2]), stretch * band)
        ends += np.maximum(slow - ends, 0) / (1 + (N * h / 3) ** 2)
    return _shortened(N, ends, 1.2 * stretch * k)


def _shortened(N: int, ends: Array, band: float) -> Array:
    """log a and log b, moved towards 0 as far as leaves at most so many levels in the band."""
    while ends.min() > -ends.max() / 3 and _band(N, *np.sort(np.exp(ends))[::-1]) > band:
        ends = 0.98 * ends
    return ends


def _band(N: int, a: float, b: float) -> float:
    """About how many levels of a shock's walk come first in a TASEP with a ≥ b > a^(−1/3).

    The next kind begins where the signs of A and of three z are flipped, with each v = −a^(−1/3).
    """
    next_kind = (math.tanh(math.log(a) / 2) - 3 * math.tanh(math.log(a) / 6)) / 2
    left, right = 1 / (1 + a), b / (1 + b)
    r_minus, r_plus = (rho * (1 - rho) / (right - left) for rho in (left, right))
    cosine = (next_kind + r_plus + r_minus) / (2 * math.sqrt(r_plus * r_minus))
    return 1.3 * N * math.acos(np.clip(cosine, -1, 1)) / math.pi  # short chains have a few more
