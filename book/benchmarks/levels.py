"""The slowest levels: whether lists have holes, and their speed on long chains."""

import multiprocessing
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import cycle

import numpy as np
import scipy.sparse.linalg
from harness import measure, write

from asepkit import Model, NoSolution, follow_level, gap, levels
from asepkit.checks.second_class import with_zeros
from asepkit.formatting import Table
from asepkit.process.generator import Rates, sparse_block
from asepkit.process.sectors import Sector

K = 8
FAMILIES = ("any rates", "TASEP", "a = b", "weak bias", "slow ends, weak bias")
#: The share of each family, in twentieths.
SHARES = (8, 3, 3, 3, 3)
#: The ends, n0 and the lengths, of which each has ten sets of rates. None is one species.
SECTORS = [
    *[("absorbing", None, (10, 11, 12, 13, 14))] * 14,
    *[("semipermeable", 1, (10, 11))] * 3,
    *[("semipermeable", 2, (10,))] * 2,
    ("absorbing", 2, (10,)),
]
MAXIMAL, LOW = (4, 0.6, 0.8, 0.05, 0.1), (3, 0.15, 0.9, 0.03, 0.1)
PHASES = {"maximal current": (0.5, 0.3), "coexistence": (3, 3), "low density": (4, 0.5)}
LONG = [
    ("maximal current", MAXIMAL, 100, 0),
    ("maximal current", MAXIMAL, 200, 0),
    ("maximal current", MAXIMAL, 100, 2),
    ("low density", LOW, 100, 0),
    ("Section 4.3", (4, 1.2, 2.4, 3.5, 7), 100, 0),
    ("weak bias, with q = 1.01", (1.01, 0.3, 0.7, 0.2, 0.1), 100, 0),
]


