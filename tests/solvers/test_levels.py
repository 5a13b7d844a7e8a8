"""The slowest levels: against diagonalisation and exact spectra; and when a list is doubted."""

import json
import pickle
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure

from asepkit import InputError, Model, NoSolution, follow_level, gap, levels, load
from asepkit.checks import spectra
from asepkit.checks.evidence import close
from asepkit.solvers.gap import landing, path
from asepkit.solvers.gap.problem import Problem, sector_of
from asepkit.solvers.levels import census, listing, plans, solver

RATES = (4, 0.6, 0.8, 0.05, 0.1)
ONE = Model("absorbing", 6, *RATES, species=1)
FOUR_EQUAL = Model("semipermeable", 5, 2, 0.1, 0.1, 0.1, 0.1)


def assert_agrees(model, k, n0=None):
    found, expected = (levels(model, k, n0=n0, method=m) for m in ("bethe", "diagonalise"))
    assert found.complete
    assert found.energies == pytest.approx(expected.energies, rel=1e-9)
    assert found.multiplicities.tolist() == expected.multiplicities.tolist()
    return found


@pytest.fixture(scope="module")
def found():
    return levels(ONE, 3, method="bethe", digits=30)


def test_each_level_has_all_its_digits_and_its_roots(found):
    with mpmath.workdps(50):
        exact = spectra.eigenvalues(ONE.generator(exact=True), 30)
        exact = sorted(exact, key=lambda E: (-round(float(E.real), 9), -E.imag))[1:4]
        assert close([level.energy for level in found], exact, 29)
    assert [len(level.lambdas) for level in found] == [5] * 3
    assert all("satisfy (4.14)" in level.guards for level in found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "k", "n0"),
    [
        (Model("absorbing", 7, 0.3, 0.9, 0.8, 0.3, 0.2, species=1), 4, None),
        (Model("absorbing", 7, 1.05, 0.02, 0.03, 0.01, 0.02, species=1), 4, None),
        (Model.from_rates("semipermeable", 5, 1, 0, 1, 1), 4, 1),
        (Model("semipermeable", 5, *RATES), 3, 3),
        (Model("absorbing", 4, *RATES), 3, 2),
        (Model("absorbing", 3, *RATES), 30, None),  # every block, and fewer levels than k
    ],
)
def test_the_bethe_equations_give_the_levels_of_the_generator(model, k, n0):
    assert_agrees(model, k, n0)


@pytest.mark.slow
def test_a_long_chain_at_a_slight_bias_has_the_levels_of_free_walks():
    model = Model("absorbing", 30, "1.0001", 0.5, 0.5, 0.5, 0.5, species=1)
    found = levels(model, 2)
    ratios = found.energies / -(2 - 2 * np.cos(np.pi / 31))
    assert found.complete
    assert ratios == pytest.approx([1, 2], rel=0.02)


@pytest.mark.slow
def test_a_long_band_of_slow_ends_does_not_hide_the_level_of_diffusion():
    model = Model.from_rates("absorbing", 30, 1, 0.9999, 0.005, 0.004, 0.03, 0.03, species=1)
    # With no bias the density obeys the equation of one walker, which the ends absorb.
    walk = np.eye(30, k=1) + np.eye(30, k=-1)
    walk -= np.diag([1.035, *[2] * 28, 1.034])
    found = levels(model, 8)
    assert found.complete
    for expected in np.linalg.eigvalsh(walk)[-2:]:
        assert np.abs(found.energies / expected - 1).min() < 2e-3


@pytest.mark.slow
def test_the_band_of_a_shock_does_not_hide_the_levels_that_overtake_it():
    # So few particles enter that each walks alone, and the edge of such walks is at −(√q − 1)².
    model = Model.from_rates("absorbing", 80, 2.6, 1, 0.005, 2.4, 0.12, 1.2, species=1)
    found = levels(model, 2)
    assert found.complete
    assert found.energies[1] == pytest.approx(-((2.6**0.5 - 1) ** 2), rel=0.02)


def assert_agrees_with_arpack(N, n0, rates, k):
    model = Model.from_rates("semipermeable", N, 1, *rates)
    expected = spectra.slow_levels(model.generator(n0=n0), k + 3)[1 : k + 1]
    found = levels(model, k, n0=n0, method="bethe")
    assert found.complete
    assert found.energies.real == pytest.approx(expected.real, rel=1e-7)


OVERTAKING = (11, 1, (0, 0.078, 0.76, 0.71, 0.63), 8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("N", "n0", "rates", "k"),
    [
        pytest.param(11, 1, (2.7, 1.2, 1.2, 0.19, 0.19), 5, id="no move leads along the band"),
        pytest.param(*OVERTAKING, id="a real level overtakes complex ones"),
        pytest.param(
            11, 0, (0.9901, 0.024, 0.094, 0, 0.0055), 8, id="c and d take a level out of the band"
        ),
    ],
)
def test_levels_that_are_easily_missed_are_found(N, n0, rates, k):
    assert_agrees_with_arpack(N, n0, rates, k)


