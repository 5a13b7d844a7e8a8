"""The model that users hold: a checked chain together with its transfer matrices."""

import cmath
import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from asepkit import inputs
from asepkit.core.boundaries import Boundary
from asepkit.core.transfer import apply_transfer
from asepkit.errors import InputError
from asepkit.general.counting import weights, with_counting
from asepkit.general.matrix_ends import OwnBoundary
from asepkit.process.chain import MAX_DENSE_STATES, MAX_SPARSE_STATES, RATES, SIDES, Chain
from asepkit.scalars import Array, Scalar, convert, is_rational


@dataclass(frozen=True, repr=False)
class Model(Chain):
    """An open exclusion process on N sites, in the paper's convention.

    Particles hop right at rate q and left at rate 1. They enter on the left at qα and leave there
    at qγ; they leave on the right at qβ and enter there at qδ. For the plain rates of most other
    papers, and for the TASEP, use `from_rates`.

    `boundary` is "absorbing" (Sections 1–4), "semipermeable" (Section 5), "high-decay" (6.4),
    "low-decay" (6.5) or a `Boundary`. It serves both ends unless `right` names another.
    An end may also be a generator of your own, a matrix whose entry [i][j] is the plain rate from
    state j to state i at that end. It needs no alpha or beta. If it is a member of the family,
    `print(model)` says which, its rates are read into alpha … delta, and all works as for a name.
    Given as `boundary` alone, it acts on the right with the order of the states reversed.

    Rates may be ints, floats, Fractions, mpmath numbers or text, and 1.2 means exactly 6/5.
    `theta` lists the N inhomogeneities, and `species` is the paper's m.

    >>> model = Model("absorbing", N=3, q=4, alpha="6/5", beta=2.4, gamma=3.5, delta=7)
    >>> model.beta, model.generator().shape
    (Fraction(12, 5), (27, 27))
    """

    @classmethod
    def from_rates(
        cls,
        boundary: Any,
        N: Any,
        forward: Scalar,
        backward: Scalar,
        alpha: Scalar = None,
        beta: Scalar = None,
        gamma: Scalar = 0,
        delta: Scalar = 0,
        theta: Any = None,
        species: int = 2,
        right: Any = None,
    ) -> Self:
        """The model that hops right at `forward` and left at `backward`, with plain boundary rates.

        Generators, energies, gaps and currents are in the unit of time of these rates. The fields
        q, alpha, … stay the paper's: q = forward/backward, and each boundary rate over `forward`.
        `backward` = 0 is the TASEP, whose q is infinite.

        >>> model = Model.from_rates("absorbing", N=10, forward=1, backward=0.25, alpha=0.6, beta=1)
        >>> model.q, model.phase, round(model.a, 2)
        (Fraction(4, 1), 'maximal current', 0.25)
        """
        forward, backward = inputs.rate("forward", forward), inputs.rate("backward", backward)
        if not forward:
            raise InputError(
                "forward must be positive; for hops to the left alone, mirror the chain: exchange "
                "forward with backward, alpha with delta, and beta with gamma"
            )
        q = inputs.number("backward / forward", backward / forward) ** -1 if backward else math.inf
        alpha, beta, gamma, delta = (
            _in_units_of(forward, name, rate)
            for name, rate in zip(RATES, (alpha, beta, gamma, delta), strict=True)
        )
        return cls(
            boundary, N, q, alpha, beta, gamma, delta, theta, species, right, hop_rate=forward
        )

    def with_rates(
        self,
        *,
        forward: Scalar = None,
        backward: Scalar = None,
        alpha: Scalar = None,
        beta: Scalar = None,
        gamma: Scalar = None,
        delta: Scalar = None,
    ) -> Self:
        """This model with some plain rates changed, as in `from_rates`. The others stay.

        `dataclasses.replace` changes the fields, which are in the paper's convention.

        >>> model = Model.from_rates("absorbing", 10, forward=2, backward=0.5, alpha=0.6, beta=0.7)
        >>> model.with_rates(alpha=0.6) == model, model.with_rates(forward=3).boundary_rates[0]
        (True, Fraction(3, 5))
        """
        given = {"forward": forward, "backward": backward}
        given |= {"alpha": alpha, "beta": beta, "gamma": gamma, "delta": delta}
        changed = {name: rate for name, rate in given.items() if rate is not None}
        # A matrix that is a member of the family gives way to it, so that its rates can change.
        boundary, right = (
            (end.member or end) if isinstance(end, OwnBoundary) else end
            for end in (self.boundary, self.right)
        )
        rest: dict[str, Any] = {"theta": self.theta, "species": self.species, "right": right}
        rates: dict[str, Any] = self.plain_rates | changed
        return self.from_rates(boundary, self.N, **rates, **rest)

    def __repr__(self) -> str:
        """The call that makes this model, in the convention in which it was given."""
        maker = "Model" if self.hop_rate is None else "Model.from_rates"
        arguments = [f"boundary={_as_typed(self.boundary)}", f"N={self.N}"]
        rates = self._rates_as_given().items()
        arguments += [f"{name}={_as_typed(rate)}" for name, rate in rates if rate is not None]
        for name, default in (("theta", None), ("species", 2), ("right", None)):
            if getattr(self, name) != default:
                arguments.append(f"{name}={_as_typed(getattr(self, name))}")
        return f"{maker}({', '.join(arguments)})"

    def __str__(self) -> str:
        """The call, and what it means: the plain rates, the two ends and the phase.

        >>> print(Model([[-1, 2, 2], [0, -3, 0], [1, 1, -2]], N=3, q=4))
        Model(boundary=[[-1, 2, 2], [0, -3, 0], [1, 1, -2]], N=3, q=4)
        plain rates: forward 4, backward 1
        left end: absorbing, with alpha 1, gamma 2
        right end: absorbing, with beta 1, delta 2
        phase: coexistence
        """
        rates = self.plain_rates

        def listed(*names: str) -> str:
            return ", ".join(f"{name} {float(rates[name]):.15g}" for name in names)

        lines = [repr(self), f"plain rates: {listed('forward', 'backward')}"]
        for side, end in enumerate(self.walls):
            told = "a matrix that is no member of the integrable family"
            if member := end.member:
                kind = replace(member, branch=1).name or member
                told = f"{kind}, with {listed(*RATES[side::2])}"
                told += ", on the branch where its barred rate is 0" if member.branch < 0 else ""
            lines.append(f"{SIDES[side]} end: {told}")
        if all(end.member for end in self.walls):
            lines.append(f"phase: {self.phase}")
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """The model whose `to_json()` this is."""
        try:
            arguments = {name: _argument(value) for name, value in data.items()}
            return (cls.from_rates if "forward" in data else cls)(**arguments)
        except (TypeError, AttributeError) as error:
            raise InputError(f"model must be what Model.to_json() writes: {error}") from None

    def transfer(
        self,
        x: Scalar,
        vector: Any = None,
        level: int = 1,
        *,
        counting: Scalar = 0,
        counted: int | None = None,
    ) -> Array:
        """τ(x) of (1.22) as a matrix or, given a vector, their product, with no matrix formed.

        `level` k selects the fused τₖ of (2.11). The arithmetic follows x: exact for a Fraction or
        for text, doubles for an int, a float or a complex number, and likewise mpmath and SymPy.
        An int also stays exact beside a vector of Fractions.

        `counting` and `counted` conjugate K⁻, so that τ commutes with the `generator` that has the
        same two. In exact arithmetic, give `counting` as `sympy.log` of a rational number.

        >>> model = Model("absorbing", N=1, q=2, alpha=1, beta=1, gamma=1, delta=1)
        >>> model.transfer("1", [1, 0, 0]).tolist()
        [Fraction(7, 1), Fraction(0, 1), Fraction(0, 1)]
        """
        level = inputs.whole("level", level, 1, self.species + 1)
        if vector is None:
            self.require_states(MAX_DENSE_STATES, "τ as a matrix (a vector allows more)")
            vector = np.eye(self.states, dtype=int)
        self.require_states(MAX_SPARSE_STATES, "τ times a vector")
        vector = np.asarray(vector)
        if vector.ndim not in (1, 2) or len(vector) != self.states or not vector.size:
            raise InputError(f"vector must have {self.states} rows; got shape {vector.shape}")
        if vector.dtype.kind not in "biufcO":
            raise InputError(f"vector must hold numbers; got {vector.dtype}")
        x = _spectral_parameter(x, vector)
        if level > 1 and x == 0:
            raise InputError("x must not be 0, where the fused transfer matrices have a pole")
        if isinstance(x, float | complex):
            vector = vector if vector.dtype.kind in "fc" else _doubles(vector)
        else:
            entries = [convert(entry, x) for entry in vector.astype(object).flat]
            vector = np.array(entries, dtype=object).reshape(vector.shape)
        p = with_counting(self.over(x), weights(self.species, counting, counted, x))
        return apply_transfer(p, x, vector, level)


