"""The nested Bethe equations of the TASEP, in the variables in which they decouple.

Let n = N + M − 2, and A = (1 − a)/(1 + a) for each of the four numbers a, b, c, d of the ends. The
n + 4 zeros w = z² of

    (w − 1)ⁿ ∏ (w − A²) − C w ∏ (w − η²)

depend only on C and on M numbers η. A level is a choice of the signs of the z with ∏ z = ∏ A, and
of C and the η such that these M + 1 *conditions* hold:

    ∏ (1 + z) = 2ⁿ ∏ (1 + A),
    ∏ (η + z) = (η − 1)^(2M − 2) (η + 1)^(N − M) ∏ (η ∓ A),

with − for semipermeable ends and + for absorbing ones. Its energy is (Σ z − n − Σ A)/4, and
μ/q = (η − 1)/(η + 1). With v = (z − 1)/(z + 1), the λ are the zeros of ∏ (λ − v) − λⁿ ∏ (λ + a)
other than ±1.

This is the limit q → ∞ of (4.14) and (5.19). No energy rests on it, since every level is solved
again from those equations.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from asepkit.scalars import Array
from asepkit.solvers.gap.equations import Sector, log, wrap

#: A trial that has not arrived after so many steps is dropped.
MAX_STEPS = 120


class Trials(NamedTuple):
    """Guesses at levels, a row for each: the z, and x = (log C, η₁, …, η_M)."""

    z: Array
    x: Array


class _Linearised(NamedTuple):
    """The logarithms of the conditions, and what Newton's method needs beside them."""

    conditions: Array
    jacobian: Array
    #: What would bring each z onto its zero, how it moves with x, and how far it safely may.
    correction: Array
    slopes: Array
    room: Array


