"""The paper's own data, where it is at hand."""

from itertools import combinations

import pytest
from support import pot_cost

from texinterp.barycenter import objective, pairwise, reference
from texinterp.images.folders import expand
from texinterp.tasks.clouds.files import may_be_measure, read_measure


def measures_in(folder):
    return [read_measure(path)[0] for path in expand(folder, may_be_measure)]


def test_ellipses_for_p_2(shared):
    ellipses = measures_in(shared / "measures" / "ellipses")
    exact = objective(read_measure(shared / "measures" / "ellipses_exact_barycenter.csv")[0], ellipses)
    assert exact == pytest.approx(0.0266632, abs=1e-7)
    assert objective(reference(ellipses, reference=0), ellipses) / exact == pytest.approx(1.0059, abs=3e-4)
    assert pairwise(ellipses).bound == pytest.approx(1.0164, abs=1e-4)
    assert [each / exact for each in pairwise(ellipses, steps=2).history] == pytest.approx(
        [1.0012, 1.0005, 1.0003], abs=1e-4
    )
    smooth = reference(ellipses, reference=0, solver="sinkhorn"), pairwise(ellipses, solver="sinkhorn")
    assert [objective(each, ellipses) / exact for each in smooth] == pytest.approx([1.0101, 1.0025], abs=2e-4)


@pytest.mark.parametrize(("plan_p", "values"), [(1, [0.1424, 0.1390]), (2, [0.1378, 0.1373])])
def test_ellipses_for_p_1(shared, plan_p, values):
    ellipses = measures_in(shared / "measures" / "ellipses")
    found = reference(ellipses, p=1, reference=0, plan_p=plan_p), pairwise(ellipses, p=1, plan_p=plan_p)
    assert [objective(each, ellipses, p=1) for each in found] == pytest.approx(values, abs=3e-4)
    if plan_p == 1:
        papers = sum(pot_cost(*pair, 1) for pair in combinations(ellipses, 2)) / len(ellipses) ** 2  # Proposition 4.2.
        assert (found[1].upper / papers, found[1].bound) == pytest.approx((1.61, 1.45), abs=0.01)


def test_four_shapes(shared):
    assert pairwise(measures_in(shared / "measures" / "shapes")).bound == pytest.approx(1.036, abs=5e-4)
