"""The nested Bethe equations (4.14) and (5.19) at q > 1, in logarithms that doubles can hold.

Write λ = √q·exp(s), μ = q·exp(s) and h = log q, and let

    g(z, H) = log sinh((z + H)/2) − log sinh((z − H)/2).

Then each root obeys, up to a whole multiple of 2πi,

    Σ_anchors weight·g(s, H) + Σ_(other roots s′) [g(s − s′, H) + g(s + s′, H)] = 0.

Between two λ or two μ, H is −h, and between a λ and a μ it is h/2. A λ has the anchor H = h/2, of
weight 2N, and H = log p − h/2, of weight 1, for each zero p of f. A μ has anchors only if the ends
are absorbing: H = log p, of weight −1.

Since sinh((z − s′)/2) sinh((z + s′)/2) = V(z) − V(s′) with V(z) = sinh²(z/2), the sums over roots
cost one division for each pair. Only the factors that nearly vanish are taken one by one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from asepkit.errors import NoSolution
from asepkit.scalars import Array

SAME, ACROSS, FIRST_ANCHOR = 0, 1, 2
SIDES = np.array([1, -1])
#: Each H, in whole multiples of h/2 and of the logarithms of the four zeros of f.
OFFSETS = np.array(
    [
        [-2, 0, 0, 0, 0],
        [1, 0, 0, 0, 0],
        [1, 0, 0, 0, 0],
        *([-1, *zero] for zero in np.eye(4, dtype=int)),
        *([0, *zero] for zero in np.eye(4, dtype=int)),
    ]
)


@dataclass(frozen=True)
class Sector:
    """Which equations: those of N + M − 1 roots λ, which come first, and M roots μ."""

    N: int
    M: int
    absorbing: bool

    @cached_property
    def lambdas(self) -> slice:
        """Where the λ are among the roots."""
        return slice(0, self.N + self.M - 1)

    @cached_property
    def mus(self) -> slice:
        """Where the μ are."""
        return slice(self.lambdas.stop, self.lambdas.stop + self.M)

    @cached_property
    def kinds(self) -> list[slice]:
        """Where the roots of each kind are: the λ and, if there are any, the μ."""
        return [self.lambdas, self.mus] if self.M else [self.lambdas]

    @cached_property
    def is_mu(self) -> Array:
        """0 for each λ and 1 for each μ."""
        return np.repeat([0, 1], [self.lambdas.stop, self.M])

    @cached_property
    def offsets(self) -> Array:
        """Which H lies between the roots of each kind (rows) and each root (columns)."""
        return np.where(np.arange(len(self.kinds))[:, None] == self.is_mu, SAME, ACROSS)

    @cached_property
    def weights(self) -> Array:
        """The weight of each anchor, with a row for each root."""
        of_lambda = [2 * self.N, *[1] * 4, *[0] * 4]
        of_mu = [*[0] * 5, *[-int(self.absorbing)] * 4]
        return np.array([of_lambda, of_mu])[self.is_mu]


class SinhFactor(NamedTuple):
    """sinh(z/2) in the equation of `root`, with z = s[root] + sign·s[other] + side·H[offset].

    An anchor has sign 0. The fields may be arrays, to stand for many factors.
    """

    root: Array
    other: Array
    sign: Array
    side: Array
    offset: Array

    @classmethod
    def of(cls, rows: object) -> "SinhFactor":
        """The factors whose fields are the columns of a table."""
        return cls(*np.array(rows, dtype=int).reshape(-1, 5).T)

    @property
    def entries(self) -> tuple[Array, Array, Array]:
        """Where those that join two roots stand in the tables of `LogRoots.pairs`."""
        paired = self.sign != 0
        return (1 - self.side[paired]) // 2, self.other[paired], self.root[paired]

    def arguments(self, s: Array, H: Array) -> Array:
        """z."""
        return s[self.root] + self.sign * s[self.other] + self.side * H[self.offset]


def wrap(z: Array) -> Array:
    """z less the nearest multiple of 2πi."""
    return z - 2j * np.pi * np.rint(z.imag / (2 * np.pi))


def log(z: Array) -> Array:
    """The principal logarithm, faster than NumPy's, and finite at 0."""
    return np.log(np.abs(z) + 1e-300) + 1j * np.arctan2(z.imag, z.real)


def log_sinh(z: Array) -> Array:
    """A logarithm of sinh(z/2), for z of any size."""
    flipped = z.real < 0
    z = np.where(flipped, -z, z)
    return z / 2 + log(np.expm1(-z) / -2) + 1j * np.pi * flipped


def _tree(s: Array) -> cKDTree:
    """The points s on their cylinder. It serves too few searches for balancing to pay."""
    if not np.abs(s).max() < 1e100:
        raise NoSolution("the roots ran off to infinity")
    points = np.array([s.real, np.sin(s.imag), np.cos(s.imag)]).T
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


