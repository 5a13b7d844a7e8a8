"""All Bethe roots of a chain: the blocks are solved apart, then merged."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from flint import acb, arb

from asepkit import inputs
from asepkit.errors import InputError, NoSolution
from asepkit.general.paper_cases import is_in_paper, relation_of
from asepkit.general.rule import require_asymmetry
from asepkit.model import Model
from asepkit.process import sectors
from asepkit.process.chain import require_model
from asepkit.process.sectors import Counts
from asepkit.scalars import precision
from asepkit.solvers.algebra.algebraic import Eigenvalue
from asepkit.solvers.algebra.balls import Imprecise, disc
from asepkit.solvers.roots.blocks import Block
from asepkit.solvers.roots.direct import Direct
from asepkit.solvers.roots.krylov import Samples
from asepkit.solvers.roots.outcomes import Solution, Uncovered
from asepkit.solvers.roots.solution import Solutions
from asepkit.solvers.roots.states import Finding, Resolver, Source, points_needed

#: The largest N that each method accepts for all states of the paper's two models.
MAX_SITES = {"direct": 4, "spectral": 8}
#: The most configurations in one block, in all the blocks that are solved, and in the whole chain.
MAX_BLOCK, MAX_SOLVED, MAX_STATES = 2**11, 3**8, 3**10
MAX_SPECIES = 6
_EIGENVALUES_A_TASK = 48


def solve(
    model: Model,
    relation: str | int | None = None,
    digits: int = 30,
    method: str | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    n0: int | Sequence[int] | None = None,
) -> Solutions:
    """The Bethe roots of every state, each verified to `digits` digits.

    In the paper's two models `relation` is I (the default), II or III. For other ends and numbers
    of species it is left out, and each state gets the words that it needs. Each state ends among
    the solutions or in `uncovered`. Energies are in the model's unit of time.

    `n0` selects one sector: the number of 0-particles in the paper's models. In general it counts
    the particles that the ends cannot create, and can be a list with a number for each class of
    them, as `asepkit.process.sectors.counted_classes` orders them.

    The "spectral" method starts from the eigenvalues of τ. The "direct" method, for the paper's
    models, solves the Bethe equations with no help from τ. It is their default up to N = 2, unless
    the rates are too degenerate for it.

    An `executor` receives the work in many small tasks. `progress` is called with the numbers of
    states done and in all.

    >>> model = Model("absorbing", N=2, q=4, alpha=1.2, beta=2.4, gamma=3.5, delta=7)
    >>> solve(model, "III").energies.real.tolist()
    [-61.4, -56.4]
    >>> mixed = solve(Model("high-decay", 2, 4, 1.2, 2.4, 3.5, 7, right="semipermeable"))
    >>> mixed.covered, mixed[0].words, mixed[0].degrees
    (9, ('1h0', '100'), (3, 1))
    """
    _check_model(model)
    name = None
    if relation is not None or is_in_paper(model):
        name = relation_of(model, "I" if relation is None else relation).name
    digits = inputs.whole("digits", digits, 1, inputs.MAX_DIGITS)
    sector = sectors.checked_n0(model, n0)
    if method is None and name and model.N <= 2:
        try:
            return solve(model, name, digits, "direct", executor, progress, sector)
        except NoSolution:
            pass
    method = inputs.choice("method", "spectral" if method is None else method, MAX_SITES)
    blocks = _blocks(model, name, method, sector)
    states, report = sum(blocks.values()), progress or (lambda done, total: None)

    report(0, states)
    points = max(points_needed(model, name, sum(counts)) for counts in blocks)
    work = _Work(Samples(model, points), name, method, digits)
    findings, done = [], 0
    try:
        for batch in (
            _serial(work, blocks) if executor is None else _parallel(work, blocks, executor)
        ):
            findings += batch
            done += sum(finding.outcome.multiplicity for finding in batch)
            report(done, states)
    except Imprecise as error:
        raise NoSolution(str(error)) from error
    if done != states:
        raise NoSolution(
            f"the {method} method could not account for all {states} states at these rates"
        )

    outcomes = sorted(_merged(findings), key=_order)
    found = [outcome for outcome in outcomes if isinstance(outcome, Solution)]
    expected = states
    if name and not isinstance(sector, tuple):
        expected = relation_of(model, name).expected(model.N, sector)
    return Solutions(
        model,
        name,
        method,
        digits,
        solutions=tuple(s for s in found if s.multiplicity),
        expected=expected,
        uncovered=tuple(u for u in outcomes if isinstance(u, Uncovered) and u.multiplicity),
        strays=tuple(s for s in found if not s.multiplicity),
        n0=sector,
    )


def _check_model(model: Model) -> None:
    require_model(model)
    require_asymmetry(model.over(1))
    if model.species > MAX_SPECIES:
        raise InputError(
            f"species must be at most {MAX_SPECIES} for Bethe roots; got {model.species}"
        )


def _blocks(
    model: Model, relation: str | None, method: str, n0: int | Counts | None
) -> dict[Counts, int]:
    """The blocks to solve, with their sizes, unless the method cannot take them."""
    if method == "direct" and relation is None:
        raise InputError("method must be spectral: the direct one is for the paper's two models")

    def fits(N: int) -> bool:
        if (model.species + 1) ** N > MAX_STATES or (method == "direct" and MAX_SITES[method] < N):
            return False
        sizes = sectors.selected(model, N, n0).values()
        return max(sizes, default=0) <= MAX_BLOCK and sum(sizes) <= MAX_SOLVED

    if not fits(model.N):
        largest = max(filter(fits, range(1, MAX_STATES.bit_length())))
        where = "" if n0 is None else " in this sector"
        raise InputError(
            f"N must be at most {largest} for the {method} method{where}; got {model.N}"
        )
    return sectors.selected(model, model.N, n0)


@dataclass(frozen=True)
class _Work:
    """The two kinds of task: finding a block's eigenvalues, and taking some to their roots."""

    samples: Samples
    relation: str | None
    method: str
    digits: int

    def source(self, counts: Counts) -> Source:
        samples = self._samples(sum(counts))
        block = Block(samples, counts)
        if self.method == "direct" and self.relation:
            return Direct(samples, block, self.relation)
        return block

    def resolve(self, source: Source, eigenvalues: list[Eigenvalue]) -> Iterator[list[Finding]]:
        resolver = Resolver(self._samples(source.n0), source, self.relation, self.digits)
        return map(resolver.findings, eigenvalues)

    def resolve_all(self, source: Source, eigenvalues: list[Eigenvalue]) -> list[Finding]:
        return [finding for batch in self.resolve(source, eigenvalues) for finding in batch]

    def _samples(self, n0: int) -> Samples:
        return self.samples.middle(points_needed(self.samples.model, self.relation, n0))


