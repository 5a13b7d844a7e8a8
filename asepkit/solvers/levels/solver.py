"""`levels`: which method a model needs, and its result."""

from contextlib import suppress
from dataclasses import replace

import mpmath

from asepkit import inputs
from asepkit.errors import InputError, NoSolution
from asepkit.precise import Precise
from asepkit.process import sectors
from asepkit.process.chain import Chain, require_model
from asepkit.process.generator import Rates
from asepkit.scalars import bits_for, convert, precision
from asepkit.solvers.gap.problem import Problem, require_one_stationary_state, sector_of
from asepkit.solvers.gap.refine import Refined, refine
from asepkit.solvers.gap.search import Progress
from asepkit.solvers.gap.verify import verified
from asepkit.solvers.levels import census, dense
from asepkit.solvers.levels.result import Level, Levels

METHODS = ("auto", "bethe", "diagonalise")
#: The most levels, sites and roots μ for the Bethe equations.
MAX_LEVELS, MAX_SITES, MAX_MUS = 64, 400, 12
#: The most states that are diagonalised by preference, and at all. The second counts by classes.
SHORT, MAX_CLASS = 1024, 4096
#: The most states whose classes are looked at.
MAX_STATES = 3**11
#: Diagonalisation gives way to the Bethe equations if it has fewer digits than this.
POOR = 8


def levels(
    model: Chain,
    k: int = 8,
    *,
    n0: int | None = None,
    method: str = "auto",
    digits: int = 15,
    progress: Progress = None,
) -> Levels:
    """The `k` slowest distinct eigenvalues of the generator, without 0, or all if there are fewer.

    `n0` chooses the block with that many 0-particles; a long semipermeable chain needs it.
    `method="bethe"` serves up to 400 sites with q ≠ 1, for one species and for absorbing or
    semipermeable ends, and gives each level with its roots. `"diagonalise"` serves any short chain,
    in doubles and without roots. `"auto"` diagonalises up to 1024 states, and where it must.

    Look at `complete` in the result. If it is false, a level may be missing, and `doubts` says why.

    >>> from asepkit import Model
    >>> found = levels(Model("absorbing", 12, 4, 0.6, 0.8, 0.05, 0.1, species=1), 3)
    >>> found.energies.round(5).tolist(), found.complete, len(found[1].lambdas)
    ([(-0.25183+0j), (-0.65077+0.14475j), (-0.65077-0.14475j)], True, 11)
    """
    require_model(model)
    k, digits = inputs.whole("k", k, 1, MAX_CLASS), inputs.whole("digits", digits, 1, 1000)
    method = inputs.choice("method", method, METHODS)
    n0 = None if n0 is None else inputs.whole("n0", n0, 0, model.N)
    if method == "diagonalise":
        return _diagonalised(model, k, n0, digits)
    if method == "bethe":
        return _from_roots(model, k, n0, digits, progress)
    try:
        _problem(model, k, n0)
    except (InputError, NoSolution) as obstacle:
        return _diagonalised(model, k, n0, digits, f"{obstacle}. To diagonalise instead, ")
    if sectors.Sector.of(model, n0).size <= SHORT:
        with suppress(InputError, NoSolution):
            return _diagonalised(model, k, n0, digits, least=min(digits, POOR))
    found = _from_roots(model, k, n0, digits, progress)
    if not found.complete:
        with suppress(InputError, NoSolution):
            return _diagonalised(model, k, n0, digits, least=min(digits, POOR))
    return found


def level_of(model: Chain, n0: int | None, solution: Refined, digits: int, guards: str) -> Level:
    """The level of a solution, once it has all its digits and has passed the last checks."""
    precise = refine(solution.problem, solution.state, max(digits, 15), solution.unknowns)
    energy, lambdas, mus, passed = verified(model, precise, digits)
    # A level with no μ occurs both without a 0-particle and with one.
    copies = 2 if model.species == 2 and n0 is None and not mus else 1
    guards = f"{guards}; {passed}"
    return Level(
        model, n0, Precise.of(energy), copies, digits, guards, lambdas, mus, _solution=solution
    )