class Tasep:
    """The equations of one sector, at complex `ends` a, b, c and d."""

    def __init__(self, sector: Sector, ends: Array) -> None:
        self.sector, self.n, self.ends = sector, sector.N + sector.M - 2, ends
        self.A = (1 - ends) / (1 + ends)
        # The contour of the slowest levels crosses the real axis near v = −radius.
        radius, length = np.maximum(np.abs(ends), 1).prod() ** -0.5, self.n + 2
        #: Below log |C| of every level.
        self.floor = length * np.log(4 * radius / (1 + radius) ** 2) - 3 * np.log(length) - 3

    def energy(self, z: Array) -> complex:
        """The level, in units of the rate of hopping."""
        return complex(z.sum() - self.n - self.A.sum()) / 4

    def has_parity(self, z: Array) -> Array:
        """Whether ∏ z is ∏ A and not −∏ A."""
        return np.cos(np.angle(z).sum(axis=-1) - np.angle(self.A).sum()) > 0

    def zeros(self, x: Array, near: Array) -> Array:
        """The w at one x, from a guess at them."""
        return _aberth(near, lambda w: np.divide(*self._polynomial(w, x)[:2]), tolerance=1e-3)

    def bethe_roots(self, z: Array, x: Array) -> tuple[Array, Array]:
        """The λ and μ/q of a level."""
        v, eta = (z - 1) / (z + 1), x[1:]
        return self._crossings(v, 0, self.n + 1, known=(1, -1)), (eta - 1) / (eta + 1)

    def decoupled(self, lambdas: Array, mus: Array, energy: complex) -> tuple[Array, Array]:
        """The z and x of the level with these λ and μ/q.

        The polynomial whose zeros are the λ and ±1 has the slope 2E ∏ (1 + a) at 1.
        """
        log_scale = np.log(-energy * (1 + self.ends).prod()) - log(1 - lambdas).sum()
        v = self._crossings(np.append(lambdas, [1, -1]), log_scale, self.n + 4)
        z, eta = (1 + v) / (1 - v), (1 + mus) / (1 - mus)
        log_C = wrap(log(1 - z**2).sum() - log(1 - eta**2).sum() + 1j * np.pi)
        return z, np.append(log_C, eta)

    def _crossings(
        self, zeros: Array, log_scale: complex, count: int, known: tuple[int, ...] = ()
    ) -> Array:
        """Where λⁿ ∏ (λ + a) equals a polynomial that is given by its zeros and its scale."""

        def newton_step(points: Array) -> Array:
            to_zeros = points[:, None] - zeros + 1e-100
            to_ends = points[:, None] + self.ends + 1e-100
            log_ratio = log(to_zeros).sum(axis=1) - self.n * log(points) - log(to_ends).sum(axis=1)
            ratio = _exp(log_ratio + log_scale)
            other_slope = self.n / points + (1 / to_ends).sum(axis=1)
            return (ratio - 1) / (ratio * (1 / to_zeros).sum(axis=1) - other_slope)

        return _aberth(np.median(np.abs(zeros)) * circle(count), newton_step, 1e-7, known)

    def solve(self, trials: Trials, turns: Array, bulges: Array) -> Iterator[tuple[Array, Array]]:
        """The z and x of whichever solutions the trials lead to, by Newton's homotopy.

        The logarithm of each condition is led from its value to 2πi·`turns`, along an arc with
        the height `bulges`. The z move with x, and so keep the signs that they were given.
        """
        z, x = trials
        begin, end = wrap(self._linearised(z, x).conditions), 2j * np.pi * turns
        t = np.zeros((len(z), 1))
        for _ in range(MAX_STEPS):
            here = self._linearised(z, x)
            miss = wrap(here.conditions - begin - t * (end - begin) - bulges * np.sin(np.pi * t))
            speed = end - begin + bulges * np.pi * np.cos(np.pi * t)
            here.jacobian[~(np.abs(np.linalg.det(here.jacobian)) > 0)] = np.nan
            # The last axis holds Newton's correction, and then the tangent to the arc.
            dx = np.linalg.solve(here.jacobian, np.stack([-miss, speed], axis=-1))
            dz = here.slopes @ dx
            dz[..., 0] += here.correction
            relative = [dz / here.room[..., None], dx[:, :1] / 3, dx[:, 1:] / x[:, 1:, None]]
            error, pace = np.abs(np.hstack(relative)).max(axis=1).T
            stride = np.min([0.3 / pace, 0.8 / np.abs(speed).max(axis=1), 1 - t[:, 0]], axis=0)
            stride[~(error < 0.15)] = 0
            arrived = (t[:, 0] > 1 - 1e-12) & (error < 1e-7)

            shares = np.stack([np.minimum(1, 0.3 / error), stride], axis=-1)[..., None]
            z, x, t = z + (dz @ shares)[..., 0], x + (dx @ shares)[..., 0], t + stride[:, None]
            yield from zip(z[arrived], x[arrived], strict=True)
            in_range = (np.abs(x[:, 1:]) < 1e3).all(axis=1) & (x[:, 0].real > self.floor - 10)
            going = np.isfinite(error) & in_range & ~arrived
            if not going.any():
                return
            z, x, t, begin, end, bulges = (rows[going] for rows in (z, x, t, begin, end, bulges))

    def _polynomial(self, w: Array, x: Array) -> tuple[Array, Array, Array, Array]:
        """The polynomial over C, its first two derivatives by w, and its derivatives by x."""
        n, eta = self.n, x[..., None, 1:]
        power, growth = _exp(n * log(w - 1) - x[..., :1]), n / (w - 1)
        distances = w[..., None] - eta**2 + 1e-100
        ends, ends_1, ends_2 = _product(w - self.A[0] ** 2, w[..., None] - self.A[1:] ** 2)
        Q, Q_1, Q_2 = _product(w, distances)
        first = power * (growth * ends + ends_1) - Q_1
        second = power * (growth * ((n - 1) / (w - 1) * ends + 2 * ends_1) + ends_2) - Q_2
        by_x = np.concatenate([-Q[..., None], 2 * eta * Q[..., None] / distances], axis=-1)
        return power * ends - Q, first, second, by_x

    def _linearised(self, z: Array, x: Array) -> _Linearised:
        value, first, second, by_x = self._polynomial(z * z, x)
        correction, slopes = -value / (2 * z * first), -by_x / (2 * z * first)[..., None]
        room = 1 / (np.abs(second / first * z) + 1 / np.abs(z) + 1)

        # A z may be exponentially close to η or to −η. The logarithm of the condition is odd in η,
        # so take it at the sign at which no factor is small.
        points = np.hstack([np.ones((len(z), 1)), x[:, 1:]])
        plus, minus = (np.abs(points[:, None] + s * z[..., None]).min(axis=1) for s in (1, -1))
        signs = np.where(plus > minus, 1, -1)
        signs[:, 0] = 1
        points *= signs
        factors = points[:, None] + z[..., None]
        inverses = 1 / factors
        conditions = (log(factors) + correction[..., None] * inverses).sum(axis=1)
        jacobian = inverses.transpose(0, 2, 1) @ slopes

        conditions[:, 0] -= self.n * np.log(2) + np.log(1 + self.A).sum()
        if self.sector.M:
            right_side, its_slope = self._right_side(points[:, 1:])
            conditions[:, 1:] -= right_side
            own = np.arange(1, self.sector.M + 1)
            jacobian[:, own, own] += signs[:, 1:] * (inverses.sum(axis=1)[:, 1:] - its_slope)
        jacobian *= signs[..., None]
        return _Linearised(conditions * signs, jacobian, correction, slopes, room)

    def _right_side(self, eta: Array) -> tuple[Array, Array]:
        """The logarithm of the right side of the condition on η, and its derivative."""
        N, M = self.sector.N, self.sector.M
        factors = eta[..., None] - [1, -1, *(-self.A if self.sector.absorbing else self.A)]
        powers = np.array([2 * M - 2, N - M, 1, 1, 1, 1])
        return log(factors) @ powers, (1 / factors) @ powers


def circle(count: int) -> Array:
    """Even points on the unit circle, of which none is real or the conjugate of another."""
    return np.exp(2j * np.pi * (np.arange(count) + 0.3) / count)


def _product(first: Array, others: Array) -> tuple[Array, Array, Array]:
    """A product of factors w − constant, and its first two derivatives by w."""
    value, slope, bend = first, np.ones_like(first), np.zeros_like(first)
    for factor in np.moveaxis(others, -1, 0):
        value, slope, bend = value * factor, slope * factor + value, bend * factor + 2 * slope
    return value, slope, bend


def _exp(z: Array) -> Array:
    """The exponential, kept within the range of doubles."""
    return np.exp(np.minimum(z.real, 300) + 1j * z.imag)


def _aberth(
    zeros: Array,
    newton_step: Callable[[Array], Array],
    tolerance: float,
    known: tuple[int, ...] = (),
) -> Array:
    """All the zeros of a polynomial p but the `known` ones, by the method of Ehrlich and Aberth.

    It needs only p/p′. The coefficients of our polynomials would lose every digit.
    """
    zeros, moving = zeros.copy(), np.arange(len(zeros))
    for _ in range(300):
        distances = zeros[moving, None] - np.append(zeros, known)
        distances[np.arange(len(moving)), moving] = np.inf
        step = newton_step(zeros[moving])
        step[~np.isfinite(step)] = 0
        step /= 1 - step * (1 / distances).sum(axis=1)
        zeros[moving] -= step
        moving = moving[np.abs(step) > tolerance * np.abs(distances).min(axis=1, initial=1)]
        if not len(moving):
            break
    return zeros
