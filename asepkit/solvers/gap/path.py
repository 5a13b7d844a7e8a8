"""Carrying the Bethe roots of one level, in doubles, from the solvable start to any rates.

A position is log(q − 1), log a, log b, the logits of −c and −d, then a detour, its side, ±1, and a
bend. Real roots meet as real rates move, so the path keeps slightly off the real rates. The detour
makes a, b, c and d complex, and the bend says how far q follows them.
The steps are those of numerical continuation: a forecast, which Newton's method then corrects.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asepkit.errors import NoSolution
from asepkit.scalars import Array
from asepkit.solvers.gap import start
from asepkit.solvers.gap.equations import LogRoots, Sector, wrap
from asepkit.solvers.gap.state import State

# These bounds vouch for a result. A step that breaks one may have left its level, and is retaken.
#: How far a root may be from its forecast or its closed form, as a part of the roots' spacing.
MAX_STRAY = 0.25
#: How far a factor may turn, in radians. Beyond that it might have gone round 0 either way.
MAX_TURN = 1.5
#: How far an equation may turn. A change of its branch integer would show as 2π.
MAX_WINDING = 1
#: Where a pair of levels splits, the μ of its halves are about this far apart, over √N.
SPLIT_SPACING = 0.2

# These only tune the steps. A poor value costs time or loses a path, and gives no wrong number.
MAX_STEPS, MAX_CORRECTIONS, MAX_SETTLING = 20_000, 12, 60
#: The first stride in units of position, the least as a part of its leg, and how they change.
FIRST_STRIDE, LEAST_STRIDE, MAX_GROWTH, RETREAT = 0.4, 1e-13, 3, 2.5
#: Strides aim at this residual of a forecast, this stray and this turn; and give up at a residual.
AIMED_MISS, AIMED_STRAY, AIMED_TURN, HOPELESS_MISS = 0.5, 0.06, 1.2, 2
#: Newton's method renews its Jacobian, or gives up, if a correction is this part of the last.
SLOW, STALLED = 0.15, 0.5
#: The last correction, as a part of the spacing, on a path (least and most) and at its ends.
TOLERANCES, SETTLED = (1e-9, 3e-4), 1e-5


class Route(NamedTuple):
    """How far a path leaves the real rates and to which side, and whether c and d move last."""

    detour: float
    side: int
    staged: bool
    bend: float = 0
    #: What is left of the detour at the end.
    rest: float = 1e-9

    def off(self, rates: Array) -> Array:
        """The position that is the whole detour away from these five numbers."""
        return np.array([*rates, self.detour, self.side, self.bend])

    def at(self, rates: Array) -> Array:
        """The position at which the detour has all but died away."""
        return np.array([*rates, self.rest, self.side, self.bend])


ROUTES = (Route(0.2, 1, True), Route(0.13, -1, False), Route(0.1, -1, True), Route(0.04, 1, False))


class Step(NamedTuple):
    """Where a step arrived, unknowns that are better still, and by how much the next may grow."""

    state: State
    improved: Array
    growth: float


class Point(NamedTuple):
    """The roots at the first of the `stops` that remain, and how much of the path is `done`."""

    state: State
    stops: list[Array]
    done: float
    #: The unknowns before the last step of Newton's method.
    rougher: Array

    @property
    def error(self) -> float:
        """A generous bound on the error of the roots' energy."""
        before = State(self.state.strings, self.state.constants, self.rougher)
        return abs(self.state.roots.energy() - before.roots.energy())


def constants_at(N: int, position: Array) -> Array:
    """h/2 and the logarithms of the zeros −a, −b, −c, −d of f, at a position."""
    # Each shift is small beside the scale on which the level changes. Their directions differ, or
    # roots would still meet when a = b or c = d.
    side = position[6]
    shifts = np.array([(0.8 + side * 1j) / N, side * -0.6j / N, side * 1j, -1 - side * 0.7j])
    a, b, *logits = position[1:5] + shifts * position[5]
    c, d = (x - _log1p(np.exp(x)) if x.real < 0 else -_log1p(np.exp(-x)) for x in logits)
    half = np.logaddexp(0, position[0]) / 2
    half += 1j * side * position[7] * position[5] * math.tanh(half)
    return np.array([half, a + 1j * np.pi, b + 1j * np.pi, c, d])


def _log1p(z: complex) -> complex:
    """log(1 + z). NumPy's loses the real part of a small complex z."""
    return complex(math.log1p(2 * z.real + abs(z) ** 2) / 2, math.atan2(z.imag, 1 + z.real))


