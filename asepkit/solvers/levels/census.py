"""The k slowest levels at any rates, and the evidence that none is missing.

A *pass* lists the slow levels of a TASEP and follows each to the wanted rates. Levels cross on the
way, so it goes on well beyond those that could arrive among the k slowest, to judge by how far the
others have risen. Passes differ in their TASEP, their random search and their route. Two of them
must each find all the k.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from asepkit.errors import NoSolution
from asepkit.scalars import Array
from asepkit.solvers.gap import landing, path
from asepkit.solvers.gap.equations import Sector
from asepkit.solvers.gap.problem import Problem
from asepkit.solvers.gap.refine import Refined
from asepkit.solvers.gap.search import Progress
from asepkit.solvers.levels.listing import Listing, Start
from asepkit.solvers.levels.plans import PLANS, Plan, stops

#: Fewer levels than this say too little about how far others may rise, so k is taken as no less.
FEWEST = 6
#: The margins on the rank and on the energy from which a level could still arrive in the list.
RANK_MARGIN, ENERGY_MARGIN = 2, 1.1
#: A pass gives up beyond this many times k, or times 8.
PATIENCE = 16
#: A path that takes more steps than this for each site is left to another pass.
CRAWL = 25
#: Arrivals are compared to this many digits.
DIGITS = 12


@dataclass(eq=False)
class Arrival:
    """One solution of the Bethe equations at the wanted rates."""

    level: Refined
    energy: complex


@dataclass
class Block:
    """The levels with one number M of roots μ."""

    problem: Problem
    #: How many of its slowest levels are watched, whether or not they are listed.
    watched: int
    arrivals: list[Arrival] = field(default_factory=list)
    passes: list["Pass"] = field(default_factory=list)

    def record(self, level: Refined) -> Arrival:
        """The arrival that this level is. Two with one energy differ if their roots do."""
        energy = complex(level.energy)
        for known in self.arrivals:
            if same(known.energy, energy) and known.level.has_roots_of(level):
                return known
        self.arrivals.append(arrival := Arrival(level, energy))
        self.arrivals.sort(key=lambda known: order(known.energy))
        return arrival


class Pass:
    """The levels of one TASEP, and where each has arrived: at None, if it was lost."""

    def __init__(self, block: Block, plan: Plan, seed: int) -> None:
        self.block = block
        self.stops = stops(block.problem, plan, block.watched)
        self.listing = Listing(block.problem.sector, self.stops[0], seed)
        self.outcomes: dict[Start, Arrival | None] = {}
        #: The rough energies of the levels that came all the way, and then did not settle.
        self.singular: dict[Start, complex] = {}
        self.reach = 0

    def extend(self, reach: int) -> Iterator[None]:
        """Follow the levels up to this rank, and pause after each."""
        self.reach = max(self.reach, reach)
        for start in self.listing.slowest(self.reach):
            if start not in self.outcomes:
                self.outcomes[start] = self._follow(start)
                yield

    def _follow(self, start: Start) -> Arrival | None:
        problem, point = self.block.problem, None
        try:
            for steps, point in enumerate(path.travel(self.listing.state(start), self.stops)):  # noqa: B007
                if steps > CRAWL * (problem.sector.N + 30):
                    raise NoSolution("the path crawls")
            assert point is not None
            level = landing.land(problem, point.state, DIGITS)
        except NoSolution:
            if point is not None and point.stops[0][5] < 0.005:  # next to the real rates
                bias = float(problem.forward - problem.backward)
                self.singular[start] = point.state.roots.energy() * bias
            return None
        return self.block.record(level)

    def ranked(self) -> list[tuple[int, Start, Arrival | None]]:
        """Each level that was followed, with its rank in the TASEP and its arrival."""
        starts = sorted(self.outcomes, key=lambda start: -start.energy.real)
        return [(rank, start, self.outcomes[start]) for rank, start in enumerate(starts, 1)]

    def rivals_by_rank(self, kept: list[Arrival]) -> int:
        """The rank that would arrive at the end of the list, if it rose as far as any level has."""
        count = max(self.block.watched, len(kept))
        ranks: list[float] = [count]
        for place, arrival in enumerate(self.block.arrivals[:count], 1):
            # For one that it has yet to find, the other passes tell where to look.
            for among in ([self], self.block.passes):
                found = [rank for p in among for rank, _, end in p.ranked() if end is arrival]
                if found:
                    # The two members of a pair come in either order, so one place is no rise.
                    ranks += [min(found), count * min(found) / (place + 1)]
                    break
        return math.ceil(max(ranks))

    def rivals_by_energy(self, last: float) -> int:
        """How many ranks would be slower than `last`, if they slowed as much as any level has.

        The first few places are no guide to this, since they move with the gap itself.
        """
        ranked, watched = self.ranked(), self.block.watched
        if len(self.block.arrivals) < watched or len(ranked) < watched:
            return len(ranked)
        before = -np.array([start.energy.real for _, start, _ in ranked])
        after = -np.array([end.energy.real if end else -np.inf for _, _, end in ranked])
        before -= _origin(before[:watched])
        slowest = -np.array([end.energy.real for end in self.block.arrivals[:watched]])
        origin, guides = _origin(slowest), after >= slowest[watched // 2]
        slowing = (before / (after - origin))[guides].max(initial=0)
        return int((before <= ENERGY_MARGIN * slowing * (-last - origin)).sum())

    def unsettled(self, last: float) -> list[complex]:
        """The rough energies of the singular levels that would be in a list down to `last`."""
        return [energy for energy in self.singular.values() if energy.real > 1.02 * last]

    def needs(self, kept: list[Arrival], last: float) -> int:
        """How far to go, given this block's levels in the list, and where the list ends."""
        if not self.outcomes or self.unsettled(last):  # no further rank lifts that doubt
            return RANK_MARGIN * self.block.watched
        needed, rivals = RANK_MARGIN * self.rivals_by_rank(kept), self.rivals_by_energy(last)
        if rivals == len(self.outcomes):  # how many more there are is not yet known
            rivals += 4
        return min(max(needed, rivals), size(self.block.problem.sector))

    def fault(self, kept: list[Arrival], last: float) -> str | None:
        """Why this pass cannot vouch for the levels down to the real part `last`, if it cannot."""
        ranked, needed = self.ranked(), self.needs(kept, last)
        arrived = [arrival for _, _, arrival in ranked if arrival]
        if singular := self.unsettled(last):
            return (
                f"the roots of a level near {shown(singular[0])} do not settle, and may be "
                "singular at exactly these rates"
            )
        if len(ranked) < needed:
            if self.reach < needed:
                return "slow levels come from ranks of the TASEP too high to go beyond"
            return "too few levels of the TASEP were found"
        rivals = max(self.rivals_by_rank(kept), self.rivals_by_energy(last))
        for rank, start, arrival in ranked:
            if arrival is None and rank <= rivals and start not in self.singular:
                return f"level {rank} of the TASEP was lost on the way"
            # Of two paths with one end, one has jumped from a level that is unknown.
            if arrival and arrived.count(arrival) > 1 and (rank <= rivals or arrival in kept):
                return f"two paths end on the level {shown(arrival.energy)}"
        for arrival in kept:
            if arrival not in arrived:
                return f"the level {shown(arrival.energy)} was not found again"
            if not any(same(other.energy, arrival.energy.conjugate()) for other in arrived):
                return f"the conjugate of the level {shown(arrival.energy)} was not found"
        return None


