"""From roots in doubles to all the digits of a level, by Newton's method in mixed precision.

As in iterative refinement, only the residual is precise. Each step gains a dozen digits.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import flint
import numpy as np
from flint import acb, arb

from asepkit.errors import NoSolution
from asepkit.scalars import Array, bits_for, precision
from asepkit.solvers.gap.equations import OFFSETS, LogRoots
from asepkit.solvers.gap.problem import Problem
from asepkit.solvers.gap.state import State
from asepkit.solvers.gap.strings import Strings

MAX_BITS = 2**18
MAX_CANCELLED_BITS = 2**13


@dataclass(frozen=True)
class Refined:
    """A solution of the Bethe equations: its energy, and the `unknowns` that give its roots."""

    problem: Problem
    state: State
    unknowns: list[acb]
    energy: acb
    #: The precision of the unknowns.
    bits: int
    #: The energies, in doubles, of the faster levels that were followed beside it.
    others: tuple[complex, ...] = ()

    @property
    def root_bits(self) -> int:
        """The precision at which the roots themselves resolve every link."""
        links = [float(self.unknowns[root].real) for root in self.state.strings.links]
        return self.bits + math.ceil(-min([0, *links]) / math.log(2))

    def roots(self) -> list[acb]:
        """Each s, at the working precision."""
        strings = self.state.strings
        return _roots(strings, _basis(self.problem.constants(), strings, self.unknowns))

    def has_roots_of(self, other: "Refined") -> bool:
        """Whether two solutions are one. Their roots in doubles may be too rough to tell."""
        if self.problem.sector != other.problem.sector:
            return False
        with precision(self.bits):
            ours, theirs = (np.array(list(map(complex, x.roots()))) for x in (self, other))
        sector, constants = self.problem.sector, self.state.constants
        return LogRoots(sector, constants, ours).matches(LogRoots(sector, constants, theirs), 1e-4)


def refine(problem: Problem, state: State, digits: int, better: list[acb] | None = None) -> Refined:
    """The level at the true rates, from roots in doubles, or from `better` unknowns of theirs."""
    unknowns = better or [acb(x) for x in state.unknowns.tolist()]
    if not problem.backward and not better:
        # h grows here to its true size. It is each λ that stays put, and not its s.
        with precision(128):
            growth = problem.log_q() / 2 - state.constants[0].real
            for root in set(range(problem.sector.lambdas.stop)) - state.strings.links.keys():
                unknowns[root] += growth * np.sign(state.roots.s[root].real)
    # The terms of (4.15) cancel, almost entirely if the gap is exponentially small.
    cancelled = 64
    while cancelled <= MAX_CANCELLED_BITS:
        bits = bits_for(digits + 15) + problem.spare_bits + cancelled
        with precision(bits):
            unknowns, energy = _newton(problem, state, unknowns, digits + 5, cancelled)
        if energy is not None:
            return Refined(problem, state, unknowns, energy, bits)
        cancelled *= 3
    raise NoSolution("the level that was reached cannot be told from 0")


def _newton(
    problem: Problem, state: State, unknowns: list[acb], digits: int, cancelled: int
) -> tuple[list[acb], acb | None]:
    """Better unknowns, and their energy unless it loses more than `cancelled` bits."""
    strings, jacobian, scales = state.strings, state.jacobian(), state.scales
    ansatz, constants, tolerance = problem.ansatz(), problem.constants(), arb(10) ** -digits
    # An error of 1 in the unknowns, on their scales, changes the energy by at most about this.
    leverage = abs(problem.energy(ansatz, [])) * strings.count + float(problem.forward)
    last = arb(1)
    while True:
        basis = _basis(constants, strings, unknowns)
        residual = _residual(strings, basis, _roots(strings, basis))
        norm = max(abs(entry).mid() for entry in residual) + arb(2) ** (-4 * flint.ctx.prec)
        change = jacobian.solve(np.array([complex(entry / norm) for entry in residual]))
        size = (norm * float(np.abs(change / scales).max())).mid()
        if not size < last / 2:
            raise NoSolution(
                "the roots did not settle at the exact rates, where they may be singular"
            )
        unknowns = [
            (x - norm * acb(dx)).mid() for x, dx in zip(unknowns, change.tolist(), strict=True)
        ]
        energy = problem.energy(ansatz, _roots(strings, _basis(constants, strings, unknowns)))
        if size < tolerance and size * leverage < tolerance * abs(energy.real):
            return unknowns, energy
        if size < tolerance * arb(2) ** -cancelled:
            return unknowns, None
        last = size


def _basis(constants: list[acb], strings: Strings, unknowns: list[acb]) -> list[acb]:
    """What the coefficients of a form multiply."""
    values = [x.exp().mid() if root in strings.links else x for root, x in enumerate(unknowns)]
    return [*values, *constants, acb(0, 2 * arb.pi()).mid()]


def _value(form: Array, basis: list[acb]) -> acb:
    """The constants come first, so that those which cancel do not swamp a link."""
    return sum((int(form[k]) * basis[k] for k in np.flatnonzero(form)[::-1]), acb(0)).mid()


def _roots(strings: Strings, basis: list[acb]) -> list[acb]:
    s, forms = basis[: strings.count], strings.root_forms
    for root, other, sign, _, _ in strings.links.values():
        s[root] = (_value(forms[root] + sign * forms[other], basis) - sign * s[other]).mid()
    return s


def _residual(strings: Strings, basis: list[acb], s: list[acb]) -> list[acb]:
    """As `State.residual`, at the working precision."""
    H = [_value(offset, basis[strings.count :]) for offset in OFFSETS]
    products, skipped = [acb(1)] * len(s), defaultdict(set)
    forms = strings.small_forms
    listed = zip(
        *(field.tolist() for field in strings.apart), strings.weights.tolist(), strict=True
    )
    for k, (root, other, sign, side, offset, weight) in enumerate(listed):
        if k < len(strings.small):
            factor = (_value(forms.rows[k], basis) / 2).sinh() * (-1) ** int(forms.turns[k] % 2)
        else:
            factor = ((s[root] + sign * s[other] + side * H[offset]) / 2).sinh()
        products[root] = (products[root] * factor.mid() ** weight).mid()
        skipped[root, side].add(other)

    V, is_mu = [((x / 2).sinh() ** 2).mid() for x in s], strings.sector.is_mu.tolist()
    for root, x in enumerate(s):
        for side in (1, -1):
            for kind, among in enumerate(strings.sector.kinds):
                rest = V[among]
                for other in sorted(skipped[root, side] | {root}, reverse=True):
                    if is_mu[other] == kind:
                        del rest[other - among.start]
                shifted = (((x + side * H[kind != is_mu[root]]) / 2).sinh() ** 2).mid()
                product = math.prod(map(shifted.__sub__, rest), start=acb(1)).mid()
                products[root] = (products[root] * product**side).mid()
    return [product.log().mid() for product in products]
