"""Free-support Wasserstein barycenters, after von Lindheim (2022), arXiv:2203.05267.

For N measures μⁱ of nᵢ points each, and weights λᵢ, a barycenter is a measure ν that minimises the objective Ψ(ν) = Σ
λᵢ W_p^p(ν, μⁱ), for any p ≥ 1. Start with `Measure` and `pairwise`.
"""

from texinterp.barycenter.ball import enclosing_centre
from texinterp.barycenter.centres import geometric_median
from texinterp.barycenter.fixed_point import objective, refine
from texinterp.barycenter.functions import exact, pairwise, reference
from texinterp.barycenter.multimarginal import multimarginal
from texinterp.barycenter.plans import Plans
from texinterp.barycenter.result import Barycenter
from texinterp.transport.approximate import Approximate
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure
from texinterp.transport.sinkhorn import Sinkhorn

# The manual's reference follows this order.
__all__ = [  # noqa: RUF022
    "Measure",
    "pairwise",
    "reference",
    "exact",
    "multimarginal",
    "Barycenter",
    "Plans",
    "refine",
    "objective",
    "Exact",
    "Approximate",
    "Sinkhorn",
    "geometric_median",
    "enclosing_centre",
]