def _problem(model: Chain, k: int, n0: int | None) -> tuple[Problem, range]:
    """The equations, and the numbers M of roots μ that the levels may have."""
    sector = sector_of(model, n0)[0]
    inputs.whole("N, for the Bethe equations of many levels,", model.N, 2, MAX_SITES)
    inputs.whole("k, for the Bethe equations,", k, 1, MAX_LEVELS)
    inputs.whole(
        "n0, for the Bethe equations of many levels,", n0 or 0, 0, min(MAX_MUS, model.N - 1)
    )
    if model.q == 1:
        raise InputError("q must differ from 1 for the Bethe equations, whose roots all fall on 1")
    require_one_stationary_state(model)
    numbers = range(sector.M, sector.M + 1)
    if model.species == 2 and sector.absorbing and n0 in (None, 1):
        numbers = range(min(MAX_MUS + 1, model.N) if n0 is None else 2)
    return Problem.of(model, sector), numbers


def _from_roots(model: Chain, k: int, n0: int | None, digits: int, progress: Progress) -> Levels:
    problem, numbers = _problem(model, k, n0)
    search = census.Census(problem, numbers, k, progress)
    found, doubts = [], list(search.doubts)
    for group in search.slowest():
        try:
            equal = [level_of(model, n0, x.level, digits, "followed from the TASEP") for x in group]
        except NoSolution as failure:
            doubts.append(f"the level {census.shown(group[0].energy)} was refused, as {failure}")
            continue
        found.append(replace(equal[0], multiplicity=sum(level.multiplicity for level in equal)))
    if not found:
        raise NoSolution(f"no level could be followed to these rates: {'; '.join(doubts)}")
    if model.species == 2 and n0 is None and not search.stopped_early:
        if len(numbers) < model.N:
            doubts.append(f"the blocks with more than {MAX_MUS} 0-particles were not searched")
        else:
            found = _with_full_block(found, model, digits)[:k]
    if progress:
        progress(100, 100)
    return Levels(model, n0, tuple(found), "bethe", search.guards(), tuple(doubts))


def _with_full_block(found: list[Level], model: Chain, digits: int) -> list[Level]:
    """Add the one level of a chain that holds only 0-particles."""
    with precision(bits_for(digits + 5)):
        energy = Precise.of(mpmath.mpc(-convert(sum(model.boundary_rates), mpmath.mpf(1))))
    if any(census.same(complex(level), complex(energy)) for level in found):
        return [
            replace(x, multiplicity=x.multiplicity + census.same(complex(x), complex(energy)))
            for x in found
        ]
    last = Level(model, None, energy, 1, digits, "the sum of the rates at the ends")
    return sorted([*found, last], key=lambda level: census.order(complex(level)))


def _diagonalised(
    model: Chain, k: int, n0: int | None, digits: int, preface: str = "", least: int = 1
) -> Levels:
    sector = sectors.Sector.of(model, n0)
    if not sector.fits(MAX_STATES):
        raise InputError(f"{preface}N must give at most {MAX_STATES} states; got N = {model.N}")
    if n0 is not None and not sectors.counted_classes(model):
        raise InputError("n0 must be left out for ends that both add and remove 0-particles")
    block = dense.Matrix(sector, Rates.of(model))
    if sum(len(states) ** 3 for states in block.classes) > MAX_CLASS**3:
        raise InputError(
            f"{preface}N must give no more work than {MAX_CLASS} states that all lead to each "
            f"other; got {sector.size} states"
        )
    pairs, right, spread = dense.slowest(block, k)
    if right < least:
        raise NoSolution("the slowest levels are too close to 0 or to each other for doubles")
    right, guards = min(right, digits), "diagonalised in doubles, and again with noise"
    found = (Level(model, n0, Precise.of(mpmath.mpc(E)), m, right, guards) for E, m in pairs)
    merged = f", and those within {spread:.0e} of their mean count as one" * (spread > 1e-11)
    return Levels(model, n0, tuple(found), "diagonalise", f"every eigenvalue was computed{merged}")
