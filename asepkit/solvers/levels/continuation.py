"""`follow_level`: one level at nearby rates, without a new search."""

from dataclasses import replace

import numpy as np

from asepkit.errors import InputError, NoSolution
from asepkit.process.chain import Chain
from asepkit.solvers.gap import landing, path
from asepkit.solvers.gap.problem import Problem, require_one_stationary_state, sector_of
from asepkit.solvers.gap.refine import Refined
from asepkit.solvers.levels import census
from asepkit.solvers.levels.result import Level
from asepkit.solvers.levels.solver import MAX_LEVELS, level_of, levels

#: Small detours, so that no point at which two levels meet is likely to lie between the routes.
ROUTES = tuple(path.Route(detour, side, False, 0.2) for detour in (0.05, 0.015) for side in (1, -1))


def follow_level(level: Level, model: Chain) -> Level:
    """The same branch at the rates of `model`, which may differ from the level's own only in rates.

    The roots are carried along two routes, one on each side of the real rates. If these end on
    different levels, the branch has met another on the way, where a complex pair forms or splits.
    The slower of the two is then returned, and its `guards` say so. A level keeps neither its place
    in the list, since levels cross, nor a multiplicity that was an accident of the rates.

    >>> from asepkit import Model
    >>> model = Model("absorbing", 12, 4, 0.6, 0.8, 0.05, 0.1, species=1)
    >>> second = levels(model, 2)[1]
    >>> moved = follow_level(second, model.with_rates(alpha=2))
    >>> f"{second.energy:.5f}", f"{moved.energy:.5f}"
    ('-0.65077+0.14475j', '-0.61891+0.14034j')
    """
    if not isinstance(level, Level):
        raise InputError(f"level must be one of those of levels(); got {type(level).__name__}")
    old, sector = level.model, sector_of(model, level.n0)[0]
    if (model.N, model.species, model.ends) != (old.N, old.species, old.ends):
        raise InputError("model must have the level's own N, species and kinds of end")
    if (model.q - 1) * (1 if old.q > 1 else -1) <= 0:
        raise InputError("q must stay on its side of 1, where the roots all fall together")
    require_one_stationary_state(model)
    solution = level._solution or _solved_again(level)
    if not sector.absorbing and solution.problem.sector.M < sector.M:
        raise NoSolution(
            "at its own rates this level has lost roots, and so cannot be followed. Start from "
            "rates nearby"
        )
    problem = Problem.of(model, replace(sector, M=solution.problem.sector.M))
    with np.errstate(all="ignore"):  # a step that overflows fails its checks and is retaken
        first, second = _arrivals(solution, problem)
    guards = "followed from nearby rates with fixed branch integers; two routes agree"
    if not census.same(complex(first.energy), complex(second.energy)):
        first = min(first, second, key=lambda arrival: census.order(complex(arrival.energy)))
        guards = (
            "followed from nearby rates; it met another level on the way, and this is the slower"
        )
    moved = level_of(model, level.n0, first, level.digits, guards)
    # Lost roots cannot be brought back, so a scan must go on from the point before.
    return moved if first.problem == problem else replace(moved, _solution=solution)


def _arrivals(solution: Refined, problem: Problem) -> tuple[Refined, Refined]:
    """Where the level arrives on each side of the real rates."""
    begin, end = solution.problem.target(), problem.target()
    sides: dict[int, Refined] = {}
    for route in ROUTES:
        if route.side in sides:
            continue
        stops = [route.at(begin), route.off(begin), route.off(end)]
        stops.append(landing.suited(route, problem).at(end))
        try:
            *_, last = path.travel(solution.state, stops)
            sides[route.side] = landing.land(problem, last.state, census.DIGITS)
        except NoSolution as failure:
            reason = failure
    if len(sides) < 2:
        raise NoSolution(f"the level was lost: {reason}. Try a shorter step, or levels()")
    return sides[1], sides[-1]


def _solved_again(level: Level) -> Refined:
    """The roots of a level that was diagonalised or read from a file."""
    energy, tolerance = complex(level), 10.0 ** (1 - min(level.digits, 9))
    for k in (4, 16, MAX_LEVELS):
        found = levels(level.model, k, n0=level.n0, method="bethe")
        nearest = found[int(np.abs(found.energies - energy).argmin())]
        if nearest._solution and abs(complex(nearest) - energy) < tolerance * abs(energy):
            return nearest._solution
        if len(found) < k or found.energies[-1].real < 1.01 * energy.real:
            break
    raise NoSolution("the roots of this level could not be found, so it cannot be followed")
