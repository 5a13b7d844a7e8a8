"""What `gap` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import mpmath
import numpy as np

from asepkit import inputs, plotting, results
from asepkit.errors import InputError
from asepkit.formatting import number
from asepkit.model import Model
from asepkit.precise import Rate
from asepkit.process.chain import Chain
from asepkit.scalars import bits_for, convert, precision, to_mpmath
from asepkit.solvers.gap import search
from asepkit.solvers.gap.problem import Problem, sector_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PreciseRoots = tuple[mpmath.mpc, ...]


@dataclass(frozen=True, repr=False)
class Gap(results.Result):
    """The slowest level E = −gap + i·frequency, its Bethe roots, and the `guards` behind them.

    `gap` and `frequency` are mpmath numbers with `digits` right digits, in the model's unit of
    time. `float(result)` is the gap as a double, and `complex(result)` is E.

    Of λ and q/λ, and of μ and q²/μ, the smaller is given. The roots carry as many digits as they
    need to satisfy the Bethe equations, which in a string may be thousands. The TASEP has q = ∞,
    and its `mus` hold μ/q. At q = 1 there are no roots. A level that its sector shares with a
    lower one, as when αβ = γδ and n0 = 1, has the fewer roots of that sector.
    """

    gap: mpmath.mpf
    lambdas: PreciseRoots
    digits: int
    guards: str
    frequency: mpmath.mpf = Rate(0)  # noqa: RUF009
    mus: PreciseRoots = ()
    #: None only for a file of format 1 that was loaded without one.
    model: Chain | None = None
    #: The number of 0-particles, or None for the whole chain.
    n0: int | None = None
    #: With semipermeable ends, the rivals that were followed and proved faster: rough doubles with
    #: no guards. They are *not* the next levels, of which they may skip any. `levels` gives those.
    others: tuple[complex, ...] = ()

    def __post_init__(self) -> None:
        with precision(bits_for(self.digits + 2)):
            object.__setattr__(self, "gap", Rate(self.gap))
            object.__setattr__(self, "frequency", Rate(self.frequency))

    def __float__(self) -> float:
        return float(self.gap)

    def __complex__(self) -> complex:
        return complex(-float(self.gap), float(self.frequency))

    def __format__(self, style: str) -> str:
        return format(self.gap, style) if style else repr(self)

    def __repr__(self) -> str:
        lines = [f"gap: {mpmath.nstr(self.gap, self.digits)}"]
        if self.frequency:
            lines.append(f"frequency: {mpmath.nstr(self.frequency, self.digits)}")
        lines.append(f"roots: {_listed(self.lambdas)}")
        if self.mus:
            lines.append(f"roots μ: {_listed(self.mus)}")
        return "\n".join([*lines, f"guards: {self.guards}"])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the λ and μ/q in the complex plane, on new axes or on `ax`."""
        return plot_roots(self.lambdas, self.mus, self.model, f"gap {self.gap:.6g}", ax)

    def _json(self) -> dict[str, Any]:
        precise = {"gap": self.gap, "frequency": self.frequency, "others": self.others}
        precise |= {"lambda": self.lambdas, "mu": self.mus}
        rounded = {key: results.encode(value, self.digits) for key, value in precise.items()}
        return {"n0": self.n0, **rounded, "digits": self.digits, "guards": self.guards}

    @classmethod
    def from_json(cls, data: dict[str, Any], model: Chain | None = None) -> Self:
        """The gap whose `to_json()` this is.

        Data of format 1 name no model. If one is given, it is solved again and must have this gap.
        """
        digits = inputs.whole("digits", data["digits"], 1, inputs.MAX_DIGITS)
        gap, frequency = results.reals([data["gap"], data.get("frequency", 0)], digits)
        lambdas = tuple(results.complexes(data["lambda"], digits))
        mus = tuple(results.complexes(data.get("mu", ()), digits))
        if data.get("model"):
            model = Model.from_json(data["model"])
        elif model is not None:
            _require_own(model, gap, len(lambdas), digits)
        guards, others = data["guards"], tuple(complex(*E) for E in data.get("others", ()))
        return cls(gap, lambdas, digits, guards, frequency, mus, model, data.get("n0"), others)


def plot_roots(
    lambdas: PreciseRoots, mus: PreciseRoots, model: Chain | None, title: str, ax: "Axes | None"
) -> "Figure":
    """The λ and μ/q of one level."""
    figure, ax = plotting.canvas(ax)
    q = float(model.q) if model and model.backward else 1
    kinds = [np.array(lambdas, complex), np.array(mus, complex) / q]
    plotting.roots(ax, kinds[: 1 + bool(mus)], names=(r"$\lambda$", r"$\mu/q$"))
    ax.set(title=title)
    return figure


def _require_own(model: Chain, gap: mpmath.mpf, roots: int, digits: int) -> None:
    """Format 1 holds the gap of a whole absorbing chain with q ≠ 1, and its N − 1 roots."""
    refusal = "model must be the one whose gap the file holds"
    absorbing = model.species <= 2 and all(end.name == "absorbing" for end in model.ends)
    if not absorbing or model.q == 1 or roots + 1 != model.N:
        raise InputError(f"{refusal}: absorbing, with N = {roots + 1} and q ≠ 1")
    own = convert(sum(model.boundary_rates), mpmath.mpf(1))
    if roots and own:
        level = search.slowest(Problem.of(model, sector_of(model, None)[0]), 15, None)[0]
        own = -to_mpmath(level.energy).real
    if not abs(own - gap) <= gap / 10 ** (min(digits, 14) - 1):
        raise InputError(f"{refusal}, {mpmath.nstr(gap, 8)}; its own is {mpmath.nstr(own, 8)}")


def _listed(roots: PreciseRoots) -> str:
    listed = ", ".join(number(root, 6) for root in roots[:20]) or "none"
    return listed + (f", … ({len(roots)} in all)" if len(roots) > 20 else "")