@pytest.mark.slow
def test_the_margins_make_up_for_a_poor_start(monkeypatch):
    # From this TASEP the seventh level comes from rank 20.
    monkeypatch.setattr(plans, "MOST_ENDS", (2.5, 2.5, -20, -20))
    assert_agrees_with_arpack(*OVERTAKING)


@pytest.mark.parametrize(
    ("eighth", "by_rank", "by_energy"),
    [(8, 6, 6), (3.5, 10, 12)],  # 6·8/(4 + 1) = 9.6, and 1.1·5·8/3.5 = 12.6
)
def test_a_level_that_rises_adds_rivals(eighth, by_rank, by_energy):
    block = census.Block(Problem.of(ONE, sector_of(ONE, None)[0]), watched=6)
    with np.errstate(all="ignore"):
        one = census.Pass(block, plans.PLANS[0], 0)
    for rank in range(1, 17):
        arrival = census.Arrival(None, complex(-eighth if rank == 8 else -rank))
        one.outcomes[listing.Start(complex(-rank), None, None)] = arrival
    block.arrivals = sorted(one.outcomes.values(), key=lambda end: census.order(end.energy))
    kept = block.arrivals[:6]
    assert one.rivals_by_rank(kept) == by_rank
    assert one.rivals_by_energy(kept[-1].energy.real) == by_energy


@pytest.mark.parametrize(
    ("boundary", "n0"), [("semipermeable", 0), ("semipermeable", 2), ("absorbing", 2)]
)
def test_the_tasep_decouples_when_its_ends_work_both_ways(boundary, n0):
    model = Model.from_rates(boundary, 4, 1, 0, 0.3, 0.8, 0.7, 0.2)
    problem = Problem.of(model, sector_of(model, n0)[0])
    position = path.Route(1e-5, 1, False).off([21, *problem.target()[1:]])
    with np.errstate(all="ignore"):
        starts = listing.Listing(problem.sector, position, 0).slowest(5)
    expected = levels(model, 5, n0=n0).energies.real
    assert [start.energy.real for start in starts] == pytest.approx(expected, abs=1e-4)


def test_roots_that_run_off_end_a_path_and_not_the_search():
    sector = sector_of(ONE, None)[0]
    position = path.ROUTES[0].off(np.array([21, 0, 0, -20, -20]))
    with pytest.raises(NoSolution, match="ran off"):
        path.from_tasep(sector, position, np.array([1e200, 1, 2, 3, 4], complex), np.zeros(0))


def test_the_second_level_is_not_among_the_rivals_of_the_gap():
    model = Model.from_rates("semipermeable", 7, 1, 0.9, 0.5, 0.05)
    assert levels(model, 3, n0=4).energies == pytest.approx([-0.0594, -0.126, -0.1813], abs=1e-4)


def test_diagonalisation_counts_multiple_levels():
    # Each particle or hole of a closed TASEP that can move adds 1 to the rate of leaving.
    jam = levels(Model.from_rates("absorbing", 8, 1, 0, 0, 0, species=1))
    assert jam.energies.tolist() == [-1, -2, -3, -4]
    assert jam.multiplicities.tolist() == [84, 126, 36, 1]
    unbiased = levels(Model("high-decay", 3, 1, 0.5, 0.5, 0.1, 0.1), 100)
    assert unbiased.multiplicities.sum() == 26
    assert unbiased.multiplicities.max() > 1


def test_a_jordan_block_is_one_level():
    block = np.array([[-2.0, 0, 1], [1, -1, 0], [1, 1, -1]])  # its polynomial is E (E + 2)²
    model = Model(block, 1, 2, right=np.zeros((3, 3)))
    (level,) = levels(model)
    assert (complex(level), level.multiplicity) == (pytest.approx(-2 * level.model.backward), 2)


def test_levels_too_small_for_doubles_come_from_the_bethe_equations():
    model = Model("absorbing", 3, 4, 1e-17, 2e-17, species=1)
    with pytest.raises(NoSolution, match="too close"):
        levels(model, 2, method="diagonalise")
    found = levels(model, 2)
    assert (found.method, found.complete) == ("bethe", True)
    assert -found.energies[0].real == pytest.approx(float(gap(model)), rel=1e-12, abs=0)


@pytest.fixture
def two_passes(monkeypatch):
    monkeypatch.setattr(census, "PLANS", census.PLANS[:2])