def _serial(work: _Work, blocks: dict[Counts, int]) -> Iterator[list[Finding]]:
    for source in map(work.source, blocks):
        yield from work.resolve(source, source.eigenvalues)


def _parallel(
    work: _Work, blocks: dict[Counts, int], executor: Executor
) -> Iterator[list[Finding]]:
    largest_first = sorted(blocks, key=blocks.__getitem__, reverse=True)
    pending: set[Future[Any]] = {executor.submit(work.source, counts) for counts in largest_first}
    try:
        while pending:
            # The timeout lets a progress bar appear while the first blocks are being prepared.
            finished, pending = wait(pending, timeout=1, return_when=FIRST_COMPLETED)
            yield []
            for result in (future.result() for future in finished):
                if isinstance(result, list):
                    yield result
                    continue
                for start in range(0, len(result.eigenvalues), _EIGENVALUES_A_TASK):
                    some = result.eigenvalues[start : start + _EIGENVALUES_A_TASK]
                    pending.add(executor.submit(work.resolve_all, result, some))
    finally:
        for future in pending:
            future.cancel()


def _merged(findings: list[Finding]) -> Iterator[Solution | Uncovered]:
    """One outcome for each Λ(x), however many blocks met it."""
    groups: list[tuple[acb, list[Solution | Uncovered]]] = []
    with precision(max((finding.value.real.bc for finding in findings), default=0) + 64):
        # This order decides between equal energies, and with θ, where there are none.
        findings = sorted(findings, key=_by_value)
        reach = 4 * max((finding.error for finding in findings), default=0)
        starts: list[float] = []
        for finding in findings:
            ball, place = disc(acb(finding.value), arb(finding.error)), finding.value.real
            nearby = groups[bisect.bisect_left(starts, float(place - reach)) :]
            group = next((members for other, members in nearby if other.overlaps(ball)), None)
            if group is None:
                groups.append((ball, group := []))
                starts.append(float(place))
            group.append(finding.outcome)
    for _, group in groups:
        n0s = tuple(sorted({n0 for outcome in group for n0 in outcome.sectors}))
        multiplicity = sum(outcome.multiplicity for outcome in group)
        yield replace(min(group, key=_preference), multiplicity=multiplicity, sectors=n0s)


def _preference(outcome: Solution | Uncovered) -> tuple[int, tuple[int, ...]]:
    kinds = ["regular", "zero roots", "limiting", None]
    return kinds.index(getattr(outcome, "kind", None)), outcome.sectors


def _by_value(finding: Finding) -> tuple[float, float, tuple[int, ...]]:
    return float(finding.value.real), float(finding.value.imag), finding.outcome.sectors


def _order(outcome: Solution | Uncovered) -> tuple[float, float, tuple[int, ...]]:
    energy = complex(outcome.energy or 0)
    return energy.real, energy.imag, outcome.sectors
