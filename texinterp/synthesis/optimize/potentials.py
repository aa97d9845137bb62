"""Dual potentials, as in semi-discrete transport: they make an output use all of a measure's atoms."""

import numpy as np

from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import peek, poke
from texinterp.synthesis.target.measures import TargetMeasure

# In units of the matches' mean distance², for an atom or a group that is used twice as much as is due:
OWN_STEP = 0.3  # An atom's potential, which is added to its cost, rises by this after an iteration.
GROUP_STEP = 0.5  # Its groups' potentials rise by this together. At twice this the inputs' shares swing.
CROWDING = 0.6  # Its penalty rises by this at once.
MOST_EXCESS = 3.0  # More overuse counts no more: a potential that overshoots takes many iterations to fall.
LEAST_DUE = 4.0  # The counts of a group that is due fewer uses are mostly chance.
SPACINGS = 4.0  # An atom's own penalty is scaled to at most so many distances² to its neighbours.
BRANCHING = 8  # Groups of leaves grow by this factor, up to a whole input.


class Potentials:
    """A usage penalty for each atom: its own potential, those of the groups it lies in, and crowding.

    An atom may be due less than one use, and then its own count says little. Groups of near atoms
    (the leaves of its cloud's tree, and their unions) are due many, and so hold the shares of
    regions and of inputs to their masses.
    """

    def __init__(self, measure: TargetMeasure, patches: int) -> None:
        self.anchors, self.scale = measure.anchors, measure.scale
        self.capacities = measure.masses * np.float32(patches / self.scale.leaves.shape[1])
        self.own = np.zeros(len(measure.descriptors), np.float32)
        self.of_leaves = np.zeros((len(measure.anchors), leaves := self.scale.trees[0].leaf_count), np.float32)
        self._spans = np.array(sorted({min(BRANCHING**power, leaves) for power in range(leaves.bit_length())}))
        self._leaf_capacities = measure.masses * np.float32(patches / leaves)
        self.penalties = np.zeros((len(measure.descriptors), 2), np.float32)

    def update(self, chosen: Indices, error: float) -> None:
        """One step of dual ascent. `error`, the mean distance² of the matches, sets its length."""
        anchors, scale = self.anchors, self.scale
        uses, leaf_uses = np.zeros(len(self.own), np.int32), np.zeros_like(self.of_leaves)
        _count(chosen, anchors, scale.leaves, uses, leaf_uses)
        _raise_groups(leaf_uses, self._spans, self._leaf_capacities, error, self.of_leaves)
        _set_penalties(
            uses, anchors, self.capacities, scale.leaves, scale.spacing, error, self.of_leaves, self.own, self.penalties
        )


@kernel
def _count(chosen: Indices, anchors: Indices, leaves: Indices, uses: Indices, leaf_uses: Floats) -> None:
    count = leaves.shape[1]
    for place in range(chosen.size):
        atom = peek(chosen, place)
        if atom >= 0:
            anchor = np.uint32(atom) // np.uint32(count)
            uses[atom] += 1
            leaf_uses[anchor, leaves[anchors[anchor], atom - anchor * count]] += 1


@kernel
def _raise_groups(uses: Floats, spans: np.ndarray, capacities: Floats, error: float, potentials: Floats) -> None:
    """Each group of so many leaves that is used more than is due becomes dearer."""
    for span in spans:
        for group in range(uses.size // span):
            due, used = peek(capacities, group * span // uses.shape[1]) * span, 0.0
            for leaf in range(group * span, (group + 1) * span):
                used += peek(uses, leaf)
            rise = GROUP_STEP / len(spans) * error * max(min((used - due) / max(due, LEAST_DUE), MOST_EXCESS), -1.0)
            for leaf in range(group * span, (group + 1) * span):
                poke(potentials, leaf, peek(potentials, leaf) + rise)


@kernel
def _set_penalties(
    uses: Indices, anchors: Indices, capacities: Floats, leaves: Indices, spacing: Floats, error: float,
    leaf_potentials: Floats, potentials: Floats, penalties: Floats,
) -> None:  # fmt: skip
    count = leaves.shape[1]
    for anchor in range(len(anchors)):
        capacity, start = capacities[anchor], anchors[anchor] * count
        per_use = np.float32(1 / max(capacity, 1))
        for point in range(count):
            atom = np.uint64(anchor * count + point)
            # Among near-identical atoms a small penalty is enough; a large one would drive out speckles.
            unit = min(np.float32(error), np.float32(SPACINGS) * peek(spacing, start + point))
            used = np.float32(uses[atom])
            potentials[atom] += np.float32(OWN_STEP) * unit * min((used - capacity) * per_use, np.float32(MOST_EXCESS))
            penalties[atom, 1] = np.float32(CROWDING) * unit * per_use
            of_leaf = peek(leaf_potentials, anchor * leaf_potentials.shape[1] + peek(leaves, start + point))
            penalties[atom, 0] = potentials[atom] + of_leaf + penalties[atom, 1] * used
