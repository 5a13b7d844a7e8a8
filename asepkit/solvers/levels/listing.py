"""The slow levels of a TASEP, by a seeded search among the choices that define a level.

The first levels come from random guesses, and from the closed form for slow ends. Each slow one is
then left by many *moves*, which change the signs of two z or turn the condition of one η by 2π, and
mostly end on its neighbours in the spectrum. The search stops when no move from a slow level finds
a new one. It may miss a level, and so is repeated.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from asepkit.errors import NoSolution
from asepkit.scalars import Array
from asepkit.solvers.gap import path
from asepkit.solvers.gap.equations import LogRoots, Sector, log, wrap
from asepkit.solvers.gap.state import State
from asepkit.solvers.levels.tasep import Tasep, Trials, circle

#: The moves by which each level is left, with no μ, with one, and with more.
MOVES = (24, 36, 48)
#: So many levels beyond those asked for are left too, since a move from one may lead back down.
BEYOND = 8
#: Random guesses seldom lead to a level with more 0-particles than this.
GUESSABLE = 2
#: Solutions are the same, or have a double root, when they are this close.
CLOSE = 1e-8


@dataclass(eq=False)
class Start:
    """A level of the TASEP, from which a path starts."""

    energy: complex
    z: Array
    x: Array
    explored: bool = False


class Listing:
    """The levels that one search has found so far, at a `position` where q is all but infinite."""

    def __init__(self, sector: Sector, position: Array, seed: int) -> None:
        self.position, self._random = position, np.random.default_rng(seed)
        self.tasep = Tasep(sector, -np.exp(path.constants_at(sector.N, position)[1:]))
        self._found: list[Start] = []
        #: The levels of the closed form that have not yet been carried here. With an exact string
        #: there are none, as the walk of one 0-particle between absorbing ends belongs to M = 0.
        self._walks = [] if has_exact_string(sector) else list(range(1, sector.N - sector.M + 1))
        self._last_walk = 0.0
        if sector.M <= GUESSABLE:
            self._settle(self._guesses(40 + 80 * sector.M))

    def state(self, start: Start) -> State:
        """The Bethe roots of a level, ready to be followed."""
        sector = self.tasep.sector
        lambdas, mus = map(log, self.tasep.bethe_roots(start.z, start.x))
        if has_exact_string(sector):
            state = _loosened(sector, self.position, lambdas, mus)
        else:
            state = path.from_tasep(sector, self.position, lambdas, mus)
        if not abs(state.roots.energy() - start.energy) < 1e-6 + 50 * np.exp(-self.position[0]):
            raise NoSolution("the starting roots are not those of the TASEP")
        return state

    def slowest(self, count: int) -> list[Start]:
        """The `count` slowest levels in order, or all that can be found."""
        repeats = MOVES[min(self.tasep.sector.M, 2)]
        while True:
            slow = self._found[: count + BEYOND]
            if fresh := [start for start in slow if not start.explored]:
                for start in fresh:
                    start.explored = True
                moves = [self._move(start) for start in fresh for _ in range(repeats)]
                z, x, turns, bulges = map(np.array, zip(*moves, strict=True))
                self._collect(Trials(z, x), turns, bulges)
                continue
            # Moves do not always lead along the band of a shock, so it is brought in by itself,
            # up to its first level that is too fast to matter.
            edge = slow[count - 1].energy.real if len(slow) >= count else -np.inf
            if not self._walks or self._walks[0] > count or self._last_walk < edge - 1e-6:
                return slow[:count]
            self._bring_walk(self._walks.pop(0))

    def _settle(self, guesses: list[tuple[Array, Array]]) -> None:
        z, x = map(np.array, zip(*guesses, strict=True))
        self._collect(Trials(z, x), np.zeros(x.shape), np.zeros(x.shape))

    def _collect(self, trials: Trials, turns: Array, bulges: Array) -> None:
        for z, x in self.tasep.solve(trials, turns, bulges):
            energy = self.tasep.energy(z)
            new = all(abs(energy - start.energy) > CLOSE / 10 for start in self._found)
            if new and energy.real < -CLOSE and self._admissible(z, x):
                self._found.append(Start(energy, z, x))
        self._found.sort(key=lambda start: -start.energy.real)

    def _admissible(self, z: Array, x: Array) -> bool:
        """The conditions also hold, in vain, where two w or two η meet, and at η = 0 or ±1."""
        for values in (z**2, np.append(x[1:] ** 2, [0, 1])):
            distances = np.abs(values[:, None] - values) + np.eye(len(values))
            if not distances.min() > 10 * CLOSE:
                return False
        return bool(self.tasep.has_parity(z))

    def _bring_walk(self, k: int) -> None:
        """Carry the k-th level of the closed form for slow ends to these ends."""
        sector = self.tasep.sector
        with suppress(NoSolution):
            *_, last = path.from_slow_ends(sector, k, [self.position])
            roots = path.settle(last.state).roots
            s = np.where(roots.s.real > 0, -roots.s, roots.s)
            lambdas, mus = np.exp(s[sector.lambdas] + roots.constants[0]), np.exp(s[sector.mus])
            self._last_walk = roots.energy().real
            self._settle([self.tasep.decoupled(lambdas, mus, roots.energy())])

    def _guesses(self, count: int) -> list[tuple[Array, Array]]:
        """Points over the whole range of C, with the signs that best suit the first condition."""
        tasep, random = self.tasep, self._random
        n, M = tasep.n + 2, tasep.sector.M
        w = 1 + np.exp(tasep.floor / (n + 2)) * circle(n + 2)
        wanted = np.log(np.abs(1 + tasep.A) / 2).sum()
        guesses = []
        for log_size in np.linspace(tasep.floor, 15 + 2 * M, count):
            log_eta = random.uniform(-np.log(4 * n) / 2, 0, M) + 1j * random.uniform(-1.5, 1.5, M)
            x = np.append(log_size + 1j * random.uniform(-np.pi, np.pi), np.exp(log_eta))
            w = tasep.zeros(x, near=w)
            # A slow level has Re z > 0, but for a few z near the imaginary axis.
            flipped = (random.random((12, n + 2)) < 0.4) & (np.arange(n + 2) < 8)
            choices = np.sort(np.sqrt(w)) * np.where(flipped, -1, 1)
            choices[~tasep.has_parity(choices), 0] *= -1
            misfits = np.log(np.abs(1 + choices) / 2).sum(axis=1) - wanted
            guesses.append((choices[np.abs(misfits).argmin()], x))
        return guesses

    def _move(self, start: Start) -> tuple[Array, Array, Array, Array]:
        """A z and an x to start from, and the turns and bulges of `Tasep.solve`."""
        random, M = self._random, self.tasep.sector.M
        z, turns, bulges = start.z.copy(), np.zeros(M + 1), np.zeros(M + 1)
        if M and random.random() < 0.25:
            condition = random.integers(1, M + 1)
            turns[condition], bulges[condition] = random.choice([-1, 1]), 2 * random.normal()
            return z, start.x, turns, bulges
        # A change of sign costs energy in proportion to Re z, or gains it if Re z < 0.
        costs, negative = np.abs(z.real), np.flatnonzero(z.real < 0)
        undo = len(negative) and random.random() < 0.7
        first = random.choice(negative) if undo else self._among_least(costs)
        if random.random() < 0.6:  # take a neighbour of the first, and not the next cheapest
            costs = np.abs(z**2 - z[first] ** 2)
        costs[first] = np.inf
        z[[first, self._among_least(costs)]] *= -1
        return z, start.x, turns, bulges

    def _among_least(self, costs: Array) -> int:
        """A random index, with chances that fall geometrically in the order of the costs."""
        return int(costs.argsort()[min(self._random.geometric(0.3), len(costs) - 1) - 1])


def has_exact_string(sector: Sector) -> bool:
    """Whether each level of the TASEP has λ = μ/q and λ′ = q/μ, where the equations read 0/0.

    At finite q the two miss by about 1/q, and the Jacobian is ill-conditioned by a factor q.
    """
    return sector.absorbing and sector.M == 1


def _loosened(sector: Sector, position: Array, log_lambdas: Array, log_mus: Array) -> State:
    """The solution at large q, from the logarithms of roots that hold an exact string.

    The equation of μ gives the ratio of the two misses, and Newton's method finds their size.
    """
    constants = path.constants_at(sector.N, position)
    first, second = (np.abs(wrap(log_lambdas - sign * log_mus)).argmin() for sign in (1, -1))

    def missing_by(ratio: complex) -> State:
        s = np.append(log_lambdas - constants[0], log_mus)
        s[[first, second]] += 3 * np.exp(-position[0]) * np.array([1, ratio])
        return State.of(LogRoots(sector, constants, s)).relinked()

    return path.settle(missing_by(np.exp(-missing_by(1).residual()[-1])))
