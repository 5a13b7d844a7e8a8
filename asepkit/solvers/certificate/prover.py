"""`certify`: the checks of its arguments, and the choice of primes for each block."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from flint import fmpz, nmod_poly

from asepkit import inputs
from asepkit.core.boundaries import Boundary
from asepkit.errors import InputError, NoSolution
from asepkit.model import Model
from asepkit.process.chain import require_model
from asepkit.solvers.certificate.reduction import MAX_PRIME, BadPrime, Block, ReducedBlock
from asepkit.solvers.certificate.result import Certificate, CertifiedBlock, Uncertified
from asepkit.solvers.certificate.selection import ROOT_AT_ZERO, Eigenvalue
from asepkit.solvers.certificate.spectrum import characteristic_polynomial, decaying_orbits

#: The most configurations in one block, and the most sites if only one block is asked for.
MAX_BLOCK, MAX_SITES = 2**11, 10
#: In a larger block the exact characteristic polynomial, which names the energies, costs too much.
MAX_NAMED = 256
#: Interpolation needs 2N + 5 different points.
_MIN_PRIME = 2 * MAX_SITES + 5
_DEFAULT_PRIMES = 12
_DEGENERATE = "too many states share an energy to be told apart"


class _Attempt(NamedTuple):
    prime: int
    proved: int
    #: For each reason, the polynomial whose roots are the energies that it holds back.
    faults: dict[str, nmod_poly]


def certify(
    model: Model,
    *,
    n0: int | None = None,
    primes: Iterable[int] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Certificate:
    """Prove that the decaying states have regular roots in relation I, at the model's rates.

    By the theorem of chapter 19 every eigenvalue has Q-functions. That their roots are as many as
    the paper says, and obey the selection rules, is the non-vanishing of some determinants, which
    this shows modulo a prime. Nothing is rounded, and no root is computed.

    `n0` selects the block with that many 0-particles. `primes` replaces those that are tried in
    turn: a bad one can lower the count of states, but never raise it. `progress` is called with
    the number of states done, and their total.

    >>> certify(Model("absorbing", N=3, q=4, alpha=1.2, beta=2.4, gamma=3.5, delta=7)).proved
    26
    """
    absorbing = _is_absorbing(model)
    # These two models count one kind of particle, so n0 is a single number.
    n0 = None if n0 is None else cast(int, model.zero_particles(n0))
    wanted = range(model.N + 1) if n0 is None else [n0]
    _require_short(model.N, n0)
    chosen = _checked_primes(primes)

    # By (13e), absorbing block 1 repeats the decaying eigenvalues of block 0.
    repeats = absorbing and 1 in wanted
    blocks = {M: Block(model, M) for M in sorted({*wanted, *([0] if repeats else [])})}
    results: dict[int, CertifiedBlock] = {}
    for M, block in blocks.items():
        repeated = blocks[0] if repeats and M == 1 else None
        results[M] = _certified(block, repeated, absorbing, chosen)
        if repeated:
            results[1] = _with_copies(results[1], results[0])
        if progress:
            progress(sum(blocks[k].size for k in results), sum(b.size for b in blocks.values()))
    return Certificate(model, tuple(results[M] for M in wanted))


def _with_copies(own: CertifiedBlock, original: CertifiedBlock) -> CertifiedBlock:
    copies = (replace(states, n0=own.n0, copies=True) for states in original.uncertified)
    proved = own.proved + original.proved
    return replace(own, proved=proved, uncertified=(*own.uncertified, *copies))


def _certified(
    block: Block, repeated: Block | None, absorbing: bool, primes: Sequence[int]
) -> CertifiedBlock:
    """Try primes until one proves all, or two agree on the best count."""
    attempts: list[_Attempt] = []
    accidents = []
    for prime in primes:
        try:
            attempts.append(_attempt(block, repeated, absorbing, prime))
        except BadPrime as accident:
            accidents.append(f"{prime}: {accident}")
            continue
        counts = [attempt.proved for attempt in attempts]
        if not attempts[-1].faults or counts.count(max(counts)) > 1:
            break
    if not attempts:
        raise NoSolution(
            f"every prime was bad for block {block.n0} ({'; '.join(accidents)}); give other primes"
        )
    best = max(attempts, key=lambda attempt: attempt.proved)
    uncertified = tuple(
        Uncertified(
            block.n0,
            energies.degree(),
            reason,
            block.energies_at(energies) if block.size <= MAX_NAMED else (),
        )
        for reason, energies in sorted(best.faults.items())
    )
    return CertifiedBlock(block.n0, block.decaying, best.proved, best.prime, uncertified)


def _attempt(block: Block, repeated: Block | None, absorbing: bool, prime: int) -> _Attempt:
    """What one prime proves of a block, leaving out the eigenvalues that it has `repeated`."""
    reduced, N, M = ReducedBlock(block, prime), block.model.N, block.n0
    degrees = (N + M - 1, M) if absorbing else (N - M, N)
    proved, one = 0, nmod_poly([1], prime)
    faults: dict[str, nmod_poly] = {}
    for orbit in decaying_orbits(reduced):
        known = bool(orbit.Lambda)
        reason = Eigenvalue(orbit, reduced.p, absorbing).fault(degrees) if known else _DEGENERATE
        if reason:
            faults[reason] = faults.get(reason, one) * orbit.energies
        else:
            proved += orbit.energies.degree()
    if repeated:
        # The copies have no root μ, so each was found wanting above.
        chi = characteristic_polynomial(ReducedBlock(repeated, prime))
        copies = chi.right_shift(repeated.size - repeated.decaying)
        for reason in faults.keys() & {ROOT_AT_ZERO, _DEGENERATE}:
            shared = faults[reason].gcd(copies)
            faults[reason], copies = faults[reason] // shared, copies // shared
        if not copies.is_one():
            raise NoSolution("block 1 does not repeat block 0, against (13e); please report this")
    return _Attempt(prime, proved, {why: E for why, E in faults.items() if E.degree() > 0})


def _is_absorbing(model: Model) -> bool:
    """Which of the paper's two models this is. Any other is refused."""
    require_model(model)
    if model.species != 2:
        hint = "; one species is the block n0=0 of two" if model.species == 1 else ""
        raise InputError(f"species must be 2 for a certificate{hint}; got {model.species}")
    ends = model.left_end.member, model.right_end.member
    absorbing, semipermeable = (
        ends == (Boundary.named(name),) * 2 for name in ("absorbing", "semipermeable")
    )
    if not (absorbing or semipermeable):
        raise InputError(
            "boundary must be absorbing at both ends, or semipermeable at both, for a certificate: "
            f"its theorem covers no others; got {model.boundary} at the left and "
            f"{model.right or model.boundary} at the right"
        )
    if model.theta is not None:
        raise InputError(
            "theta must be left out for a certificate, which is about the states of the generator: "
            "that commutes with τ only if every θ is 1"
        )
    if model.over(1).q == 1:
        raise InputError(
            "q must differ from 1 for a certificate: with symmetric hopping the Q-functions cancel "
            "from relation I"
        )
    return absorbing


def _require_short(N: int, n0: int | None) -> None:
    def fits(N: int) -> bool:
        blocks = range(N + 1) if n0 is None else [n0]
        return N <= MAX_SITES and all(math.comb(N, M) << N >> M <= MAX_BLOCK for M in blocks)

    if not fits(N):
        largest = max(filter(fits, range(1, MAX_SITES + 1)))
        which = "all blocks" if n0 is None else f"the block n0={n0}"
        raise InputError(f"N must be at most {largest} for a certificate of {which}; got {N}")


def _checked_primes(primes: Iterable[int] | None) -> list[int]:
    if primes is None:
        largest = (n for n in range(MAX_PRIME, 0, -1) if fmpz(n).is_prime())
        return list(itertools.islice(largest, _DEFAULT_PRIMES))
    if isinstance(primes, str) or not isinstance(primes, Iterable):
        raise InputError(f"primes must be a list of primes; got {primes!r}")
    checked = [inputs.whole("primes", n, _MIN_PRIME, MAX_PRIME) for n in primes]
    if not checked or not all(fmpz(n).is_prime() for n in checked):
        raise InputError(f"primes must be a list of one or more primes; got {checked}")
    return list(dict.fromkeys(checked))
