import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import special, stats

import helars
from helars import Family


def test_a_built_in_family_has_scipys_distribution():
    family, point, own = Family("lognormal"), [1, -0.5], stats.lognorm(1, scale=np.e)
    y = np.array([[0.1, 1], [5, 40]])
    assert_allclose(family.pdf(y, point), own.pdf(y))
    assert_allclose(family.cdf(y, point), own.cdf(y))
    assert_allclose(family.ppf([0, 0.3, 1], point), own.ppf([0, 0.3, 1]))
    assert_allclose([family.mean(point), family.var(point)], own.stats())
    assert stats.kstest(family.rvs(point, 500, random_state=1), own.cdf).pvalue > 0.01
    assert_allclose(Family("poisson").pdf(2, np.log([1, 2, 3])), stats.poisson.pmf(2, [1, 2, 3]))
    assert "lognormal" in helars.families().index


def test_a_family_from_expressions_or_a_file_has_bessels_moments(root):
    y = sympy.Symbol("y")
    written = Family(support=(0, sympy.oo), statistics=[y, y**-1])
    for family in (written, Family(root / "examples/families/halphen-ideal.toml")):
        moments = family.moments([-1, -1])
        assert_allclose(moments.log_normalizer, np.log(2 * special.k1(2)))
        assert_allclose(moments.mean[0], special.kv(2, 2) / special.k1(2))


def test_derived_matrices_carry_the_true_constant():
    system = helars.derive("truncated-normal")
    matrices = system.to_sympy()
    a, b = matrices
    constant = sympy.exp(-(a**2) / (4 * b)) * sympy.erfc(-a / (2 * sympy.sqrt(-b))) / sympy.sqrt(-b)
    state = sympy.Matrix([constant, constant.diff(a)])
    for parameter, matrix in matrices.items():
        assert (state.diff(parameter) - matrix * state).subs({a: 1, b: -2}).norm().evalf() < 1e-12
    assert sympy.Matrix(system.matrices[str(b)]) == matrices[b]


def test_names_that_sympy_knows_stay_symbols():
    system = helars.derive(operators="x*Dx - lambda - gamma", parameters="x", constants=["lambda", "gamma"])
    x, first, second = sympy.symbols("x lambda gamma")
    assert sympy.simplify(system.to_sympy()[x][0] - (first + second) / x) == 0


def test_a_wrong_family_is_refused_with_its_cause():
    with pytest.raises(helars.InputError, match="^'statistics.*z"):
        Family(support=(0, 1), statistics=["z"])
    with pytest.raises(helars.InputError, match="outside the domain"):
        Family("gamma").pdf(1, [1, 1])
