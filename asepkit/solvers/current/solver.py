"""`cumulants` and `large_deviations`: read the arguments, and choose a route."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self, TypeVar

import numpy as np
from flint import arb, ctx

from asepkit import inputs
from asepkit.core.boundaries import Boundary
from asepkit.errors import InputError, NoSolution
from asepkit.model import Model
from asepkit.process.chain import require_model
from asepkit.process.generator import Rates, kept_sector
from asepkit.process.sectors import N0, Sector
from asepkit.process.stationary import final_sector
from asepkit.scalars import Array, Scalar, bits_for, precision, to_mpmath
from asepkit.solvers.current import functional, matrix
from asepkit.solvers.current.poisson import Moves
from asepkit.solvers.current.problem import Problem, ball
from asepkit.solvers.current.result import Cumulants, LargeDeviations

T = TypeVar("T")

METHODS = ("auto", "matrix", "functional")
MAX_ORDER = 40
MAX_MU = 100
#: The most configurations for the matrix route, and for exact fractions.
MAX_STATES, MAX_EXACT_STATES = 2**18, 2**10
#: The longest chain, and the most digits, for E(μ) by the functional equation.
MAX_FOLLOWED_SITES, MAX_FOLLOWED_DIGITS = 400, 50
#: Up to so many configurations the matrix, whose bounds are proved, is tried first.
_FEW_STATES = 2**10

_EXACT = "exact arithmetic"
_PROVED = "proved error bounds"
_TWO_RUNS = "rounding bounded by ball arithmetic; two truncations agree"
_TWO_SERIES = "at each step the truncation is tested, and the series from both sides agree"
_CONJECTURE = "; with 0-particles the equation is a conjecture"


@dataclass(frozen=True)
class _Question:
    """Which current, of which chain."""

    model: Model
    #: The sector asked for, and the one in which the process ends up.
    wanted: Sector
    final: Sector
    counted: int
    method: str

    @classmethod
    def read(cls, model: Model, n0: Any, counted: Any, method: Any) -> Self:
        require_model(model)
        m = model.species
        counted = m if counted is None else inputs.whole("counted", counted, 0, m)
        wanted = kept_sector(model, None if m == 1 and n0 == 0 else n0)
        final = final_sector(model, wanted, Rates.of(model))
        return cls(model, wanted, final, counted, inputs.choice("method", method, METHODS))

    @property
    def n0(self) -> N0:
        return self.wanted.n0

    def source(self) -> matrix.Source:
        """The moves, listed once for each precision."""
        listed: dict[tuple[type, int], Moves] = {}

        def moves(like: Scalar) -> Moves:
            if (key := (type(like), ctx.prec)) not in listed:
                listed[key] = Moves.of(self.model, self.wanted, self.counted, like)
            return listed[key]

        return moves

    def problem(self) -> Problem:
        """The chain for the functional equation, or an InputError that says why there is none."""
        model = self.model
        sector = model.species == 2 and _has_ends(model, "semipermeable")
        if not (sector or _has_ends(model, "absorbing")):
            raise InputError(
                "boundary must be absorbing at both ends, or semipermeable at both with two "
                "species, for the functional equation"
            )
        if 0 < self.counted < model.species or self.n0 == model.N:
            raise InputError(
                "counted must be a species that passes through the chain for the functional "
                "equation: every cumulant of this one is 0"
            )
        return Problem.of(model, sum(self.wanted.counts), 1 if self.counted else -1)

    def answer(
        self, by_matrix: Callable[[], T], by_equation: Callable[[Problem], T], guards: str
    ) -> tuple[T, str, str]:
        """The result of the first route that gives one, its name, and what vouches for it."""

        def short() -> tuple[T, str, str]:
            self.final.require(MAX_STATES, "the tilted generator")
            return by_matrix(), "matrix", _PROVED

        def long() -> tuple[T, str, str]:
            return (
                by_equation(self.problem()),
                "functional",
                guards + _CONJECTURE * any(self.wanted.counts),
            )

        if self.method != "auto":
            return short() if self.method == "matrix" else long()
        first, second = (short, long) if self.final.fits(_FEW_STATES) else (long, short)
        try:
            return first()
        except (InputError, NoSolution) as error:
            if first is short and isinstance(error, InputError):
                raise
            try:
                return second()
            except (InputError, NoSolution) as other:
                kind = NoSolution if NoSolution in (type(error), type(other)) else InputError
                raise kind(f"{error}; or {other}") from None


def _has_ends(model: Model, name: str) -> bool:
    return model.left_end.member == model.right_end.member == Boundary.named(name, model.species)


def _precise(balls: Any) -> Array:
    """The midpoints as mpmath numbers, and 0 for a ball that cannot be told from it."""
    return np.frompyfunc(lambda x: to_mpmath(arb(0) if x.contains(0) else x), 1, 1)(np.array(balls))


def cumulants(
    model: Model,
    order: int = 4,
    *,
    n0: N0 = None,
    counted: int | None = None,
    digits: int = 20,
    exact: bool = False,
    method: str = "auto",
) -> Cumulants:
    """The first cumulants of the integrated current, per unit of the model's time.

    The current is the net number of particles that enter on the left, in the stationary state.
    `counted` is their state, from 0 to m, and by default the highest. Semipermeable ends need
    `n0`, the number of 0-particles. Each cumulant has `digits` significant digits or, if it is
    smaller than the largest by as many, is right to that share of it. `exact` gives Fractions.

    `method` is "matrix", for any short chain, or "functional", for long chains with one species,
    absorbing ends or semipermeable ends. "auto" chooses. If neither can vouch for a result,
    NoSolution is raised.

    >>> tasep = Model.from_rates("absorbing", 3, forward=1, backward=0, alpha=1, beta=1)
    >>> cumulants(tasep, order=2, exact=True).values.tolist()
    [Fraction(5, 14), Fraction(143, 1372)]
    """
    asked = _Question.read(model, n0, counted, method)
    order = inputs.whole("order", order, 1, MAX_ORDER)
    digits = inputs.whole("digits", digits, 1, inputs.MAX_DIGITS)
    if model.is_exact(exact):
        if asked.method == "functional":
            raise InputError("exact must be False for the functional equation")
        asked.final.require(MAX_EXACT_STATES, "exact fractions")
        values = np.array(matrix.exact_cumulants(asked.source(), order), dtype=object)
        return Cumulants(model, asked.n0, asked.counted, digits, "matrix", _EXACT, values)
    balls, route, guards = asked.answer(
        lambda: matrix.cumulants(asked.source(), order, digits),
        lambda problem: functional.cumulants(problem, order, digits),
        _TWO_RUNS,
    )
    return Cumulants(model, asked.n0, asked.counted, digits, route, guards, _precise(balls))


def large_deviations(
    model: Model,
    mus: Any,
    *,
    n0: N0 = None,
    counted: int | None = None,
    digits: int = 12,
    method: str = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> LargeDeviations:
    """E(μ) = lim log⟨exp(μ J_T)⟩/T at each of `mus`, with the current j = E′(μ) and its rate I(j).

    The other arguments are those of `cumulants`. E, μj and I are right to `digits` digits of
    ``|E| + |μj|``. `progress` is told the values of μ done, and their number.

    >>> one_site = Model.from_rates("absorbing", 1, forward=1, backward=0, alpha=1, beta=1)
    >>> large_deviations(one_site, [0, 2]).energies.round(6).tolist()  # exp(μ/2) − 1
    [0.0, 1.718282]
    """
    asked, fields = _Question.read(model, n0, counted, method), _counting_fields(mus)
    digits = inputs.whole("digits", digits, 1, inputs.MAX_DIGITS)
    distinct = sorted(set(fields) - {0})

    def counter() -> Callable[[], None]:
        count = itertools.count(1)
        return lambda: progress(next(count), len(distinct)) if progress else None

    def by_matrix() -> dict[Fraction, tuple[arb, arb]]:
        source = asked.source()
        found = matrix.large_deviations(source, distinct, digits, counter())
        if 0 in fields:
            found[Fraction(0)] = arb(0), matrix.cumulants(source, 1, digits)[0]
        return found

    def by_equation(problem: Problem) -> dict[Fraction, tuple[arb, arb]]:
        limits = ("N", model.N, MAX_FOLLOWED_SITES), ("digits", digits, MAX_FOLLOWED_DIGITS)
        for name, value, most in limits:
            if value > most:
                raise InputError(
                    f"{name} must be at most {most} for E(μ) by the functional equation; "
                    f"got {value}"
                )
        found = (
            functional.large_deviations(problem, distinct, digits, counter()) if distinct else {}
        )
        if 0 in fields:
            found[Fraction(0)] = arb(0), functional.cumulants(problem, 1, digits)[0]
        return found

    found, route, guards = asked.answer(by_matrix, by_equation, _TWO_SERIES)
    with precision(bits_for(2 * digits + 20)):
        points = ((ball(mu), *found[mu]) for mu in fields)
        precise = _precise([(mu, E, j, mu * j - E) for mu, E, j in points])
    return LargeDeviations(model, asked.n0, asked.counted, digits, route, guards, precise)


def _counting_fields(mus: Any) -> list[Fraction]:
    listed = np.atleast_1d(np.array(mus, dtype=object))
    if listed.ndim != 1 or not listed.size:
        raise InputError(f"mus must be a number or a list of them; got the shape {listed.shape}")
    fields = [inputs.number("mus", mu) for mu in listed]
    if max(map(abs, fields)) > MAX_MU:
        raise InputError(
            f"mus must lie from −{MAX_MU} to {MAX_MU}; got {float(max(fields, key=abs))}"
        )
    return fields