class LogRoots:
    """The logarithms s of the roots, at `constants`: h/2 and the logarithms of the zeros of f."""

    def __init__(self, sector: Sector, constants: Array, s: Array) -> None:
        self.sector, self.constants, self.s = sector, constants, s
        self.H, self.h = OFFSETS @ constants, 2 * float(constants[0].real)

    @cached_property
    def _trees(self) -> list[cKDTree]:
        """For each kind, its s and then its −s, which stand for the same roots."""
        both = (np.concatenate([self.s[kind], -self.s[kind]]) for kind in self.sector.kinds)
        return [_tree(points) for points in both]

    @cached_property
    def spacings(self) -> Array:
        """How far each root is from the next of its kind, or from its own image −s."""
        return np.concatenate(
            [tree.query(tree.data[: tree.n // 2], 2)[0][:, 1] for tree in self._trees]
        )

    @cached_property
    def _shifted(self) -> Array:
        """s + H and s − H, as each root (last axis) meets the roots of each kind."""
        return self.s + SIDES[:, None, None] * self.H[self.sector.offsets]

    def energy(self) -> complex:
        """(4.15) over q − 1, in a form that holds at complex rates."""
        half, s = self.constants[0], self.s[self.sector.lambdas]
        bulk = np.sinh(half) / 2 / np.sinh((s + half) / 2) / np.sinh((s - half) / 2)
        return complex(bulk.sum() + 2 + (1 / np.expm1(self.constants[1:])).sum())

    def matches(self, other: "LogRoots", tolerance: float) -> bool:
        """Whether each root of `other` is one of these, within a `tolerance` on the scale of s."""
        pairs = zip(self._trees, other._trees, strict=True)
        distance = max(ours.query(theirs.data)[0].max() for ours, theirs in pairs)
        return bool(distance < tolerance * min(1, self.h))

    def small_factors(self) -> list[tuple[int, ...]]:
        """The factors that are well below both the spacing of roots and the step of a string."""
        limit, sector = min(1 / self.sector.N, self.h / 12, 0.03), self.sector
        to_anchors = self.s[:, None] + SIDES[:, None, None] * self.H[FIRST_ANCHOR:]
        close = (np.abs(wrap(to_anchors)) < limit) & (sector.weights != 0)
        k, root, anchor = close.nonzero()
        found = [(root, root, 0 * root, SIDES[k], anchor + FIRST_ANCHOR)]
        for index, (kind, tree) in enumerate(zip(sector.kinds, self._trees, strict=True)):
            points = _tree(self._shifted[:, index].ravel())
            near = points.sparse_distance_matrix(tree, limit, output_type="ndarray")
            k, root = np.divmod(near["i"], len(self.s))
            mirrored, place = np.divmod(near["j"], tree.n // 2)
            other, sign, side = kind.start + place, 2 * mirrored - 1, SIDES[k]
            offset, apart = sector.offsets[index][root], other != root
            for fields in ((root, other, sign, side), (other, root, sign, sign * side)):
                found.append(tuple(field[apart] for field in (*fields, offset)))
        return sorted(set(zip(*np.concatenate(found, axis=1).tolist(), strict=True)))

    def pairs(self, apart: SinhFactor) -> Array:
        """The tables V(s + H) − V(s′) and V(s − H) − V(s′), with a column for each s.

        An entry is 1 where s′ is s, and where one of its two factors is taken `apart`.
        """
        V, shifted = np.sinh(self.s / 2) ** 2, np.sinh(self._shifted / 2) ** 2
        tables = np.empty((2, len(V), len(V)), dtype=complex)
        for index, rows in enumerate(self.sector.kinds):
            np.subtract(shifted[:, index, None], V[rows, None], out=tables[:, rows])
        tables[apart.entries] = 1
        tables.reshape(2, -1)[:, :: len(V) + 1] = 1
        return tables

    def log_product(self, ratios: Array) -> Array:
        """A logarithm of the product down each column, in batches that cannot overflow."""
        batch = max(1, int(600 / (2 * self.h + 10)))
        products = [ratios[k : k + batch].prod(axis=0) for k in range(0, len(ratios), batch)]
        return log(np.array(products)).sum(axis=0)

    def pair_slopes(self, pairs: Array, ratios: Array, apart: SinhFactor) -> Array:
        """The derivative of the sums over roots: entry (j, k) is that of equation k by root j."""
        tables = np.empty_like(pairs)  # their reciprocals, for the cost of one division
        np.multiply(np.reciprocal(pairs[0], out=tables[0]), ratios, out=tables[1])
        tables[apart.entries] = 0
        tables.reshape(2, -1)[:, :: len(self.s) + 1] = 0
        sums = np.stack([tables[:, rows].sum(axis=1) for rows in self.sector.kinds], axis=1)
        above, below = (np.sinh(self._shifted) * sums).sum(axis=1) / 2
        slopes = tables[1]
        slopes -= tables[0]
        slopes *= np.sinh(self.s)[:, None] / 2
        np.fill_diagonal(slopes, above - below)
        return slopes