@pytest.mark.parametrize(
    ("missed", "doubt"),
    [
        (lambda starts, side: starts[0] if side < 0 else None, "not found again"),
        (lambda starts, side: min(starts[1:3], key=lambda x: x.energy.imag), "conjugate"),
    ],
)
def test_a_level_that_a_search_misses_raises_a_doubt(missed, doubt, two_passes, monkeypatch):
    slowest = listing.Listing.slowest

    def spoiled(self, count):
        starts = slowest(self, count + 1)
        return [start for start in starts if start is not missed(starts, self.position[6])]

    monkeypatch.setattr(listing.Listing, "slowest", spoiled)
    found = levels(ONE, 2, method="bethe")
    assert not found.complete
    assert doubt in found.doubts[0]
    assert "IN DOUBT" in repr(found)


def test_a_lost_path_is_doubted_and_a_short_chain_is_then_diagonalised(two_passes, monkeypatch):
    state = listing.Listing.state

    def losing(self, start):
        if start is self.slowest(1)[0]:
            raise NoSolution("lost")
        return state(self, start)

    monkeypatch.setattr(listing.Listing, "state", losing)
    monkeypatch.setattr(solver, "SHORT", 0)
    assert "level 1 of the TASEP was lost" in levels(ONE, 2, method="bethe").doubts[0]
    assert levels(ONE, 2).method == "diagonalise"


@pytest.mark.slow
def test_levels_that_lose_roots_are_listed_and_can_be_passed_but_start_no_scan():
    found = assert_agrees(FOUR_EQUAL, 6, 1)
    assert {len(level.mus) for level in found} == {0, 1}
    nearby = levels(replace(FOUR_EQUAL, delta=0.11), 1, n0=1, method="bethe")[0]
    reached = follow_level(nearby, FOUR_EQUAL)
    assert complex(reached) == pytest.approx(complex(found[0]), rel=1e-12)
    beyond = follow_level(reached, replace(FOUR_EQUAL, delta=0.09))
    assert complex(beyond) == pytest.approx(levels(beyond.model, 1, n0=1).energies[0], rel=1e-10)
    with pytest.raises(NoSolution, match="has lost roots"):
        follow_level(found[0], nearby.model)


@pytest.mark.slow
def test_singular_roots_are_doubted_without_a_long_search(two_passes, monkeypatch):
    monkeypatch.setattr(landing, "_sharing", lambda problem: None)
    found = levels(FOUR_EQUAL, 2, n0=1, method="bethe")
    assert "singular" in found.doubts[0]
    assert f"followed {2 * 12} levels" in found.guards


def test_a_level_is_followed_to_other_rates(found):
    for level in (found[2], levels(ONE, 3)[2]):  # the second has no roots yet
        moved = follow_level(level, ONE.with_rates(alpha=2, backward=1.2))
        assert complex(moved) == pytest.approx(levels(moved.model, 3).energies[2], abs=1e-10)
        assert "two routes agree" in moved.guards


def test_a_pair_that_splits_on_the_way_says_so(found):
    moved = follow_level(found[1], ONE.with_rates(alpha=0.3, beta=0.4))
    assert complex(moved) == pytest.approx(levels(moved.model, 2).energies[1], abs=1e-10)
    assert not moved.energy.imag
    assert "met another level" in moved.guards


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda level: levels(ONE, 0), "k must be"),
        (lambda level: levels(ONE, method="arpack"), "method must be"),
        (lambda level: levels(ONE, n0=1), "n0 must be left out"),
        (lambda level: levels(replace(ONE, q=1), method="bethe"), "q must differ"),
        (lambda level: levels(replace(ONE, N=50, q=1)), "q must differ.*To diagonalise"),
        (lambda level: levels(replace(ONE, N=14), method="diagonalise"), "N must give"),
        (lambda level: levels(Model("semipermeable", 50, *RATES)), "n0 must be given"),
        (lambda level: follow_level(level, replace(ONE, N=7)), "own N"),
        (lambda level: follow_level(level, replace(ONE, q=0.9)), "its side of 1"),
        (lambda level: follow_level(1, ONE), "level must be"),
    ],
)
def test_bad_input_names_its_cause(call, message, found):
    with pytest.raises(InputError, match=message):
        call(found[0])


def test_a_list_is_saved_shown_and_drawn(found, tmp_path):
    doubted = replace(found, doubts=("a reason",))
    for result in (found, doubted, found[1], levels(ONE, 2)):
        (tmp_path / "saved.json").write_text(json.dumps(result.to_json()))
        assert repr(load(tmp_path / "saved.json")) == repr(result)
        assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    ax = Figure().subplots()
    assert doubted.plot(ax) is ax.figure
    assert (len(ax.lines[0].get_xdata()), "missing" in ax.get_title()) == (3, True)