def follow(sector: Sector, k: int, target: Array, route: Route) -> Iterator[Point]:
    """The points on the way to `target` of the level that is k-th with very slow ends."""
    stops = [route.off(target), route.at(target)]
    if route.staged:
        # Roots may be singular at q = 1, and with all four zeros of f at 0: stop short of both.
        short = np.maximum(target[:3], [math.log(2 / sector.N), -2, -2])
        unfelt = np.minimum(target[3:], -max(target[1], 0) - 12)
        stops.insert(0, route.off(np.append(short, unfelt)))
    return from_slow_ends(sector, k, stops)


def from_slow_ends(sector: Sector, k: int, stops: list[Array]) -> Iterator[Point]:
    """The points of a path from the k-th level of the closed form, through the `stops`."""
    log_a = start.slow_ends(sector)
    # To a root μ, the chain is a TASEP only if q is large beside a².
    log_q = math.log(100 * sector.N) + 2 * log_a * (sector.M > 0)
    origin = np.array([log_q, log_a, log_a, -log_a - 12, -log_a - 12, *stops[0][5:]])
    state = from_tasep(sector, origin, *start.closed_form(sector, k, log_a))
    return travel(state, [origin, *stops])


def fork(point: Point) -> Iterator[Point]:
    """The rest of a path, taken on the other side of the real rates.

    If the level is one of a complex pair at this point, and the pair later splits, the two sides
    lead to its two halves.
    """
    flipped = [stop * [1, 1, 1, 1, 1, 1, -1, 1] for stop in point.stops]
    return travel(point.state, [point.stops[0], *flipped])


def travel(state: State, stops: list[Array]) -> Iterator[Point]:
    """The points of a path in straight legs, from a solution at the first of the `stops`."""
    for leg, (begin, end) in enumerate(pairwise(stops)):
        for done, step in _track(state, begin, end):
            state = step.state
            ahead = [begin + done * (end - begin), *stops[leg + 1 :]]
            # A fresh State holds no tables, so that a point is cheap to keep.
            improved = State(state.strings, state.constants, step.improved)
            yield Point(improved, ahead, (leg + done) / (len(stops) - 1), state.unknowns)
        state = state.relinked()


def from_tasep(sector: Sector, position: Array, log_lambdas: Array, log_mus: Array) -> State:
    """The solution at a position of large q, from log λ and log(μ/q) of the TASEP."""
    constants = constants_at(sector.N, position)
    foretold = LogRoots(sector, constants, np.append(log_lambdas - constants[0], log_mus))
    state = State.of(foretold).relinked()
    # A link is too small for the TASEP's roots to tell. Its own equation gives its size and phase.
    unknowns, residual = state.unknowns.copy(), state.residual()
    for root, (_, _, _, side, _) in state.strings.links.items():
        unknowns[root] -= side * residual[root]
    state = settle(State(state.strings, constants, unknowns))
    moved = np.abs(state.roots.s - foretold.s) / foretold.spacings
    if not moved.max() < MAX_STRAY:
        raise NoSolution("the starting roots are not those of the solvable chain")
    return state


def landed(state: State, target: Array) -> State:
    """The solution at the real rates themselves, from the last point of a path."""
    exact = constants_at(state.strings.sector.N, np.append(target, [0, 0, 0]))
    return settle(State(state.strings, exact, state.unknowns))


def settle(state: State) -> State:
    """Newton's method, for roots that are nearly right although their links may not be."""
    for _ in range(MAX_SETTLING):
        state = state.relinked()
        change = state.jacobian().solve(state.residual())
        settled = np.abs(change / state.scales).max() < SETTLED
        state = State(state.strings, state.constants, state.unknowns - change)
        if not np.isfinite(state.roots.s).all():
            break
        if settled:
            return state
    raise NoSolution("the roots did not settle, and may be singular at these rates")


