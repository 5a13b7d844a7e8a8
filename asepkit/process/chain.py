"""The chain: its parameters, and its generator built from the rates alone."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from asepkit import inputs
from asepkit.core.boundaries import MAX_SPECIES, NAMES, Boundary
from asepkit.core.parameters import MAX_DENSE_STATES as MAX_DENSE_STATES
from asepkit.core.parameters import MAX_SPARSE_STATES as MAX_SPARSE_STATES
from asepkit.core.parameters import RATES as RATES
from asepkit.core.parameters import Parameters as Parameters
from asepkit.errors import InputError
from asepkit.general import recognition, reflection
from asepkit.general.matrix_ends import OwnBoundary
from asepkit.process import arguments, generator, phases
from asepkit.process.sectors import N0, Sector
from asepkit.scalars import Array, Scalar

MAX_SITES = 10_000
SIDES = ("left", "right")


@dataclass(frozen=True)
class Chain(Parameters):
    """Checked parameters, held as exact fractions, and the Markov process that they define."""

    #: The rate of a hop to the right, if the unit of time is not the paper's. See `from_rates`.
    hop_rate: Scalar = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {}
        checked["N"] = inputs.whole("N", self.N, 1, MAX_SITES)
        if self.hop_rate is not None:
            checked["hop_rate"] = inputs.positive("hop_rate", self.hop_rate)
        one_way = self.hop_rate is not None and isinstance(self.q, float) and self.q == math.inf
        checked["q"] = self.q if one_way else inputs.positive("q", self.q)
        if checked.get("hop_rate") == checked["q"]:
            checked["hop_rate"] = None
        checked["theta"] = arguments.inhomogeneities(self.theta, checked["N"])
        checked["species"] = inputs.whole("species", self.species, 1, MAX_SPECIES)
        self._set(checked)
        for name in ("boundary", "right") if self.right is not None else ("boundary",):
            self._set({name: self._checked_end(name)})
        for name, end in zip(RATES, self.walls * 2, strict=True):
            self._set({name: arguments.boundary_rate(name, getattr(self, name), end)})
        self._recognise_matrices()
        for side, end in enumerate(self.walls):
            if end.member and end.member.branch < 0:
                self._require_member(side, end.member)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(state)
        self._recognise_matrices()  # a pickle may be older than this step

    def _set(self, checked: dict[str, Any]) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _checked_end(self, name: str) -> str | Boundary | OwnBoundary:
        end = getattr(self, name)
        if isinstance(end, Boundary):
            return end
        if not isinstance(end, OwnBoundary) and not np.array(end, dtype=object).ndim:
            return inputs.choice(name, end, NAMES)
        own = OwnBoundary.read(name, end, self.forward, self.backward)
        if own.species != self.species:
            raise InputError(f"species must be {own.species} for {name}={own}; got {self.species}")
        return own

    def _recognise_matrices(self) -> None:
        """Note the member that each matrix is, and read its rates into α and γ, or β and δ."""
        bias = self.forward - self.backward
        options: list[Mapping[Any, Any]] = [
            recognition.members(end.generator, bias)
            if isinstance(end, OwnBoundary)
            else {end: None}
            for end in self.walls
        ]
        # With zero rates a matrix is several members. Most methods want the same at both ends.
        shared = [member for member in options[0] if member in options[1]]
        for side, name in enumerate(("boundary", "boundary" if self.right is None else "right")):
            end = getattr(self, name)
            if isinstance(end, OwnBoundary) and options[side]:
                member = [*shared, *options[side]][0]
                rates = [arguments.ReadOff(rate / self.forward) for rate in options[side][member]]
                self._set({name: replace(end, member=member)})
                self._set(dict(zip(RATES[side::2], rates, strict=True)))

    def _require_member(self, side: int, member: Boundary) -> None:
        """On the other branch, most α and γ give a barred rate that is negative."""
        inward, outward = self._rates_by_side()[side]
        excess = inward - outward - (self.forward - self.backward)
        if inward * outward or (member.low and excess > 0) or (member.high and excess < 0):
            raise InputError(
                f"branch must be 1 at these rates: -1 makes a barred rate of the {SIDES[side]} end "
                "negative"
            )

    @property
    def forward(self) -> Fraction:
        """The rate of a hop to the right: q in the paper's unit of time."""
        return self.hop_rate or self.q

    @property
    def backward(self) -> Fraction:
        """The rate of a hop to the left: 1 in the paper's unit of time, and 0 for the TASEP."""
        return Fraction(0) if self.q == math.inf else self.forward / self.q

    @property
    def boundary_rates(self) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        """The plain rates at the ends, as the literature has them: α, β, γ, δ times `forward`."""
        alpha, beta, gamma, delta = (getattr(self, name) * self.forward for name in RATES)
        return alpha, beta, gamma, delta

    @property
    def plain_rates(self) -> dict[str, Fraction]:
        """forward, backward, alpha, beta, gamma and delta, as `from_rates` takes them."""
        hops = {"forward": self.forward, "backward": self.backward}
        return hops | dict(zip(RATES, self.boundary_rates, strict=True))

    def _rates_as_given(self) -> dict[str, Fraction | None]:
        """The rates in the convention in which they came. Those that a matrix holds are None."""
        papers = {name: getattr(self, name) for name in ("q", *RATES)}
        sides = zip(RATES, self.walls * 2, strict=True)
        held = {name: None for name, end in sides if isinstance(end, OwnBoundary)}
        return {**(papers if self.hop_rate is None else self.plain_rates), **held}

    def _family_rates(self) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        _ = self.ends  # refuses a matrix outside the family, of which α, β, γ and δ say nothing
        return self.boundary_rates

    def _end_roots(self, side: int) -> list[float]:
        inward, outward = self._family_rates()[side::2]
        return [float(k) for k in phases.end_roots(self.forward - self.backward, inward, outward)]

    @property
    def a(self) -> float:
        """The root a ≥ 0 of αa² − (1 − 1/q − α + γ)a − γ. The left end has density 1/(1 + a)."""
        return self._end_roots(0)[0]

    @property
    def b(self) -> float:
        """As a, with β and δ. The right end has density b/(1 + b)."""
        return self._end_roots(1)[0]

    @property
    def c(self) -> float:
        """The other root, c ≤ 0, of the equation for a."""
        return self._end_roots(0)[1]

    @property
    def d(self) -> float:
        """The other root, d ≤ 0, of the equation for b."""
        return self._end_roots(1)[1]

    @property
    def phase(self) -> str:
        """The phase of a long one-species chain with these rates.

        For q > 1 it is "maximal current" if a, b ≤ 1, and otherwise "low density" (a > b), "high
        density" (b > a) or "coexistence". For q < 1 it is that of the mirror image. The special
        cases are "symmetric" (q = 1), "reverse bias" (the ends pass particles only against the
        bulk) and "closed".
        """
        return phases.phase(self.forward - self.backward, *self._family_rates())

    def sector_phase(self, n0: N0) -> str:
        """The `phase` of a long chain in which a share ρ₀ = n0/N of the sites hold 0-particles.

        These cap the current at (1 − ρ₀²)/4 times the bias, so an end limits it only if its a or b
        exceeds (1 + ρ₀)/(1 − ρ₀). A chain that they fill is "closed". None counts as no 0-particle.

        >>> from asepkit import Model
        >>> model = Model.from_rates("semipermeable", 200, 1, 0, alpha=0.4, beta=0.45)
        >>> model.phase, model.sector_phase(60)
        ('low density', 'maximal current')
        """
        share = Fraction(sum(self.numbering(n0).counts), self.N)
        return phases.phase(self.forward - self.backward, *self._family_rates(), share)

    def over(self, like: Scalar) -> Parameters:
        """The parameters in the kind of scalar that `like` is, and in the paper's unit of time."""
        if not self.backward:
            raise InputError(
                "backward must be positive for τ and the T-Q relations, which need a finite "
                "q = forward/backward; approach the TASEP with a small one, such as 1e-9"
            )
        return super().over(like)

    def to_json(self) -> dict[str, Any]:
        """The arguments of `Model`, or of `from_rates`, with each rate as an exact fraction."""
        return {
            "boundary": arguments.end_to_json(self.boundary),
            "N": self.N,
            **{name: str(rate or 0) for name, rate in self._rates_as_given().items()},
            "theta": self.theta and [str(value) for value in self.theta],
            "species": self.species,
            "right": arguments.end_to_json(self.right),
        }

    def keeps(self, n0: N0) -> bool:
        """Whether the ends keep the chain in the sector `n0`."""
        return Sector.of(self, n0).is_kept_by(*self.end_generators())

    def numbering(self, n0: N0 = None) -> Sector:
        """All configurations, or a sector that the process cannot leave, before they are listed."""
        return generator.kept_sector(self, n0)

    def configurations(self, n0: N0 = None) -> Array:
        """The state of each site, from 0 to m, with one row for each basis vector.

        For two species 0, 1, 2 stand for the paper's −1, 0, 1. Site 1 varies slowest.
        With `n0`, these are the rows of that sector, which the ends must keep.
        """
        sector = self.numbering(n0)
        sector.require(MAX_SPARSE_STATES, "work on all configurations")
        return sector.configurations()

    def sector(self, n0: N0) -> Array:
        """The indices of the configurations with `n0` 0-particles.

        In general `n0` counts the particles that the ends cannot create, as it does in `solve`.
        """
        return np.flatnonzero(Sector.of(self, n0).holds(self.configurations()))

    def zero_particles(self, n0: Any) -> N0:
        """`n0`, checked to name a sector of this chain."""
        return Sector.of(self, n0).n0

    def end_generators(self, like: Scalar = 1.0) -> tuple[Array, Array]:
        """L₁ and L_N on one site each, in the kind of scalar that `like` is."""
        left, right = (
            end.plain_generator((self.forward, self.backward), rates, like)
            for end, rates in zip(self.walls, self._rates_by_side(), strict=True)
        )
        return left, right[::-1, ::-1]

    def _rates_by_side(self) -> list[tuple[Fraction, Fraction]]:
        alpha, beta, gamma, delta = self.boundary_rates
        return [(alpha, gamma), (beta, delta)]

    @property
    def integrable(self) -> bool:
        """Whether both ends solve the reflection equation (1.16), as the whole family does.

        The TASEP and q = 1 count as the limits that they are. The answer is exact, except that a
        barred rate typed as a double is taken for the irrational number that it rounds.
        """
        outside = [end for end in self.walls if isinstance(end, OwnBoundary) and not end.member]
        return all(
            reflection.is_integrable(np.array(end.generator), self.forward, self.backward)
            for end in outside
        )

    def is_exact(self, exact: Any) -> bool:
        """The argument `exact`, checked to be one that these rates allow."""
        if exact not in (True, False):
            raise InputError(f"exact must be True or False; got {exact!r}")
        if exact and not self.has_rational_rates:
            raise InputError(
                "exact must be False for this model, as its barred rates ᾱ and γ̄ hold a square "
                "root that is not rational; use exact=False"
            )
        return bool(exact)

    @property
    def has_rational_rates(self) -> bool:
        """Whether every rate is rational. Those of high- and low-decay ends seldom are."""
        try:
            self.end_generators(like=1)
        except InputError:
            return False
        return True

    def transitions(self, like: Scalar = 1.0, n0: N0 = None) -> Iterator[generator.Batch]:
        """The moves (1.1)–(1.3), in batches of (states before, states after, their one rate)."""
        return generator.transitions(self, like, n0)

    def generator(
        self,
        exact: bool = False,
        n0: N0 = None,
        *,
        counting: Scalar = 0,
        counted: int | None = None,
    ) -> Any:
        """The Markov matrix L of (1.5) or (5.1), in the model's unit of time. θ plays no part.

        A SciPy sparse array of doubles or, if `exact`, a dense NumPy array of Fractions.
        With `n0` it is the block for `configurations(n0)`, and only that counts towards the limits.

        `counting` μ weighs each entry of a particle at the left end by e^μ, and each exit there by
        e^−μ. The particles are those of the state `counted`, by default the highest.
        """
        return generator.matrix(self, exact, n0, counting, counted)


def require_model(model: object) -> None:
    """Refuse anything but a checked model."""
    if not isinstance(model, Chain):
        raise InputError(f"model must be an asepkit.Model; got {type(model).__name__}")
