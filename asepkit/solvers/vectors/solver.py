"""`eigenvectors`: the vectors of each block, at rising precision until they are verified."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from asepkit import inputs
from asepkit.core.boundaries import Boundary
from asepkit.errors import InputError, NoSolution
from asepkit.general.paper_cases import SOLVED
from asepkit.general.rule import require_asymmetry
from asepkit.model import Model
from asepkit.process.chain import require_model
from asepkit.process.sectors import Sector, checked_n0
from asepkit.scalars import Array, bits_for, precision, to_mpmath
from asepkit.solvers.algebra.balls import Imprecise, snapped
from asepkit.solvers.vectors.completion import Completion, largest
from asepkit.solvers.vectors.operators import Operators, in_balls
from asepkit.solvers.vectors.result import Eigenvectors
from asepkit.solvers.vectors.spectrum import BetheState, Spectrum, refusal

#: The most sites for one species, and the most entries of τ that are formed for two.
MAX_ONE_SPECIES, MAX_ENTRIES = 7, 3**12
_ATTEMPTS = 4


class _Pair(NamedTuple):
    """The two vectors of a state, in balls."""

    state: BetheState
    right: Array
    left: Array


def eigenvectors(model: Model, *, n0: int | None = None, digits: int = 30) -> Eigenvectors:
    """The right and left eigenvectors of every decaying state, built from its Bethe roots.

    It takes the paper's two models, and one species. `n0` selects the states of one block: those
    whose right vectors have at most, and whose left vectors at least, `n0` 0-particles.

    The vectors are biorthonormal, and are verified against the exact L and τ to `digits` digits.
    With θ ≠ 1 they belong to τ alone. Singular roots and Jordan blocks raise `NoSolution`.

    >>> model = Model("absorbing", N=2, q=4, alpha=1.2, beta=2.4, gamma=3.5, delta=7)
    >>> found = eigenvectors(model)
    >>> found.right.shape, found.blocks.tolist()
    ((9, 8), [0, 1, 0, 1, 2, 0, 1, 1])
    >>> np.allclose(model.generator() @ found.right, found.right * found.energies)
    True
    """
    require_model(model)
    ends = _ends(model)
    require_asymmetry(model.over(1))
    if not any(model.boundary_rates):
        raise InputError(
            "alpha, beta, gamma and delta must not all be 0: a closed chain has singular roots"
        )
    digits = inputs.whole("digits", digits, 1, inputs.MAX_DIGITS // 2)
    if checked_n0(model, n0) is not None:
        (n0,) = Sector.of(model, n0).counts
    _require_size(model, ends, n0)

    blocks = [n0 or 0] if n0 is not None or model.species == 1 else list(range(model.N + 1))
    parts = [(None, blocks)] if ends == "absorbing" else [(n, [n]) for n in blocks]
    found: list[tuple[_Pair, Array]] = []
    for kept, wanted in parts:
        operators = Operators(model, Sector.of(model, kept))
        found += [(pair, operators.places) for pair in _pairs(operators, ends, wanted, digits)]

    found.sort(key=lambda item: _slowest_first(item[0].state))
    right, left = np.full((2, len(found), model.states), to_mpmath(acb(0)))
    for k, (pair, places) in enumerate(found):
        right[k, places] = [to_mpmath(snapped(entry)) for entry in pair.right]
        left[k, places] = [to_mpmath(snapped(entry)) for entry in pair.left]
    solutions = tuple(pair.state.solution for pair, _ in found)
    labels = np.array([pair.state.n0 for pair, _ in found], dtype=int)
    return Eigenvectors(model, n0, digits, solutions, labels, right.T, left)


def _ends(model: Model) -> str:
    """The name of both ends. One species has only one kind, which goes by "absorbing"."""
    if model.species > 2:
        raise InputError(f"species must be 1 or 2 for Bethe vectors; got {model.species}")
    for name in SOLVED:
        if model.ends == (Boundary.named(name, model.species),) * 2:
            return name
    left, right = (end.name or end for end in model.ends)
    raise InputError(
        "boundary must be absorbing at both ends or semipermeable at both ends for Bethe vectors; "
        f"got {left} at the left and {right} at the right"
    )


def _require_size(model: Model, ends: str, n0: int | None) -> None:
    sector = Sector.of(model, n0 if ends == "semipermeable" else None)

    def fits(N: int) -> bool:
        if model.species == 1:
            return N <= MAX_ONE_SPECIES
        return N <= 10 and 3**N * replace(sector, N=N).size <= MAX_ENTRIES

    if not fits(model.N):
        longest = max(filter(fits, range(sum(sector.counts), 11)), default=None)
        if longest is None:
            raise InputError(f"N must be at most 10 for Bethe vectors at any n0; got {model.N}")
        where = f" with n0 = {n0}" if sector.counts else ""
        raise InputError(f"N must be at most {longest} for Bethe vectors{where}; got {model.N}")


def _slowest_first(state: BetheState) -> tuple[float, float, int]:
    value = complex(state.eigenvalue if state.energy is None else state.energy)
    return -value.real, -value.imag, state.n0


def _pairs(operators: Operators, ends: str, blocks: Sequence[int], digits: int) -> list[_Pair]:
    """The verified vectors of these blocks. Their terms cancel, so the roots need more digits."""
    model, tolerance = operators.model, arb(10) ** -(digits + 2)
    for attempt in range(_ATTEMPTS):
        working = min(digits + ((20 + 8 * model.N) << 2 * attempt), inputs.MAX_DIGITS)
        with precision(bits_for(working) + 16):
            spectrum = Spectrum(operators, ends == "absorbing", working)
            states = [state for n0 in blocks for state in spectrum.decaying(n0)]
            p = replace(model.over(acb(1)), boundary=ends, right=None)
            try:
                pairs = _built(Completion(p, operators), states, tolerance)
                _verify(operators, pairs, tolerance)
            except _Lost as lost:
                # A vector that vanishes is lost at any precision, so do not try for long.
                if attempt == _ATTEMPTS - 1 or (attempt and lost.is_explained):
                    reason = lost.reason(working)
                    raise refusal(operators, lost.state.n0, lost.state.solution, reason) from None
            except Imprecise:
                continue
            else:
                return pairs
    raise NoSolution(f"the vectors could not be verified to {digits} digits, even from {working}")


class _Lost(Imprecise):
    """The vector of one state is not known to enough digits."""

    def __init__(self, state: BetheState) -> None:
        self.state, self.is_explained = state, state.solution.kind == "limiting"

    def reason(self, digits: int) -> str:
        if self.is_explained:
            return "its roots are singular: they break a selection rule, and the formula gives 0"
        return (
            f"the formula is indeterminate even at {digits} digits: its roots are singular, or a "
            "state of another block shares its Λ(x)"
        )


def _built(completion: Completion, states: list[BetheState], tolerance: arb) -> list[_Pair]:
    """The normalised vectors. Irregular roots go first, so that a refusal comes early."""
    pairs: list[_Pair] = []
    unpaired: dict[object, _Pair] = {}
    for state in sorted(states, key=lambda state: state.solution.kind == "regular"):
        # All rates are real, so the conjugate Λ(x) has the conjugate vectors.
        coefficients = state.solution.coefficients
        if mirror := unpaired.pop((state.n0, *(+c.conjugate() for c in coefficients)), None):
            pairs.append(_Pair(state, mirror.right.conj(), mirror.left.conj()))
            continue
        try:
            pairs.append(_Pair(state, *_normalised(*completion.vectors(state), tolerance)))
        except Imprecise:
            raise _Lost(state) from None
        unpaired[(state.n0, *(+c for c in coefficients))] = pairs[-1]
    return pairs


def _normalised(right: Array, left: Array, tolerance: arb) -> tuple[Array, Array]:
    """The first of the largest entries of the right vector becomes 1, and so does left · right."""
    nearly = largest(right) * (1 - arb(2) ** -40)
    pivot = next((entry for entry in right if abs(entry) > nearly), acb(0))
    right = right / pivot
    left = left / (left @ right)
    for vector in (right, left):
        error = largest([entry - entry.mid() for entry in vector])
        if not error < tolerance * max(entry.abs_lower() for entry in vector):
            raise Imprecise("a vector is not known to enough digits")
    return right, left


def _verify(operators: Operators, pairs: list[_Pair], tolerance: arb) -> None:
    """Require the eigenvalue equations of τ and L on both sides, and left · right = 1."""
    if not pairs:
        return
    right, left = np.array([p.right for p in pairs]), np.array([p.left for p in pairs])
    columns, rows = acb_mat(right.T.tolist()).mid(), acb_mat(left.tolist()).mid()
    equations = [(operators.tau, [pair.state.eigenvalue for pair in pairs])]
    if operators.L is not None:
        equations.append((operators.L, [acb(pair.state.energy or 0) for pair in pairs]))
    for exact, values in equations:
        matrix = in_balls(exact)
        for vectors, images in ((right, (matrix * columns).transpose()), (left, rows * matrix)):
            for vector, image, value in zip(vectors, images.tolist(), values, strict=True):
                size = largest(vector) * value.abs_lower()
                if not largest(np.array(image) - vector * value) < tolerance * size:
                    raise Imprecise("a vector fails its eigenvalue equation")
    overlaps = np.array((rows * columns).tolist()) - np.eye(len(pairs), dtype=object)
    if not largest(overlaps.ravel()) < tolerance:
        raise Imprecise("the vectors are not biorthonormal")