def _as_typed(value: Any) -> str:
    """A field as a user would type it: 6/5 as 1.2, and 1/3 as '1/3'."""
    if isinstance(value, OwnBoundary):
        value = value.generator
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_typed, value))}]"
    if not isinstance(value, Fraction):
        return repr(value)
    if value.denominator == 1:
        return str(value)
    decimal = repr(float(value))
    return decimal if Fraction(decimal) == value else repr(str(value))


def _in_units_of(forward: Fraction, name: str, rate: Any) -> Fraction | None:
    if rate is None:
        return None
    return inputs.number(f"{name} / forward", inputs.rate(name, rate) / forward)


def _argument(value: Any) -> Any:
    """A value from JSON. A saved fraction may be longer than any that `inputs` reads as text."""
    if isinstance(value, dict):
        return Boundary(**value)
    if isinstance(value, list):
        return [_argument(entry) for entry in value]
    is_fraction = isinstance(value, str) and re.fullmatch(r"-?\d{1,999}/[1-9]\d{0,999}", value)
    return Fraction(value) if is_fraction else value


def _doubles(vector: Array) -> Array:
    result = vector.astype(complex)
    return result if result.imag.any() else result.real


def _spectral_parameter(x: Scalar, vector: Array) -> Scalar:
    """x as the kind of scalar in which to multiply this vector."""
    if isinstance(x, str) or not hasattr(x, "__neg__") or np.ndim(x):
        x = inputs.number("x", x)
    if isinstance(x, int | np.integer) and vector.dtype != object:
        x = float(x)
    if is_rational(x):
        inexact = (entry for entry in vector.flat if not is_rational(entry))
        x = convert(x, next(inexact, 1))
    if isinstance(x, float | complex | np.inexact):
        if not cmath.isfinite(x):
            raise InputError(f"x must be finite; got {x}")
        return complex(x) if np.iscomplexobj(x) else float(x.real)
    return x
