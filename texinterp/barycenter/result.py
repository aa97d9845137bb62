"""A barycenter, with what is proved about it."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.couplings import Transport
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.transport.certificate import consistent
from texinterp.transport.measure import Measure, Points

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Problem(NamedTuple):
    """What a barycenter's bounds are about."""

    measures: bytes  # Their `fingerprint`.
    weights: tuple[float, ...]
    p: float
    mass: float = 1


class Proof(NamedTuple):
    """That the bounds of these very points were proved for a problem."""

    problem: Problem
    atoms: bytes  # The `fingerprint` of the barycenter, whose arrays anyone can change.
    is_tight: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Barycenter:
    """A barycenter ν, with what is proved about it: lower ≤ Ψ(optimum) ≤ Ψ(ν) ≤ upper.

    In a notebook it shows as a plot of its points.

    Attributes:
        points: The support, with one row for each point.
        masses: The mass of each point. They add up to 1, or to the share `mass` if only that was matched.
        bound: Ψ(ν) is at most this many times the optimum, so 1.02 means within 2%. It is infinite if no positive lower
            bound is known.
        bound_method: How `bound` was obtained, in words.
        upper: The cost of the transport plans that were found, which the objective cannot exceed.
        lower: A value that no barycenter's objective is below. It is a weighted sum of checked lower bounds on the
            costs between the measures, and for p = 2 the weights are λᵢλⱼ.
        history: After fixed-point steps, the cost before the first step and after each. It never rises.
        reference: The index of the reference measure, or None if another algorithm was used.

    Examples:
        >>> found = pairwise([Measure([0, 2]), Measure([4, 8])])
        >>> round(found.lower, 6), round(found.upper, 6)
        (6.5, 6.5)
    """

    points: Points
    masses: Doubles
    bound: float
    bound_method: str
    upper: float
    lower: float
    history: tuple[float, ...] = ()
    reference: int | None = None
    _proof: ClassVar[Proof | None] = None  # `proved` sets it. It is no field, so a copy with other values has none.
    _transport: ClassVar[Transport | None] = None
    _slopes: ClassVar[Doubles | None] = None  # Of the masses of a start that has no plans; see `slopes.py`.

    @cached_property
    def plans(self) -> "tuple[csr_array, ...]":
        """One SciPy sparse array for each measure, with the mass that each point here sends to each point there.

        Its rows add up to `masses`, and the weighted cost of them all is `upper`. They are the plans that the algorithm
        had in hand. That of a measure without weight is solved when you first ask.

        Raises:
            SettingError: The barycenter was not returned by one of our functions.

        Examples:
            >>> reference([Measure([0, 2]), Measure([8, 4])]).plans[1].toarray().tolist()
            [[0.0, 0.5], [0.5, 0.0]]
        """
        if not self._transport:
            raise SettingError("plans: this barycenter has none; get them from refine(barycenter, measures, steps=0).")
        return self._transport.arrays()

    @property
    def measure(self) -> Measure:
        """The points and masses as a `Measure`, to use in another barycenter."""
        return Measure(self.points, self.masses)

    def __repr__(self) -> str:
        count, dimension = self.points.shape
        return f"<Barycenter of {count:,} points in R^{dimension}: {self._summary()}>"

    def _summary(self) -> str:
        return f"objective ≤ {self.upper:.6g}, at most {self.bound:.5g} × the optimum"

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        from texinterp.barycenter.plots import Panel, as_png, panels_figure

        return as_png(panels_figure([Panel(0, 0, self._summary(), self.measure)], [self.measure], False), 80)


def ratio(upper: float, lower: float) -> float:
    """upper / lower as a bound on a relative error. Bounds that contradict each other prove nothing."""
    if upper == lower == 0:
        return 1.0
    lower = consistent(lower, upper)
    return upper / lower if lower > 0 else math.inf


def fingerprint(measures: Iterable[Measure | Barycenter]) -> bytes:
    """The same for measures of the same points and masses, and for no others."""
    digest = hashlib.sha256()
    for array in (np.ascontiguousarray(array) for each in measures for array in (each.points, each.masses)):
        digest.update(f"{array.shape}{array.dtype}".encode())
        digest.update(array.data)
    return digest.digest()


def carrying(found: Barycenter, transport: Transport) -> Barycenter:
    """The same barycenter, which now knows its plans."""
    object.__setattr__(found, "_transport", transport)
    return found


def proved(found: Barycenter, problem: Problem, is_tight: bool) -> Barycenter:
    """The same barycenter, which now knows what its bounds are about."""
    object.__setattr__(found, "_proof", Proof(problem, fingerprint([found]), is_tight))
    return found


def as_asked(found: Barycenter, weights: ArrayLike | None, is_differentiable: bool) -> Barycenter:
    """Only a differentiable one loads PyTorch."""
    if not is_differentiable:
        return found
    from texinterp.barycenter.gradients import tensors_of

    assert found._transport
    return carrying(replace(found, **tensors_of(found._transport, found.upper, weights)), found._transport)


def proof_of(found: Barycenter, problem: Problem) -> Proof | None:
    """None, unless its bounds hold for this problem."""
    proof = found._proof
    return proof if proof and proof.problem == problem and proof.atoms == fingerprint([found]) else None
