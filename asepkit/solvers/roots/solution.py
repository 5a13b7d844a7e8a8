"""What `solve` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, cast, overload

import numpy as np

from asepkit import inputs, plotting
from asepkit.errors import InputError
from asepkit.formatting import Table, number
from asepkit.model import Model
from asepkit.process.chain import require_model
from asepkit.results import Result
from asepkit.scalars import Array, bits_for, precision
from asepkit.solvers.roots import formats
from asepkit.solvers.roots.outcomes import Kind as Kind
from asepkit.solvers.roots.outcomes import Solution as Solution
from asepkit.solvers.roots.outcomes import Uncovered as Uncovered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Solutions(Sequence[Solution], Result):
    """All solutions for one model, in order of energy. It prints, and shows, as a table."""

    #: None only if it was loaded from a file of format 1, with no model supplied.
    model: Model
    #: The paper's relation I, II or III. None where each state has its own words.
    relation: str | None
    method: str
    digits: int
    solutions: tuple[Solution, ...]
    #: The states that the paper's relation reaches at generic rates; without one, all of them.
    expected: int
    uncovered: tuple[Uncovered, ...]
    #: Admissible solutions of the Bethe equations whose Λ(x) is no eigenvalue of τ in the sector
    #: solved. Only the direct method can find one.
    strays: tuple[Solution, ...]
    #: The sector that was solved, or None for the whole chain.
    n0: int | tuple[int, ...] | None = None

    @property
    def covered(self) -> int:
        """The number of states found: the sum of the multiplicities."""
        return sum(solution.multiplicity for solution in self)

    @property
    def states(self) -> int:
        """The number of states of the chain, or of the sector."""
        return self.covered + sum(state.multiplicity for state in self.uncovered)

    @property
    def energies(self) -> Array:
        """The energy of each solution, in complex doubles."""
        if any(solution.energy is None for solution in self):
            raise InputError("theta must be 1 at all sites for energies: τ then commutes with L")
        return np.array([solution.energy for solution in self], dtype=complex)

    @property
    def multiplicities(self) -> Array:
        """The number of states of each solution: ``np.repeat(energies, multiplicities)``."""
        return np.array([solution.multiplicity for solution in self], dtype=int)

    def roots(self, level: int = 1) -> Array:
        """The roots of all solutions at one level, from 1 to m, in one array of complex doubles."""
        level = inputs.whole("level", level, 1, self._levels())
        return np.array([complex(r) for s in self for r in s.roots[level - 1]], dtype=complex)

    def plot(self, axes: Any = None) -> "Figure":
        """The energies and the roots in the complex plane, on two `axes` or on a new figure.

        With θ there are no energies, and one panel.
        """
        has_energies = all(s.energy is not None for s in self)
        figure, panels = plotting.panels(axes, 2 if has_energies else 1)
        if has_energies:
            plotting.energies(panels[0], self.energies)
            panels[0].set(title="energies")
        levels = [self.roots(level) for level in range(1, self._levels() + 1)]
        plotting.roots(panels[-1], levels, float(self.model.q) if self.model else None)
        panels[-1].set(title="Bethe roots")
        return figure

    def _json(self) -> dict[str, Any]:
        facts = "relation", "method", "digits", "states", "expected", "covered"
        return {
            "n0": list(self.n0) if isinstance(self.n0, tuple) else self.n0,
            **{name: getattr(self, name) for name in facts},
            **{
                name: [formats.to_json(state, self.digits) for state in getattr(self, name)]
                for name in ("solutions", "uncovered", "strays")
            },
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], model: Model | None = None) -> Self:
        """The solutions whose `to_json()` this is, to the digits saved and not verified again.

        Format 1 holds neither the coefficients of Λ(x) nor the model. A `model` supplied for it is
        checked against the roots, and gives the words.
        """
        named = Model.from_json(data["model"]) if data.get("model") else None
        if model is not None:
            require_model(model)
        if named and model and named != model:
            raise InputError(
                f"model must be left out, or be the one that the file names: {named!r}"
            )
        digits, n0 = inputs.whole("digits", data["digits"], 1, inputs.MAX_DIGITS), data.get("n0")
        bits = bits_for(digits) + 64
        with precision(bits):
            solutions, strays = (
                tuple(formats.solution(entry, bits) for entry in data[key])
                for key in ("solutions", "strays")
            )
            uncovered = tuple(map(formats.uncovered, data["uncovered"]))
        if model and not named:
            solutions = tuple(formats.with_words(s, model, data) for s in solutions)
            strays = tuple(formats.with_words(s, model, data) for s in strays)
        found = cls(
            cast(Model, named or model),
            data["relation"],
            data["method"],
            digits,
            solutions,
            data["expected"],
            uncovered,
            strays,
            tuple(n0) if isinstance(n0, list) else n0,
        )
        if found.states != data["states"]:
            raise InputError(
                f"solutions must add up to {data['states']} states; got {found.states}"
            )
        return found

    def to_csv(self) -> str:
        """One line for each energy and each root, with the number of its solution."""
        return formats.to_csv(self, self.digits, by_words=not self.relation)

    def __len__(self) -> int:
        return len(self.solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | Sequence[Solution]:
        return self.solutions[index]

    def __repr__(self) -> str:
        return "\n\n".join([self._summary(), *map(repr, self._tables())])

    def _repr_markdown_(self) -> str:
        return "\n\n".join([self._summary(), *(t.markdown() for t in self._tables())])

    def _levels(self) -> int:
        return self.model.species if self.model else 2

    def _summary(self) -> str:
        name = f"Relation {self.relation}" if self.relation else "The T-Q rule"
        N = self.model.N if self.model else round(np.log(self.states) / np.log(3))
        sector = "" if self.n0 is None else f", n0 = {self.n0}"
        strays = f" {len(self.strays)} more solutions are no eigenvalues." if self.strays else ""
        return (
            f"{name}, N = {N}{sector}: {self.covered} states found, "
            f"{self.expected} expected, of {self.states} in all "
            f"({self.method} method, verified to {self.digits} digits).{strays}"
        )

    def _tables(self) -> list[Table]:
        def energy(state: Solution | Uncovered) -> str:
            return "none" if state.energy is None else number(state.energy, 6)

        def row(s: Solution) -> tuple[object, ...]:
            words = "/".join(s.words) + (f" with X{s.inhomogeneous}" if s.inhomogeneous else "")
            roots = (", ".join(number(root, 6) for root in level) for level in s.roots)
            return s.M if self.relation else words, s.multiplicity, energy(s), *roots, s.kind

        levels = [{1: "λ", 2: "μ"}.get(k, f"level {k}") for k in range(1, self._levels() + 1)]
        header = "M" if self.relation else "words", "states", "energy", *levels, "kind"
        tables = [Table(header, map(row, self))] if self.solutions else []
        if self.covered < self.expected:
            missing = [(u.multiplicity, energy(u), u.reason) for u in self.uncovered]
            tables.append(Table(("states not covered", "energy", "reason"), missing))
        return tables
