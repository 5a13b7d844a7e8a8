"""From the end of a path to the level at the real rates.

Between semipermeable ends with γδ = αβ q^(M + L − 1), where L < M, some levels lose M − L roots λ
and as many μ, which run off to 0. The rest then solve the equations with L roots μ, so that the two
sectors share those levels. Round rates often lie on such a line: four equal ones do, for M = 1.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from asepkit.errors import NoSolution
from asepkit.solvers.gap import path
from asepkit.solvers.gap.equations import LogRoots, Sector
from asepkit.solvers.gap.problem import Problem
from asepkit.solvers.gap.refine import Refined, refine
from asepkit.solvers.gap.state import State
from asepkit.solvers.gap.strings import Key, Strings


def suited(route: path.Route, problem: Problem) -> path.Route:
    """The route, stopping while doubles can still place the roots that may run off."""
    return route._replace(rest=1e-6) if _sharing(problem) else route


def land(problem: Problem, state: State, digits: int) -> Refined:
    """The level that the last `state` of a path is next to."""
    target = problem.target()
    if lower := _sharing(problem):
        with suppress(NoSolution):
            remaining = _without_least(state, lower)
            settled = path.landed(remaining, target)
            # They solve the shorter equations already only if the others had ceased to matter.
            if settled.roots.matches(remaining.roots, 1e-4):
                return refine(replace(problem, sector=lower), settled, digits)
    return refine(problem, path.landed(state, target), digits)


def _sharing(problem: Problem) -> Sector | None:
    """The sector with fewer 0-particles that shares levels with this one, if there is one."""
    (alpha, beta, gamma, delta), sector = problem.ends, problem.sector
    if sector.absorbing or not problem.backward * alpha * beta:
        return None
    q, ratio = problem.forward / problem.backward, gamma * delta / (alpha * beta)
    lower = (replace(sector, M=L) for L in range(sector.M) if ratio == q ** (sector.M + L - 1))
    return next(lower, None)


def _without_least(state: State, lower: Sector) -> State:
    """The roots of each kind but those nearest to 0, with the links that they have."""
    sector, nearness = state.strings.sector, np.abs(state.roots.s.real)
    kept = sorted(
        kind.start + int(k)
        for kind in sector.kinds
        for k in nearness[kind].argsort()[: lower.M - sector.M]
    )
    places = {root: place for place, root in enumerate(kept)}

    def renumbered(keys: list[Key]) -> list[Key]:
        if any((key[0] in places) != (key[1] in places) for key in keys):
            raise NoSolution("a string joins roots that stay to roots that leave")
        return [(places[j], places[k], *rest) for j, k, *rest in keys if j in places]

    links = {key[0]: key for key in renumbered(list(state.strings.links.values()))}
    roots = LogRoots(lower, state.constants, state.roots.s[kept])
    strings = Strings(roots, renumbered(state.strings.small), links)
    return State(strings, state.constants, state.unknowns[kept])
