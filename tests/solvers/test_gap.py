"""The Bethe gap: against diagonalisation, shock random walks and simulation; and its guards."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from asepkit import Boundary, InputError, Model, NoSolution, gap, levels, load
from asepkit.checks import second_class, spectra
from asepkit.checks.evidence import close
from asepkit.checks.second_class import diagonalised
from asepkit.cli import main
from asepkit.general.ansatz import Ansatz
from asepkit.solvers.gap import Gap, path, search, start
from asepkit.solvers.gap.equations import LogRoots, Sector, log
from asepkit.solvers.gap.jacobian import ITERATIVE, Jacobian
from asepkit.solvers.gap.state import State

REGIMES = {
    "Section 4.3": (4, 1.2, 2.4, 3.5, 7),
    "Section 5.3": (1.8, 0.22, 0.41, 0.76, 0.95),
    "low density": (4, 0.15, 0.6, 0.02, 0.03),
    "high density": (4, 0.25, 0.15, 0.03, 0.02),
    "coexistence": (4, 0.15, 0.15, 0.02, 0.02),
    "maximal current": (4, 0.6, 0.7, 0.02, 0.03),
    "q below 1": (0.5, 0.9, 0.8, 0.3, 0.2),
    "no back flow": (4, 0.3, 0.6, 0, 0),
    "reverse bias": (2, 0, 0, 1, 1),
}
BOUNDARIES = ("absorbing", "semipermeable")
PAPER = Model("absorbing", 8, *REGIMES["Section 4.3"])
CURRENT = Model("semipermeable", 8, 4, 0.6, 0.8, 0.05, 0.1)
positive = st.fractions(Fraction(1, 20), 8, max_denominator=20)
rate = st.just(0) | positive


def assert_all_digits(model, n0):
    result, states = gap(model, n0=n0), model.sector(n0)
    with mpmath.workdps(50):
        levels = spectra.eigenvalues(model.generator(exact=True)[states][:, states], 30)
        stationary = n0 == 0 or model.ends[0].name == "semipermeable"
        level = sorted(levels, key=lambda level: -level.real)[stationary]
        expected = mpmath.mpc(level.real, abs(level.imag))
        assert close(mpmath.mpc(-result.gap, result.frequency), expected, 30)


@pytest.mark.slow
@pytest.mark.parametrize("regime", REGIMES)
def test_it_is_the_gap_that_arpack_finds(regime):
    model = Model("absorbing", 11, *REGIMES[regime], species=1)
    assert float(gap(model)) == pytest.approx(spectra.sparse_gap(model.generator()), abs=1e-10)


@pytest.mark.slow
@given(st.integers(1, 5), positive, st.tuples(*[rate] * 4).filter(any))
def test_all_its_digits_are_right_at_random_rates(N, q, rates):
    assert_all_digits(Model("absorbing", N, q, *rates), 0)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("regime", "n0"), list(zip(REGIMES, [2, 3, 1] * 3, strict=True)))
def test_each_regime_with_0_particles(boundary, regime, n0):
    model = Model(boundary, 6, *REGIMES[regime])
    assert complex(gap(model, 12, n0=n0)) == pytest.approx(diagonalised(model, n0), abs=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_random_sectors_at_random_rates(seed):
    random = np.random.default_rng(seed)
    N = int(random.integers(2, 7))
    n0, rates = int(random.integers(1, N)), np.round(10 ** random.uniform(-1.3, 0.8, 5), 3)
    model = Model(BOUNDARIES[seed % 2], N, *rates)
    assert complex(gap(model, 12, n0=n0)) == pytest.approx(diagonalised(model, n0), abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "N", "n0", "rates"),
    [
        ("absorbing", 2, 0, (4, 1e5, 1e5)),  # two zeros of f, a pole and the root all but meet
        ("absorbing", 4, 0, (4, 1e9, 1e9)),
        ("absorbing", 4, 0, (4, 1e-9, 1e-9)),
        ("absorbing", 5, 0, ("1.00000001", 0.3, 0.7, 0.2, 0.1)),
        ("absorbing", 3, 0, (1 - Fraction(1, 10**15), 0.3, 0.7, 0.2, 0.1)),
        ("semipermeable", 3, 1, ("1.00000001", 0.3, 0.7, 0.2, 0.1)),
        ("semipermeable", 2, 1, (4, 0.6, 0.8, 0.05, 0.1)),  # cos θ = 0 at the start
        ("absorbing", 4, 3, (4, 0.75, 0.75)),  # a = b = c = d = 0
        ("absorbing", 3, 3, (4, 1.2, 2.4, 3.5, 7)),  # a sector of one state
    ],
)
def test_hard_rates_keep_all_digits(boundary, N, n0, rates):
    assert_all_digits(Model(boundary, N, *rates), n0)


@pytest.mark.slow
def test_roots_are_followed_where_their_equations_are_ill_conditioned():
    model = Model("absorbing", 8, 1.37, 0.859, 4.25, 0.0552, 0.0489)
    assert complex(gap(model, 12, n0=3)) == pytest.approx(diagonalised(model, 3), abs=1e-10)


@pytest.mark.parametrize("backward", [0, 0.5, 3, 5], ids=["TASEP", "right", "q=1", "left"])
@pytest.mark.parametrize(("boundary", "n0"), [("absorbing", 0), *((b, 2) for b in BOUNDARIES)])
def test_plain_rates_give_their_own_unit_of_time(backward, boundary, n0):
    assert_all_digits(Model.from_rates(boundary, 4, 3, backward, 1.1, 2.3, 0.4, 0.2), n0)


def test_without_a_bias_strong_ends_leave_the_0_particle_as_the_slowest():
    model = Model("semipermeable", 4, 1, 5, 7, 1, 2)
    assert_all_digits(model, 1)
    assert gap(model, n0=1).gap < gap(model, n0=0).gap


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "N", "n0", "zeros"),
    [
        ("semipermeable", 60, 1, (2.5, 1.6, -0.1, -0.2)),
        ("semipermeable", 30, 2, (5, 3.2, -0.1, 0)),
        ("semipermeable", ITERATIVE, 1, (2.5, 1.6, 0, 0)),
        ("absorbing", 30, 2, (5, 3.2, -0.1, -0.2)),
        ("absorbing", 16, 3, (8, 8, 0, 0)),
    ],
)
def test_where_shocks_are_random_walks_it_is_their_gap(boundary, N, n0, zeros):
    model = second_class.with_zeros(boundary, N, 4, *zeros)
    expected = second_class.shock_gap(model, n0)
    assert float(gap(model, 12, n0=n0)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("route", path.ROUTES[:2])
def test_each_route_finds_both_halves_of_a_pair_that_has_split(route, monkeypatch):
    monkeypatch.setattr(path, "ROUTES", [route, route])
    result = gap(second_class.with_zeros("semipermeable", 45, 4, 0.3, 0, 0, -0.25), 8, n0=1)
    assert (result.frequency, result.others[0].imag) == pytest.approx((0, 0), abs=1e-7)
    assert -result.others[0].real > 3 * result.gap


@pytest.mark.slow
def test_a_simulated_0_particle_forgets_its_end_at_the_slower_of_the_split_levels():
    model = second_class.with_zeros("semipermeable", 100, 4, 0.6, 0.6)
    measured, error = second_class.decay_rate(second_class.positions(model, 10, 8000), 10)
    assert error < measured / 4
    assert float(gap(model, 8, n0=1)) == pytest.approx(measured, abs=3 * error)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "relation", "n0", "regime"),
    [
        ("absorbing", "I", 0, "Section 4.3"),
        ("absorbing", "I", 2, "q below 1"),
        ("semipermeable", "III", 2, "maximal current"),
    ],
)
def test_the_roots_solve_the_equations_of_the_paper(boundary, relation, n0, regime):
    model = Model(boundary, 24, *REGIMES[regime])
    result = gap(model, n0=n0)
    with mpmath.workprec(max(root.real.bc for root in result.lambdas) + 64):
        ansatz = Ansatz(model.over(mpmath.mpf(1)), relation, n0)
        assert close(ansatz.bethe(result.lambdas, result.mus), [-1] * (23 + 2 * n0), 28)
        assert close(ansatz.energy(result.lambdas), 1j * result.frequency - result.gap, 30)
    assert max(map(abs, result.lambdas)) ** 2 <= float(model.q) + 1e-12
    assert max(map(abs, result.mus), default=0) <= float(model.q) + 1e-12


@pytest.mark.slow
def test_more_digits_extend_those_of_fewer():
    assert close(gap(CURRENT, 80, n0=1).frequency, gap(CURRENT, 60, n0=1).frequency, 60)


@pytest.mark.parametrize(("M", "absorbing"), [(0, True), (1, False), (3, False), (3, True)])
def test_the_start_has_the_level_of_a_random_walk(M, absorbing):
    sector, log_a = Sector(9, M, absorbing), 16
    lambdas = np.exp(start.closed_form(sector, 2, log_a)[0] + log_a)
    assert lambdas.sum() == pytest.approx(2 * np.cos(start.angle(sector, 2)), abs=1e-5)


def test_the_jacobian_is_the_derivative_in_a_string_that_closes_on_itself():
    constants = np.array([0.5, 1 + 3j, 0.2 + 3j, -1.2, -2])
    s = np.array([-1.7 + 1e-3, -2.7 + 2e-3j, -1 + 2j, 0.3 - 1j, -2.2 + 1e-3j, 0.4j])
    state = State.of(LogRoots(Sector(3, 2, True), constants, s)).relinked()
    assert 0 < 2 * len(state.strings.links) - 1 < len(state.strings.small)
    change = 1e-7 * log(np.arange(2, 8) + 1j)
    moved = State(state.strings, constants, state.unknowns + change)
    found = state.jacobian().solve(moved.residual() - state.residual())
    assert found == pytest.approx(change, rel=1e-3)


@pytest.mark.parametrize("diagonal", [100, 1e-3], ids=["iteration converges", "it stalls"])
def test_a_rough_jacobian_solves_a_large_system(diagonal):
    random = np.random.default_rng(0)
    matrix = random.normal(size=(ITERATIVE, 2 * ITERATIVE)).view(complex)
    matrix += diagonal * np.diag(np.linspace(1, 9, ITERATIVE))
    change = np.exp(1j * np.arange(ITERATIVE))
    assert Jacobian(matrix, rough=True).solve(matrix @ change) == pytest.approx(change, abs=1e-2)


def test_a_wrong_start_gives_no_number(monkeypatch):
    closed_form = start.closed_form

    def turned(*arguments):
        lambdas, mus = closed_form(*arguments)
        return lambdas + 0.3j, mus

    monkeypatch.setattr(start, "closed_form", turned)
    with pytest.raises(NoSolution, match="not those of the solvable chain"):
        gap(PAPER)


def test_routes_that_disagree_give_no_number(monkeypatch):
    follow, levels = path.follow, iter([1, 2])
    monkeypatch.setattr(
        path, "follow", lambda sector, k, *rest: follow(sector, next(levels), *rest)
    )
    with pytest.raises(NoSolution, match="different levels"):
        gap(PAPER)


def test_roots_that_cannot_be_followed_give_no_number(monkeypatch):
    monkeypatch.setattr(path, "MAX_STEPS", 3)
    with pytest.raises(NoSolution, match=r"could not be followed.*Try rates nearby"):
        gap(PAPER)


def test_roots_that_fail_substitution_give_no_number(monkeypatch):
    slowest = search.slowest
    monkeypatch.setattr(
        search, "slowest", lambda p, *rest: slowest(replace(p, forward=p.forward + 1), *rest)
    )
    with pytest.raises(NoSolution, match="do not satisfy"):
        gap(PAPER)


@pytest.mark.slow
def test_levels_that_cross_without_meeting_give_no_number():
    # Nothing ever leaves.
    with pytest.raises(NoSolution, match="not among those that are followed"):
        gap(Model.from_rates("semipermeable", 6, 1, 2, 3, 0, 0, 2), 8, n0=1)


def test_a_slower_level_that_was_not_followed_gives_no_number(monkeypatch):
    follow = path.follow
    monkeypatch.setattr(path, "follow", lambda sector, k, *rest: follow(sector, k + 1, *rest))
    with pytest.raises(NoSolution, match="not among those that are followed"):
        gap(second_class.with_zeros("semipermeable", 5, 4, 9, 8), 8, n0=1)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Model("absorbing", 4, 2, 0, 0, 0, 0), "both ends closed"),
        (Model.from_rates("absorbing", 4, 1, 0, 0, 0, 1, 1), "jams"),
    ],
)
def test_a_chain_with_many_stationary_states_has_no_gap(model, message):
    with pytest.raises(NoSolution, match=message):
        gap(model)


@pytest.mark.parametrize(
    ("model", "n0", "message"),
    [
        (CURRENT, None, "n0 must be given"),
        (CURRENT, 8, "n0 must be a whole number from 0 to 7"),
        (PAPER, 1.5, "n0 must be a whole number from 0 to 8"),
        (replace(PAPER, species=1), 1, "n0 must be left out"),
        (replace(PAPER, right="semipermeable"), 1, "at both ends"),
    ],
)
def test_a_sector_that_does_not_exist_is_refused(model, n0, message):
    with pytest.raises(InputError, match=message):
        gap(model, n0=n0)


@pytest.fixture(scope="module")
def result():
    return gap(CURRENT, n0=2)


def test_a_result_behaves_as_a_number(result):
    assert f"{result.gap:.5f} {result:.2e} {result.frequency:8.3f}" == "0.39882 3.99e-01    0.402"
    assert f"{result.gap:.25f}" == mpmath.nstr(result.gap, 25)
    assert np.log(result.gap) == pytest.approx(np.log(float(result)))
    assert isinstance(result.gap, mpmath.mpf)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_other_levels_are_the_next_of_the_block():
    levels = np.linalg.eigvals(replace(CURRENT, N=6).generator(n0=2).toarray())
    found = gap(replace(CURRENT, N=6), 8, n0=2)
    assert found.others[0] == pytest.approx(complex(found).conjugate(), abs=1e-6)
    assert np.abs(levels - found.others[1]).min() < 1e-6


def test_a_result_draws_its_roots(result):
    ax = Figure().subplots()
    assert result.plot(ax) is ax.figure
    assert [len(line.get_xdata()) for line in ax.lines] == [9, 2]


def test_the_command_saves_what_load_opens(result, tmp_path, capsys):
    rates = "--q 4 --alpha 0.6 --beta 0.8 --gamma 0.05 --delta 0.1"
    assert main(f"gap --boundary semipermeable --n0 2 --sites 8 {rates} --json".split()) == 0
    (tmp_path / "gap.json").write_text(capsys.readouterr().out)
    loaded = load(tmp_path / "gap.json")
    assert (loaded.model, loaded.n0, loaded.to_json()) == (CURRENT, 2, result.to_json())


def test_a_file_of_format_1_opens_whole_and_only_with_its_own_model(tmp_path):
    saved = {
        "gap": "3.08404597273",
        "lambda": [["0.858242795226", "0"], ["0.924764261923", "0"]],
        "digits": 12,
        "guards": "followed from an exactly known gap with fixed branch integers",
    }
    (tmp_path / "gap.json").write_text(json.dumps(saved))
    loaded, model = load(tmp_path / "gap.json"), replace(PAPER, N=3)
    assert saved.items() <= loaded.to_json().items()
    assert (loaded.model, loaded.frequency, loaded.mus) == (None, 0, ())
    assert Gap.from_json(saved, model).model == model
    assert gap(model, 12).to_json()["lambda"] == saved["lambda"]
    swapped = replace(model, alpha=model.gamma, gamma=model.alpha)  # with the same sum of rates
    for other in (PAPER, swapped, replace(model, q=1), replace(model, boundary="semipermeable")):
        with pytest.raises(InputError, match="model must be the one whose gap the file holds"):
            load(tmp_path / "gap.json", other)


def test_a_level_that_doubles_cannot_tell_from_0_keeps_its_digits_and_its_rivals():
    model = Model("semipermeable", 5, 1e-6, 0.6, 1)
    found = gap(model, 12, n0=3)
    with mpmath.workdps(60):
        exact = spectra.eigenvalues(model.generator(exact=True, n0=3), 40)
    rates = sorted(float(-level.real) for level in exact)
    assert (float(found), -found.others[0].real) == pytest.approx(rates[1:3], rel=1e-10, abs=0)


def test_diagonalisation_knows_an_end_however_it_is_given():
    model = Model(Boundary.named("semipermeable"), 4, 4, 0.6, 0.8, 0.05, 0.1)
    assert diagonalised(model, 1) == pytest.approx(-1.30556 + 0.89866j, abs=1e-5)


@pytest.mark.slow
def test_a_complex_q_carries_a_half_full_chain():
    crowded = gap(replace(CURRENT, N=40), 8, n0=20)
    # It is a sound wave, which crosses the chain at the speed (q − 1) n0/N.
    assert float(crowded.frequency) == pytest.approx(np.pi * 1.5 / 40, rel=0.06)
    short = replace(CURRENT, N=10)
    assert complex(gap(short, 12, n0=8)) == pytest.approx(diagonalised(short, 8), abs=1e-10)


@pytest.mark.parametrize(("q", "M", "L"), [(2, 1, 0), (0.5, 2, 1), (2, 3, 0)])
def test_a_level_that_a_sector_shares_with_a_lower_one_has_the_roots_of_that(q, M, L):
    model = Model("semipermeable", 6, q, 0.5, 0.5, 1, q ** (M + L - 1) / 4)
    found = gap(model, 40, n0=M)
    assert complex(found) == pytest.approx(levels(model, 1, n0=M).energies[0], rel=1e-10)
    assert (len(found.lambdas), len(found.mus)) == (5 + L, L)