def _track(state: State, begin: Array, end: Array) -> Iterator[tuple[float, Step]]:
    """The part of a straight leg that is done after each step, and that step."""
    N, length = state.strings.sector.N, np.abs(end - begin).max()
    history, done, stride = {0.0: state.unknowns}, 0.0, FIRST_STRIDE / max(length, FIRST_STRIDE)
    for _ in range(MAX_STEPS):
        goal = 1.0 if done + 1.1 * stride > 1 else done + stride
        if not goal - done > LEAST_STRIDE:
            break
        guess = _extrapolated(history, goal, state)
        constants = constants_at(N, begin + goal * (end - begin))
        # Short steps mean that a singular point is near, where only accurate roots can be followed.
        tolerance = np.clip(2e-4 * N * length * (goal - done), *TOLERANCES)
        found = _correct(State(state.strings, constants, guess), state, tolerance)
        if found is None:
            stride = (goal - done) / RETREAT
            continue
        arrived, improved, growth = found
        stride, done = (goal - done) * growth, goal
        history = dict([*history.items()][-4:]) | {goal: improved}
        state = arrived.relinked()
        if state.strings.links != arrived.strings.links:
            places = {x: constants_at(N, begin + x * (end - begin)) for x in history}
            history = _translated(history, places, arrived, state)
        yield done, found
        if done == 1:
            return
    raise NoSolution("the roots could not be followed to these rates")


def _extrapolated(history: dict[float, Array], goal: float, state: State) -> Array:
    """The unknowns at `goal`, from the last few steps: polynomials over one linear factor."""
    t, known = np.array(list(history)) - goal, np.array(list(history.values()))
    barycentric = 1 / (t[:, None] - t + np.eye(len(t))).prod(axis=1)
    weights = barycentric / t
    # A singular point nearby sets the pace. Put a pole where it best lowers the degree.
    top, moment = barycentric @ known, barycentric * t @ known
    if len(t) > 2 and top.any():
        weights = weights * (np.vdot(top, moment) - t * np.vdot(top, top))
    weights /= weights.sum()
    guess = weights @ known
    # As q nears 1, s shrinks as a power of q − 1, and it is log s that moves evenly.
    shrinking = np.abs(known).max(axis=0) < 0.5
    shrinking[state.strings.linked] = False
    known = known[:, shrinking]
    guess[shrinking] = known[-1] * np.exp(weights @ np.log(known / known[-1]))
    return guess


def _translated(
    history: dict[float, Array], places: dict[float, Array], old: State, new: State
) -> dict[float, Array]:
    """The history in the unknowns of `new`, with each fresh link on a continuous branch."""
    fresh = [root for root, key in new.strings.links.items() if old.strings.links.get(root) != key]
    later, translated = new.unknowns, {}
    for x in reversed(history):
        unknowns = State(old.strings, places[x], history[x]).unknowns_for(new.strings)
        unknowns[fresh] = later[fresh] + wrap(unknowns[fresh] - later[fresh])
        translated[x] = later = unknowns
    return dict(reversed(translated.items()))


def _correct(guess: State, last: State, tolerance: float) -> Step | None:
    """The step that a guess leads to, or None if it may have left the branch."""
    residual = guess.residual()
    missed = np.abs(residual).max()
    if not missed < HOPELESS_MISS or (found := _newton(guess, residual, tolerance)) is None:
        return None
    state, improved = found
    # The equations also hold when two roots merge, so none may near another unforeseen.
    sector, room = state.roots.sector, guess.roots.spacings + 1e-300
    if not sector.absorbing:
        room[sector.mus] = np.minimum(room[sector.mus], SPLIT_SPACING / math.sqrt(sector.N))
    moved = (np.abs(state.roots.s - guess.roots.s) / room).max()
    turned, windings = state.turning_since(last)
    if not (moved < MAX_STRAY and turned < MAX_TURN and np.abs(windings).max() < MAX_WINDING):
        return None
    error = max(missed / AIMED_MISS, moved / AIMED_STRAY, 1e-9)
    return Step(state, improved, min(MAX_GROWTH, error**-0.25, AIMED_TURN / (turned + 1e-9)))


def _newton(state: State, residual: Array, tolerance: float) -> tuple[State, Array] | None:
    """The last iterate, and the unknowns of the next. A Jacobian serves while it converges fast."""
    jacobian = state.jacobian(rough=len(residual) > 150 and state.roots.h > 1e-3)
    scales = state.scales
    change = jacobian.solve(residual)
    for _ in range(MAX_CORRECTIONS):
        size = np.abs(change / scales).max()
        only_rounding = np.abs(residual).max() < 1e-13 * len(residual)
        if size < (1e-3 if only_rounding else tolerance):
            return state, state.unknowns - change
        state = State(state.strings, state.constants, state.unknowns - change)
        residual = state.residual()
        change = jacobian.solve(residual)
        shrinking = np.abs(change / scales).max() / size
        if not shrinking < STALLED:
            break
        if shrinking > SLOW:
            jacobian = state.jacobian()
            change = jacobian.solve(residual)
    return None