class Census:
    """The `k` slowest distinct energies among the blocks with these numbers of roots μ.

    The blocks from M = 2 on are taken only while they matter. With absorbing ends the top of each
    is below that of the one before, since M + 1 0-particles survive only if M of them do.
    """

    def __init__(self, problem: Problem, numbers: range, k: int, progress: Progress) -> None:
        self.k, self.progress, self.followed = k, progress, 0
        sectors = (replace(problem.sector, M=M) for M in numbers)
        self._waiting = [Block(replace(problem, sector=s), FEWEST) for s in sectors if size(s)]
        self._waiting[0].watched = max(FEWEST, k)
        self.blocks: list[Block] = []
        #: Why a level may be missing.
        self.doubts: list[str] = []
        # Until it has freed a large block, glibc gives each step's tables back to the system.
        np.empty(2**24, dtype=np.uint8)
        with np.errstate(all="ignore"):  # a step that overflows fails its checks and is retaken
            while block := self._next_block():
                self._add_pass(block)
        self.doubts = [doubt for block in self.blocks if (doubt := self._doubt(block))]

    def slowest(self) -> list[list[Arrival]]:
        """The k slowest energies, each with all the solutions that have it."""
        groups: list[list[Arrival]] = []
        for arrival in (arrival for block in self.blocks for arrival in block.arrivals):
            equal = [group for group in groups if same(group[0].energy, arrival.energy)]
            if equal:
                equal[0].append(arrival)
            else:
                groups.append([arrival])
        return sorted(groups, key=lambda group: order(group[0].energy))[: self.k]

    @property
    def stopped_early(self) -> bool:
        """Whether the last block that was searched shows that no later one matters."""
        last = self.blocks[-1]
        return last.problem.sector.M > 1 and not self._kept(last) and len(self.slowest()) == self.k

    def guards(self) -> str:
        """What was done to find every level."""
        if all(len(block.arrivals) == size(block.problem.sector) for block in self.blocks):
            return "the Bethe equations have given as many levels as there are states"
        passes = [one for block in self.blocks for one in block.passes]
        ranks = [
            rank for one in passes for rank, _, end in one.ranked() if end in self._kept(one.block)
        ]
        blocks = f" in {len(self.blocks)} blocks" * (len(self.blocks) > 1)
        return (
            f"{len(passes)} searches of the TASEP{blocks} followed {self.followed} levels, and "
            f"these came from ranks up to {max(ranks)}. That is numerical evidence, not a proof"
        )

    def _kept(self, block: Block) -> list[Arrival]:
        return [x for group in self.slowest() for x in group if x in block.arrivals]

    def _last(self) -> float:
        """The real part at which the list ends."""
        slowest = self.slowest()
        return slowest[-1][0].energy.real if len(slowest) == self.k else -math.inf

    def _next_block(self) -> Block | None:
        """The block that needs a pass: a new one if it may matter, and else one in doubt."""
        if self._waiting and not (self.blocks and self.stopped_early):
            self.blocks.append(self._waiting.pop(0))
            return self.blocks[-1]
        unfinished = (block for block in self.blocks if len(block.passes) < len(PLANS))
        return next(filter(self._doubt, unfinished), None)

    def _add_pass(self, block: Block) -> None:
        seed = len(block.passes)
        block.passes.append(Pass(block, PLANS[seed], seed))
        furthest, before = PATIENCE * max(self.k, 8), -1
        while before < self.followed:
            before = self.followed
            for one in reversed(block.passes):
                for _ in one.extend(min(one.needs(self._kept(block), self._last()), furthest)):
                    self.followed += 1
                    if self.progress:
                        self.progress(int(99 * math.tanh(self.followed / (3 * self.k + 8))), 100)

    def _doubt(self, block: Block) -> str | None:
        """Why a level of this block may be missing, if one may."""
        if len(block.arrivals) == size(block.problem.sector):
            return None
        faults = [one.fault(self._kept(block), self._last()) for one in block.passes]
        if faults.count(None) >= 2:
            return None
        return next((fault for fault in faults if fault), "only one pass was made")


def _origin(rates: Array) -> float:
    """From where rising rates of decay are measured: 0, unless they crowd at a band's edge."""
    return float(max(0, 2 * rates[0] - rates[-1]))


def size(sector: Sector) -> int:
    """How many solutions that decay the equations have, by the counts of chapter 13."""
    N, M = sector.N, sector.M
    states = math.comb(N, M) * 2 ** (N - M)
    if sector.absorbing and M:
        return states - (2**N - 1) * (M == 1)
    return states - 1


def same(one: complex, other: complex) -> bool:
    """Whether two refined energies are equal."""
    return abs(one - other) <= 10 ** (1 - DIGITS) * abs(one)


def shown(energy: complex) -> str:
    """An energy for a message, without an imaginary part that is only rounding."""
    return f"{energy if abs(energy.imag) > 1e-6 * abs(energy) else energy.real:.4g}"


def order(energy: complex) -> tuple[float, float]:
    """Slowest first, and of a pair the one above the real axis."""
    return -float(f"{energy.real:.{DIGITS - 2}e}"), -energy.imag