def random_case(seed: int) -> tuple[str, Model, int | None]:
    """A family of rates, a model with rates of two digits, as one would type them, and a sector."""
    random, family = np.random.default_rng(seed), str(np.repeat(FAMILIES, SHARES)[seed % 20])
    boundary, n0, lengths = SECTORS[(seed + 7 * (seed // 20)) % 20]

    def draw(least: float, most: float) -> float:
        return float(f"{np.exp(random.uniform(np.log(least), np.log(most))):.2g}")

    backward = 0 if family == "TASEP" else draw(0.05, 3)
    if "weak" in family or backward == 1:
        backward = round(1 - draw(0.001, 0.2), 6)
    span = (0.005, 0.1) if "slow" in family else (0.03, 3)
    alpha, beta = draw(*span), draw(*span)
    gamma, delta = (draw(*span) * (random.random() < 0.7) for _ in range(2))
    if family == "a = b":
        beta, delta = alpha, gamma
    N, rates = int(random.choice(lengths)), (1, backward, alpha, beta, gamma, delta)
    return family, Model.from_rates(boundary, N, *rates, species=2 if n0 else 1), n0


def by_arpack(model: Model, n0: int | None, k: int) -> np.ndarray:
    """Some levels more than k, slowest first."""
    block = sparse_block(Sector.of(model, n0), Rates.of(model))
    start = np.random.default_rng(0).random(block.shape[0])
    values = scipy.sparse.linalg.eigs(block, k + 4, which="LR", v0=start, ncv=70, tol=1e-10)[0]
    values = values[np.abs(values) > 1e-9]  # not by its place: ARPACK may miss the stationary 0
    return values[np.argsort(-values.real)]


def verdict(model: Model, n0: int | None, k: int, expected: np.ndarray) -> str:
    """A list is wrong if it is called complete and differs from the expected one in six digits."""
    try:
        found = levels(model, k, n0=n0, method="bethe")
    except NoSolution:
        return "doubted, with a hole"
    listed = np.repeat(found.energies, found.multiplicities)[:k]
    right = len(listed) == k <= len(expected) and all(
        np.allclose(part(listed), part(expected[:k]), rtol=1e-6, atol=0)
        for part in (np.real, np.abs)
    )
    if not (right and found.complete):
        print(repr(model), n0, k, right, found.doubts, flush=True)
    if found.complete:
        return "complete" if right else "wrong"
    return "doubted, but whole" if right else "doubted, with a hole"


def against_arpack(seed: int, k: int) -> tuple[str, str]:
    family, model, n0 = random_case(seed)
    return family, verdict(model, n0, k, by_arpack(model, n0, k))


def against_longer_list(seed: int, k: int) -> tuple[str, str]:
    family, model, n0 = random_case(seed)
    model = replace(model, N=32)
    longer = levels(model, 16, n0=n0, method="bethe")
    return family, verdict(model, n0, k, np.repeat(longer.energies, longer.multiplicities))


def tally(compare: Callable, seeds: range, ks: Iterable[int]) -> str:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        verdicts = list(pool.map(compare, seeds, cycle(ks)))
    counts = Counter(verdicts) + Counter(("all", said) for _, said in verdicts)
    kinds = ["complete", "doubted, but whole", "doubted, with a hole", "wrong"]
    rows = [(family, *(counts[family, said] for said in kinds)) for family in (*FAMILIES, "all")]
    print(compare.__name__, rows, flush=True)
    return Table(["rates", *kinds], rows).markdown()


def listed(model: Model, n0: int) -> tuple[float, bool]:
    found = levels(model, K, n0=n0)
    return found.energies[-1].real, found.complete


def long_chains() -> str:
    rows = []
    for name, rates, N, n0 in LONG:
        (last, complete), seconds, _ = measure(listed, Model("semipermeable", N, *rates), n0)
        rows.append((name, N, n0, f"{last:.8g}", "yes" if complete else "no", f"{seconds:.1f}"))
    return Table(["regime", "N", "n₀", "Re E of level 8", "complete", "s"], rows).markdown()


def one_level() -> str:
    model, clock = Model("semipermeable", 100, *MAXIMAL), [time.process_time()]
    for call in (lambda: gap(model, 15, n0=2), lambda: levels(model, 1, n0=2)):
        found = call()
        clock.append(time.process_time())
    follow_level(found[0], model.with_rates(alpha=2.2))
    by_gap, by_levels, by_following = np.diff([*clock, time.process_time()])
    return (
        f"At maximal current, with $N=100$ and $n_0=2$, the slowest level alone takes "
        f"{by_gap:.1f} s by `gap` and {by_levels:.1f} s by `levels`. `follow_level` carries it "
        f"from the plain rate α = 2.4 to 2.2 in {by_following:.2f} s."
    )


def finite_density() -> str:
    lengths, rows = np.array([32, 64, 128]), []
    for name, (a, b) in PHASES.items():
        models = (with_zeros("semipermeable", int(N), 4, a, b) for N in lengths)
        gaps = [float(gap(model, 8, n0=model.N // 4)) for model in models]
        rows.append((name, a, b, f"{gaps[-1]:.6f}", *(f"{z:.3f}" for z in -np.diff(np.log2(gaps)))))
    spans = [f"{N} to {2 * N}" for N in lengths[:-1]]
    return Table(["phase", "a", "b", f"gap at N = {lengths[-1]}", *spans], rows).markdown()


def section() -> str:
    return f"""## The slowest levels

The {K} slowest levels from the Bethe equations, against ARPACK, for 200 seeded sets of
rates. Seven in ten are one species on 10 to 14 sites. Of the rest, half are semipermeable with one
0-particle on 10 or 11 sites, and half have two on 10 sites, with either kind of end. The hop to the
right has the rate 1, and that to the left 0.05 to 3, or 0.8 to 0.999 at weak bias. The ends have
0.03 to 3, or 0.005 to 0.1 if they are slow, and γ and δ are often 0. A list is *wrong* if it is
called complete and differs from ARPACK's in the first six digits.

{tally(against_arpack, range(200), [K])}

The solver's starts and margins were chosen with most of those sets in view. These 100 more played
no part in that, and ask for 1 to 13 levels in turn:

{tally(against_arpack, range(400, 500), range(1, 14))}

No matrix can check a long chain. But a list of 16 goes to far higher ranks than a list of 6, and
often from other TASEPs. Here it stands in for ARPACK, on 32 sites and 20 more sets:

{tally(against_longer_list, range(2000, 2140, 7), [6])}

Seconds of processor time for {K} levels, at the rates that these regimes have above:

{long_chains()}

{one_level()}

The gap with 0-particles on a quarter of the sites, at $q=4$ and $c=d=0$, and its local exponents
between lengths, as in chapter 23:

{finite_density()}"""


if __name__ == "__main__":
    write(__file__, section())
