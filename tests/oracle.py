"""Independent calculations for the tests, straight from the definitions."""

from fractions import Fraction
from functools import cache
from math import comb

import mpmath as mp
import numpy as np
from scipy import special, stats

import lmomkit as lk

mp.mp.dps = 40


def trimming(method):
    if isinstance(method, lk.TL):
        return method.lower, method.upper
    return (method.eta, 0) if isinstance(method, lk.LH) else (0, 0)


@cache
def trimmed_weights(n, count, s, t):
    """Elamir and Seheult's unbiased estimator, in exact arithmetic."""

    def weight(r, i):
        terms = (
            (-1) ** j * comb(r - 1, j) * comb(i, r + s - j - 1) * comb(n - 1 - i, t + j)
            for j in range(r)
        )
        return float(Fraction(sum(terms), r * comb(n, r + s + t)))

    return np.array([[weight(r, i) for i in range(n)] for r in range(1, count + 1)])


def quick_nodes(method, r):
    """(u, weight) pairs of the r-th LQ-moment."""
    levels = [method.alpha, 5 * method.alpha][: method.points // 2]
    shares = [(0.5, 1 - (method.points - 1) * method.p)]
    shares += [(level, method.p) for a in levels for level in (a, 1 - a)]
    return [
        (special.betaincinv(r - j, j + 1, level), share * (-1) ** j * comb(r - 1, j) / r)
        for j in range(r)
        for level, share in shares
    ]


def quantile_weights(kind, n, u):
    edges, bandwidth = np.arange(n + 1) / n, np.sqrt(u * (1 - u) / n)
    if kind == "linear":
        return np.maximum(0, 1 - abs(np.arange(1, n + 1) - np.clip((n + 1) * u, 1, n)))
    if kind == "harrell-davis":
        return np.diff(special.betainc((n + 1) * u, (n + 1) * (1 - u), edges))
    if kind == "kernel-integral":
        weights = np.diff(special.ndtr((edges - u) / bandwidth))
    else:
        step = 1 / np.sqrt(n * (n - 1))
        positions = np.append((1 - (n - 2) * step) / 2 + step * np.arange(n - 1), 1)
        weights = stats.norm.pdf(positions, u, bandwidth) / n
    return weights if kind == "kernel-raw" else weights / weights.sum()


def sample_weights(method, n, count):
    if not isinstance(method, lk.LQ):
        return trimmed_weights(n, count, *trimming(method))
    return np.array(
        [
            sum(w * quantile_weights(method.quantile, n, u) for u, w in quick_nodes(method, r))
            for r in range(1, count + 1)
        ]
    )


def sample_moments(x, method=lk.L(), count=4):
    """Not ratios; along axis 0."""
    return np.tensordot(sample_weights(method, len(x), count), np.sort(x, axis=0), 1)


def _bend(k, y):
    return y if k == 0 else -mp.expm1(-k * y) / k


def _unbend(k, z):
    return z if k == 0 else -mp.log1p(-k * z) / k


def _gamma_tails(a, g):
    """The smaller tail directly, by a series that serves any a."""
    if g <= 0:
        return mp.mpf(0), mp.mpf(1)
    if a < 1000:
        return mp.gammainc(a, 0, g, regularized=True), mp.gammainc(a, g, regularized=True)
    with mp.workdps(70):
        sign, width = (1 if g > a else -1), mp.sqrt(a) / (1 + abs(g - a) / mp.sqrt(a))

        def relative_density(t):
            t = g + sign * width * t
            return mp.exp((a - 1) * mp.log(t / g) - (t - g)) if t > 0 else 0

        area = width * mp.quad(relative_density, [0, 2, 6, 15, 40, 120], method="gauss-legendre")
        tail = area * mp.exp((a - 1) * mp.log(g) - g - mp.loggamma(a))
        return (1 - tail, tail)[::sign]


class Exact:
    """A distribution in mpmath. Probabilities come as the pair F, 1 - F."""

    def __init__(self, dist):
        self.dist, self.name = dist, dist.name
        self.p = {name: mp.mpf(float(value)) for name, value in dist.params.items()}
        self._point = cache(self._integration_point)

    def _kappa(self):
        k = self.p.get("k", int(self.name == "uniform"))
        return k, self.p.get("h", {"gev": 0, "gumbel": 0, "glo": -1}.get(self.name, 1))

    def quantile(self, f, q):
        p, name = self.p, self.name
        log_f, log_q = (mp.log(f), mp.log1p(-f)) if f < q else (mp.log1p(-q), mp.log(q))
        if name == "wakeby":
            return (
                p["loc"]
                + p["alpha"] * _bend(p["beta"], -log_q)
                + p["gamma"] * _bend(-p["delta"], -log_q)
            )
        if name in ("gno", "normal", "lognormal"):
            start = special.ndtri_exp(float(min(log_f, log_q)))
            z = mp.findroot(lambda z: mp.log(mp.ncdf(z)) - min(log_f, log_q), start) * (
                1 if f < q else -1
            )
            standard = mp.exp(p["s"] * z) if name == "lognormal" else _bend(p.get("k", 0), z)
        elif name == "weibull":
            standard = (-log_q) ** (1 / p["c"])
        elif name == "k3d":
            standard = f * (p["alpha"] / -mp.expm1(p["alpha"] * log_f)) ** (1 / p["alpha"])
        else:
            k, h = self._kappa()
            standard = _bend(k, -log_q if h == 1 else -mp.log(_bend(h, -log_f)))
        return p["loc"] + p["scale"] * standard

    def tails(self, x):
        p, name = self.p, self.name
        if name == "wakeby":
            start = mp.log(-float(self.dist.logsf(float(x))))

            def gap(t):
                return mp.log(
                    (self.quantile(-mp.expm1(-mp.exp(t)), mp.exp(-mp.exp(t))) - p["loc"])
                    / (x - p["loc"])
                )

            y = mp.exp(mp.findroot(gap, (start, start + 1e-9), tol=1e-45, verify=False))
            return -mp.expm1(-y), mp.exp(-y)
        z = ((mp.log10(x) if name == "lp3" else x) - p["loc"]) / p["scale"]
        if name == "gamma":
            return _gamma_tails(p["a"], z)
        if name in ("pe3", "lp3") and p["skew"] != 0:
            a = 4 / p["skew"] ** 2
            return _gamma_tails(a, a + 2 * z / p["skew"])[:: 1 if p["skew"] > 0 else -1]
        if name in ("gno", "normal", "lognormal", "pe3", "lp3"):
            y = mp.log(z) / p["s"] if name == "lognormal" else _unbend(p.get("k", 0), z)
            return mp.ncdf(y), mp.ncdf(-y)
        if name == "weibull":
            return -mp.expm1(-(z ** p["c"])), mp.exp(-(z ** p["c"]))
        if name == "k3d":
            log_f = -mp.log1p(p["alpha"] * z ** -p["alpha"]) / p["alpha"]
        else:
            k, h = self._kappa()
            y = _unbend(k, z)
            if h == 1:
                return -mp.expm1(-y), mp.exp(-y)
            log_f = -_unbend(h, mp.exp(-y))
        return mp.exp(log_f), -mp.expm1(log_f)

    def density(self, x):
        """By a central difference of the smaller tail, with digits to spare."""
        with mp.workdps(80):
            step = (abs(x) or 1) * mp.mpf(10) ** -30
            below, above = self.tails(x - step), self.tails(x + step)
            return (above[0] - below[0] if below[0] < 0.5 else below[1] - above[1]) / (2 * step)

    def moments(self, method, count=4):
        """Not ratios."""
        if isinstance(method, lk.LQ):
            return [
                sum(w * self._quantile_of(u) for u, w in quick_nodes(method, r))
                for r in range(1, count + 1)
            ]
        s, t = trimming(method)
        with mp.workdps(22):

            def weight(r, f, q):
                size = r + s + t
                return (
                    sum(
                        (-1) ** j
                        * comb(r - 1, j)
                        * size
                        * comb(size - 1, t + j)
                        * f ** (r + s - j - 1)
                        * q ** (t + j)
                        for j in range(r)
                    )
                    / r
                )

            def integrand(r, v):
                f, q, value = self._point(v)
                return weight(r, f, q) * value

            ends = (
                [-mp.inf, -30, -5, 0, 5, 30, mp.inf]
                if self._by_quantile()
                else [-45, -10, -3, 0, 3, 10, 45]
            )
            return [
                mp.quad(lambda v, r=r: integrand(r, v), ends, maxdegree=4)
                for r in range(1, count + 1)
            ]

    def _by_quantile(self):
        return self.name not in ("pe3", "gamma", "gno", "normal", "lognormal")

    def _integration_point(self, v):
        """F, 1 - F and x dF/dv."""
        p = self.p
        if self._by_quantile():
            f, q = 1 / (1 + mp.exp(-v)), 1 / (1 + mp.exp(v))
            return f, q, self.quantile(f, q) * f * q
        if self.name in ("pe3", "gamma"):
            a = p["a"] if self.name == "gamma" else 4 / p["skew"] ** 2
            stretch = 1 / a if v < 0 and a < 1 else min(1 / mp.sqrt(a), 1)
            g = a * mp.exp(v * stretch)
            f, q = _gamma_tails(a, g)
            z, mass = g, stretch * mp.exp(a * mp.log(g) - g - mp.loggamma(a))
            if self.name == "pe3":
                z, (f, q) = (g - a) * p["skew"] / 2, (f, q)[:: 1 if p["skew"] > 0 else -1]
            return f, q, (p["loc"] + p["scale"] * z) * mass
        z = mp.exp(p["s"] * v) if self.name == "lognormal" else _bend(p.get("k", 0), v)
        return mp.ncdf(v), mp.ncdf(-v), (p["loc"] + p["scale"] * z) * mp.npdf(v)

    def _quantile_of(self, u):
        if self.name in ("pe3", "gamma"):
            return self.dist.to_scipy().ppf(u)
        return self.quantile(mp.mpf(u), 1 - mp.mpf(u))


def l_moments(x):
    """l1, l2, t3 and t4 of a sample, from its probability-weighted moments."""
    x, below = np.sort(x), np.arange(len(x))
    b0, b1, b2, b3 = (np.mean(x * special.comb(below, r)) / comb(len(x) - 1, r) for r in range(4))
    l2, l3, l4 = 2 * b1 - b0, 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0
    return np.array([b0, l2, l3 / l2, l4 / l2])
