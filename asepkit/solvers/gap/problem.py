"""A model as the solver sees it: hopping mostly to the right, and known by q and the zeros of f."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from flint import acb, arb

from asepkit import inputs
from asepkit.core.boundaries import Boundary
from asepkit.core.parameters import Parameters
from asepkit.errors import InputError, NoSolution
from asepkit.general.ansatz import Ansatz
from asepkit.general.end_roots import plain_barred_rates
from asepkit.process.chain import Chain, require_model
from asepkit.scalars import Array, convert, precision
from asepkit.solvers.gap.equations import Sector

MAX_SITES = 1000
#: Stands for the logarithm of a q or a zero of f that is infinite. No digit can tell it apart.
FAR = 10**6


@dataclass(frozen=True)
class Problem:
    """The equations of a `sector`, at plain rates with `forward` > `backward`."""

    sector: Sector
    forward: Fraction
    backward: Fraction
    #: α, β, γ and δ.
    ends: tuple[Fraction, ...]

    @classmethod
    def of(cls, model: Chain, sector: Sector) -> Self:
        """If q < 1, this is the mirror image, which has the same levels and the same s."""
        if model.q > 1:
            return cls(sector, model.forward, model.backward, model.boundary_rates)
        return cls(sector, model.backward, model.forward, model.boundary_rates[::-1])

    def log_q(self) -> arb:
        """h, at the working precision."""
        if not self.backward:
            return arb(FAR)
        return convert(self.forward / self.backward - 1, arb(1)).log1p().mid()

    def log_zeros(self) -> list[arb]:
        """The logarithms of a ≥ b and of −c ≥ −d, where f vanishes at −a, −b, −c and −d."""
        large, small = [], []
        for inward, outward in (self.ends[0::2], self.ends[1::2]):
            bias = self.forward - self.backward
            barred_in, barred_out = plain_barred_rates(bias, inward, outward, arb(1))
            large.append(_log_ratio(barred_out, inward))
            small.append(
                _log_ratio(barred_in, inward) if inward else _log_ratio(outward, barred_out)
            )
        return sorted(large, reverse=True) + sorted(small, reverse=True)

    def constants(self) -> list[acb]:
        """h/2 and the logarithms of the zeros of f, at the working precision."""
        a, b, c, d = self.log_zeros()
        return [
            acb(self.log_q() / 2),
            acb(a, arb.pi()).mid(),
            acb(b, arb.pi()).mid(),
            acb(c),
            acb(d),
        ]

    def target(self) -> Array:
        """The end of every path. What is 0 or ∞ is put where no root can tell the difference."""
        with precision(2048):
            h, (a, b, c, d) = self.log_q(), self.log_zeros()
            logits = [x - (-x.expm1()).log() for x in (c, d)]
            target = np.array([float(x) for x in (h.expm1().log(), a, b, *logits)])
        finite = np.abs(target) < FAR / 2
        depth = 25 + np.abs(target[1:][finite[1:]]).sum()
        if not finite[0]:
            target[0] = 2 * depth
        elif not finite[1] and target[1] > 0:
            depth += self.sector.N * float(h)
        depth = min(depth, 600)
        target[1:] = np.where(finite[1:], target[1:], np.sign(target[1:]) * [1, 1, 2, 2] * depth)
        return target

    def ansatz(self) -> Ansatz:
        """The paper's relation, at the working precision."""
        N, M, absorbing = self.sector.N, self.sector.M, self.sector.absorbing
        rates = [convert(rate / self.forward, acb(1)) for rate in self.ends]
        name, relation = ("absorbing", "I") if absorbing else ("semipermeable", "III")
        return Ansatz(Parameters(name, N, acb(self.log_q().exp()), *rates), relation, M)

    def energy(self, ansatz: Ansatz, s: list[acb]) -> acb:
        """The level that these roots give, in the unit of time of the rates."""
        lambdas = [ansatz.p.q.sqrt() * x.exp() for x in s[self.sector.lambdas]]
        return (ansatz.energy(lambdas) / ansatz.p.q * convert(self.forward, acb(1))).mid()

    @property
    def spare_bits(self) -> int:
        """The precision that is lost in λ − 1 as q nears 1, and in s where h is `FAR`."""
        return 32 + math.ceil(math.log2(self.forward / (self.forward - self.backward)))


def _log_ratio(top: arb | Fraction, bottom: arb | Fraction) -> arb:
    if top == 0 or bottom == 0:
        return arb(-FAR if top == 0 else FAR)
    return (convert(top, arb(1)) / convert(bottom, arb(1))).log().mid()


def sector_of(model: Chain, n0: int | None) -> tuple[Sector, int | None]:
    """The equations of the levels and the checked `n0`, or the reason that there are none."""
    require_model(model)
    if model.species > 2:
        raise InputError(f"species must be 1 or 2 for a long chain; got {model.species}")
    if model.theta is not None:
        raise InputError("theta must be 1 at every site for a long chain")
    N, ends = inputs.whole("N", model.N, 1, MAX_SITES), set(model.ends)
    if model.species == 1:
        if n0 is not None:
            raise InputError("n0 must be left out for one species, which has no 0-particles")
        return Sector(N, 0, True), None
    if ends == {Boundary.named("absorbing")}:
        n0 = None if n0 is None else inputs.whole("n0", n0, 0, N)
        # The levels with one 0-particle repeat those with none.
        return Sector(N, n0 if n0 and n0 > 1 else 0, True), n0
    if ends != {Boundary.named("semipermeable")}:
        raise InputError(
            "boundary must be absorbing at both ends or semipermeable at both ends for a long "
            "chain, unless species is 1"
        )
    if n0 is None:
        raise InputError(
            "n0 must be given for a long chain with a semipermeable boundary, which conserves the "
            f"0-particles: each number of them from 0 to {N - 1} has its own"
        )
    n0 = inputs.whole("n0", n0, 0, N - 1)
    return Sector(N, n0, n0 == 0), n0


def require_one_stationary_state(model: Chain) -> None:
    """Refuse the chains that never forget their start."""
    if not any(model.boundary_rates):
        raise NoSolution(
            "with both ends closed the stationary state is not unique: there is no gap"
        )
    if not (model.backward or model.alpha or model.beta) and model.N > 2:
        raise NoSolution(
            "with backward, alpha and beta all 0 the chain jams in many ways: there is no gap"
        )
