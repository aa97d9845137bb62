"""The plans from a barycenter's atoms to the measures, as the algorithms leave them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from texinterp.barycenter.problem import checked_measures
from texinterp.barycenter.slopes import weight_slopes
from texinterp.runtime.arrays import Doubles
from texinterp.transport.automatic import Automatic
from texinterp.transport.measure import Measure
from texinterp.transport.partial import Partial
from texinterp.transport.plan import Integers, Plan

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Couplings(NamedTuple):
    """The pairwise algorithm has a block of atoms for each anchor measure, whose weight scales that block's plans."""

    blocks: Mapping[int, Sequence[Plan]]  # For each measure that has weight. Its points without mass do not count.
    anchors: Sequence[int] = ()

    @classmethod
    def of_tuples(cls, partners: Mapping[int, Integers], masses: Doubles, measures: Sequence[Measure]) -> "Couplings":
        """For atoms that have one partner in each measure."""
        rows = np.arange(len(masses))
        return cls(
            {
                at: [Plan.from_entries((rows, each, masses), len(rows), len(measures[at]))]
                for at, each in partners.items()
            }
        )

    def plan(self, index: int, weights: Doubles) -> Plan:
        blocks = self.blocks[index]
        if not self.anchors:
            return blocks[0]
        counts = np.concatenate([[0], *(np.diff(each.starts) for each in blocks)])
        masses = np.concatenate(
            [weights[anchor] * each.masses for anchor, each in zip(self.anchors, blocks, strict=True)]
        )
        columns = np.concatenate([each.columns for each in blocks])
        return Plan(np.cumsum(counts, dtype=np.int32), columns, masses, blocks[0].targets)

    def sloped(self, index: int, weights: Doubles) -> Plan:
        """The same plan, which knows how its masses change with the weights."""
        plan = self.plan(index, weights)
        if plan.slopes is not None:
            return plan
        if not self.anchors:
            return replace(plan, slopes=np.zeros((len(plan.masses), len(weights))))
        anchors = np.repeat(self.anchors, [len(each.columns) for each in self.blocks[index]])
        return replace(plan, slopes=(plan.masses / weights[anchors])[:, None] * weight_slopes(weights)[anchors])


class Transport(NamedTuple):
    """How a barycenter's atoms are carried onto the measures."""

    atoms: Measure
    measures: Sequence[Measure]  # As they were given.
    weights: Doubles
    p: float
    plans: Couplings  # Their cost is `upper`, over `mass`.
    origins: Couplings | None  # The atoms are the centres of their partners in these, unless they were given.
    mass: float = 1

    def entries(self, couplings: Couplings, index: int) -> tuple[Integers, Integers, Doubles]:
        """Rows, columns and masses, with the measure's points numbered as they were given."""
        if index in couplings.blocks:
            plan = couplings.plan(index, self.weights)
        else:  # It has no weight, so no algorithm needed its plan.
            atoms, target = checked_measures([self.atoms, self.measures[index]])
            plan = (Partial(self.mass) if self.mass < 1 else Automatic())(atoms, target, self.p).plan
        return plan.rows(), np.flatnonzero(self.measures[index].masses > 0)[plan.columns], self.mass * plan.masses

    def arrays(self) -> "tuple[csr_array, ...]":
        from scipy.sparse import csr_array

        found = (self.entries(self.plans, index) for index in range(len(self.measures)))
        return tuple(
            csr_array((masses, (rows, columns)), shape=(len(self.atoms), len(measure)))
            for (rows, columns, masses), measure in zip(found, self.measures, strict=True)
        )
