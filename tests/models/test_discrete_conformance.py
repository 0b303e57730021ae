"""Identities that tie the verbs of a discrete law to one another."""

from fractions import Fraction as F

import mpmath
import pytest

import fadeout as fo

STEPS = {
    "sis": fo.DiscreteSIS(fo.path(3), "1/3", "1/2").extinction_time(),
    "immune-admitting": fo.DiscreteSIS(fo.ring(4), "1/2", "2/3", True).extinction_time(start_nodes=0),
    "contacts": fo.DiscreteSIS.from_matrix([["1/2", "1/3"], ["1/4", 0]]).extinction_time(),
    "sir": fo.DiscreteSIRS(fo.star(3), "1/3", "1/2").extinction_time(start_nodes=1),
    "sirs": fo.DiscreteSIRS(fo.path(3), "1/3", "1/2", "1/4").extinction_time(),
    "siv": fo.DiscreteSIV(fo.complete(3), "1/3", "1/2", "1/4", "1/5").extinction_time(),
    "vaccine-wins": fo.DiscreteSIV(fo.path(3), "1/3", "1/2", "1/4", "1/5", "vaccination").extinction_time(),
}
SIZES = {
    "size": fo.SIR(r0=2, population=12).outbreak_size(),
    "size-with-recovered": fo.SIR(r0="3/4", population=12, infected=2, recovered_fraction="1/4").outbreak_size(),
}


def each(laws):
    return pytest.mark.parametrize("law", laws.values(), ids=laws.keys())


@each(STEPS | SIZES)
def test_cdf_sf_and_pmf_agree(law):
    total = 0
    for t in range(9):
        total += law.pmf(t, exact=True)
        assert law.cdf(t, exact=True) == total == 1 - law.sf(t, exact=True)
        with mpmath.workdps(40):
            assert abs(law.cdf(t, digits=30) + law.sf(t, digits=30) - 1) < 1e-29


@each(STEPS | SIZES)
def test_the_quantile_inverts_the_cdf(law):
    for t in (5, 8):
        level = law.cdf(t, exact=True)
        assert [law.quantile(level + nudge) for nudge in (-F(1, 10**40), 0, F(1, 10**40))] == [t, t, t + 1]


@each(STEPS | SIZES)
def test_the_variance_follows_from_the_moments(law):
    assert law.variance(exact=True) == law.moment(2, exact=True) - law.mean(exact=True) ** 2


@each(STEPS)
def test_the_moments_are_derivatives_of_the_transform(law):
    with mpmath.workdps(80):
        step = mpmath.mpf(2) ** -60
        left, right = law.laplace(-step), law.laplace(step)
        assert law.laplace(0) == 1
        assert abs((left - right) / (2 * step) / law.mean() - 1) < 1e-30
        assert abs((left + right - 2) / step**2 / law.moment(2) - 1) < 1e-30


@each(STEPS)
def test_the_far_tail_falls_at_the_decay_rate(law):
    with mpmath.workdps(30):
        assert abs(mpmath.log(law.sf(10**12) / law.sf(10**12 + 1)) / law.decay_rate() - 1) < 1e-10
