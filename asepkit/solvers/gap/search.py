"""Which level is the slowest: following several, along several routes, until two routes agree."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from flint import acb, arb

from asepkit.errors import NoSolution
from asepkit.scalars import precision
from asepkit.solvers.gap import landing, path
from asepkit.solvers.gap.problem import Problem
from asepkit.solvers.gap.refine import Refined, refine
from asepkit.solvers.gap.state import State

#: How many levels of the start are followed, where the slowest may meet or cross others.
RIVALS = 2
#: Two routes must agree to this many digits, or to all that were asked for.
AGREED_DIGITS = 30
#: Below this, over q − 1, a level in doubles is mostly the error of its terms.
UNRESOLVED = 1e-7
#: With more 0-particles than this, a string of two λ and a μ often nears the pole at λ = 1 on the
#: way, where doubles cannot place it. Giving log √q this imaginary part keeps it away.
MANY, BEND = 4, 0.7

Progress = Callable[[int, int], None] | None


def slowest(problem: Problem, digits: int, progress: Progress) -> tuple[Refined, str]:
    """The slowest level, and what vouches for it."""
    # Until it has freed a large block, glibc gives each step's tables back to the system.
    np.empty(2**24, dtype=np.uint8)
    search = _Search(problem, min(digits, AGREED_DIGITS), progress)
    with np.errstate(all="ignore"):  # a step that overflows fails its checks and is retaken
        if problem.sector.absorbing:
            level, origin = search.perron(), "followed from an exactly known gap"
        else:
            level, origin = (
                search.among(),
                "the slowest of several levels, followed from known ones",
            )
        if digits > search.digits:
            level = replace(refine(level.problem, level.state, digits), others=level.others)
    return level, f"{origin} with fixed branch integers; two routes agree"


class _Search:
    """Follows levels to one set of rates, reports progress, and keeps why each route failed."""

    def __init__(self, problem: Problem, digits: int, progress: Progress) -> None:
        self.problem, self.sector, self.target = problem, problem.sector, problem.target()
        self.digits, self.progress, self.followed, self.shown = digits, progress, 0, 0
        self.failures: list[str] = []
        self.routes = list(path.ROUTES)
        if not self.sector.absorbing:
            # At a weak bias the levels themselves feel the phase of q − 1, and might change places.
            bend = BEND * min(1, np.logaddexp(0, self.target[0]) * self.sector.N / 20)
            bent = [route._replace(bend=bend / route.detour) for route in path.ROUTES[:2]]
            self.routes = bent + self.routes if self.sector.M > MANY else self.routes + bent
            self.routes = [landing.suited(route, problem) for route in self.routes]

    def perron(self) -> Refined:
        """A level that no other meets: the one that the first two routes to arrive both reach."""
        first: Refined | None = None
        differ = False
        # The staged routes are the shorter where there are strings.
        for route in sorted(self.routes, key=lambda route: not route.staged):
            with self._attempt():
                state = self._walk(path.follow(self.sector, 1, self.target, route))[-1].state
                if first is None:
                    first = self._refined(state)
                    continue
                if self._confirms(state, first) or self._same(self._refined(state), first):
                    return first
                differ = True
            if differ:
                raise NoSolution(
                    "two routes reached different levels, so one has left the gap's branch"
                )
        raise self._refusal()

    def among(self) -> Refined:
        """One route must bring in all its levels, and another must bring in the slowest of them."""
        best: Refined | None = None
        met: list[complex] = []
        for route in self.routes:
            with self._attempt():
                if best is None:
                    states = list(self._arrivals(route))
                    met = [self._energy(state) for state in states]
                    contenders = (s for s in states if self._rivals(s, max(E.real for E in met)))
                    best = max(map(self._refined, contenders), key=lambda x: x.energy.real.mid())
                    continue
                for state in self._arrivals(route):
                    met.append(self._energy(state))
                    if self._rivals(state, float(best.energy.real)):
                        level = self._refined(state)
                        if self._same(level, best):
                            return replace(best, others=_others(complex(best.energy), met))
                        if level.energy.real > best.energy.real:
                            best = level  # which a later route must confirm
                            break
        raise self._refusal()

    def _arrivals(self, route: path.Route) -> Iterator[State]:
        """The first level, the other half of each pair that it was in, and then the next levels."""
        for k in range(1, min(RIVALS, self.sector.N - self.sector.M) + 1):
            points = self._walk(path.follow(self.sector, k, self.target, route))
            yield points[-1].state
            for point in _most_complex(points) if k == 1 else ():
                yield self._walk(path.fork(point))[-1].state

    def _walk(self, points: Iterator[path.Point]) -> list[path.Point]:
        """The points of a path that may be needed again: with absorbing ends, only the last."""
        kept: list[path.Point] = []
        for point in points:
            kept = [point] if self.sector.absorbing else [*kept, point]
            done = int(99 * (self.followed + point.done) / (2 if self.sector.absorbing else 5))
            if self.progress and self.shown < done < 100:
                self.shown = done
                self.progress(done, 100)
        self.followed += 1
        return kept

    def _energy(self, state: State) -> complex:
        """The level in doubles. Where its terms cancel to rounding, more digits are used."""
        energy = state.roots.energy()
        if abs(energy) < UNRESOLVED:
            return complex(self._refined(state).energy)
        return energy * float(self.problem.forward - self.problem.backward)

    def _rivals(self, state: State, real_part: float) -> bool:
        """Whether doubles leave it open that a level is as slow as this."""
        scale = self.problem.forward - self.problem.backward + sum(self.problem.ends)
        return self._energy(state).real > real_part - 1e-5 * float(scale)

    def _refined(self, state: State) -> Refined:
        return landing.land(self.problem, state, self.digits)

    def _confirms(self, state: State, level: Refined) -> bool:
        """Whether a path has reached the roots of this level, which then need no refining again."""
        return level.state.roots.matches(path.landed(state, self.target).roots, 1e-9)

    def _same(self, first: Refined, second: Refined) -> bool:
        """Whether two levels are the same, or the two members of a complex pair."""
        with precision(256):
            one, other = (acb(x.energy.real, abs(x.energy.imag)) for x in (first, second))
            return bool(abs(one - other) < abs(one.real) * arb(10) ** -self.digits)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        try:
            yield
        except NoSolution as failure:
            self.failures.append(str(failure))

    def _refusal(self) -> NoSolution:
        reason = self.failures[0] if self.failures else "they reached different levels"
        return NoSolution(
            f"no gap that two routes vouch for: {reason}. Try rates nearby or, on a short chain, "
            "levels(model)"
        )


def _most_complex(points: list[path.Point]) -> list[path.Point]:
    """Where the level was most clearly one of a pair, on each stretch that it has since left.

    The detour alone makes a level slightly complex, so of the faint stretches only one is kept.
    """
    peaks, peak, height = [], points[0], 0.0
    for point in points:
        energy = point.state.roots.energy()
        ratio = max(abs(energy.imag) - 3 * point.error, 0) / max(abs(energy), UNRESOLVED)
        if ratio > height:
            peak, height = point, ratio
        elif ratio < height / 3:
            peaks.append((height, peak))
            height = 0.0
    peaks.sort(key=lambda entry: -entry[0])
    return [point for rank, (height, point) in enumerate(peaks[:3]) if rank == 0 or height > 0.15]


def _others(energy: complex, met: list[complex]) -> tuple[complex, ...]:
    """The distinct levels and their conjugates, slowest first, but for the one that is returned."""
    distinct = [complex(energy.real, abs(energy.imag))]
    for level in [energy, energy.conjugate(), *met, *(E.conjugate() for E in met)]:
        if min(abs(level - other) for other in distinct) > 1e-3 * abs(level):
            distinct.append(level)
    return tuple(sorted(distinct[1:], key=lambda E: -E.real))
