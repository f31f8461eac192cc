#include "support/special.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "support/constants.hpp"

namespace lmomkit::special {
namespace {

namespace policies = boost::math::policies;
using Policy = policies::policy<policies::promote_double<false>,
                                policies::overflow_error<policies::ignore_error>>;

// The upper normal tail over the density, for z >= 0.
double mills_ratio(double z) {
    if (z < 6)
        return 0.5 * std::erfc(z / std::numbers::sqrt2) * std::exp(z * z / 2 + log_root_two_pi);
    double fraction = z;  // Laplace's continued fraction
    for (int term = z < 30 ? 24 : 7; term > 0; --term) fraction = z + term / fraction;
    return 1 / fraction;
}

double log1mexp(double x) {
    return x > -std::numbers::ln2 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

}  // namespace

std::pair<double, double> beta_quantile(double a, double b, double p) {
    double complement;
    const double u = boost::math::ibeta_inv(a, b, p, &complement, Policy());
    return {u, complement};
}

double beta_mass(double a, double b, double from, double to) {
    if (from < a / (a + b))
        return boost::math::ibeta(a, b, to, Policy()) - boost::math::ibeta(a, b, from, Policy());
    return boost::math::ibetac(a, b, from, Policy()) - boost::math::ibetac(a, b, to, Policy());
}

double beta_density(double a, double b, double x) {
    return boost::math::ibeta_derivative(a, b, x, Policy());
}

double normal_log_cdf(double z) {
    if (z < -6) return std::log(mills_ratio(-z)) - z * z / 2 - log_root_two_pi;
    const double small_tail = 0.5 * std::erfc(std::abs(z) / std::numbers::sqrt2);
    return z < 0 ? std::log(small_tail) : std::log1p(-small_tail);
}

// Boost's incomplete gamma takes G itself, which cannot resolve w when a is large, and returns
// tails that underflow. These work in w and in logarithms.
namespace log_gamma {
namespace {

// a (e^t - 1 - t) with t = s w: minus the log density, but for a constant.
double deviance(double s, double w) {
    const double t = s * w;
    if (std::abs(t) > 0.5) return (std::expm1(t) - t) / (s * s);
    double sum = 1;
    for (int j = 17; j > 2; --j) sum = 1 + sum * t / j;
    return w * w * sum / 2;
}

double log_density(double s, double w) {
    return -deviance(s, w) - log_root_two_pi - stirling_error(s);
}

// The sum in Temme's uniform expansion, for a >= 12 and |eta| <= 1 (Gil, Segura and Temme, 2012).
double temme_sum(double s, double eta) {
    // Taylor coefficients 1 to 27 of eta / (lambda - 1), where eta^2 / 2 = lambda - 1 - log lambda.
    static constexpr double taylor[] = {
        -0.3333333333333333,     0.08333333333333333,     -0.014814814814814815,
        0.0011574074074074073,   0.0003527336860670194,   -0.0001787551440329218,
        3.919263178522438e-05,   -2.185448510679992e-06,  -1.85406221071516e-06,
        8.296711340953087e-07,   -1.7665952736826078e-07, 6.707853543401498e-09,
        1.0261809784240309e-08,  -4.382036018453353e-09,  9.14769958223679e-10,
        -2.5514193994946248e-11, -5.830772132550426e-11,  2.4361948020667415e-11,
        -5.0276692801141755e-12, 1.1004392031956135e-13,  3.371763262400985e-13,
        -1.392388722418162e-13,  2.8534893807047445e-14,  -5.139111834242572e-16,
        -1.9752288294349442e-15, 8.099521156704561e-16,   -1.6522531216398162e-16};
    double later[2] = {0, 0}, sum = 0;
    for (int n = int(std::size(taylor)) - 1; n >= 0; --n) {
        later[n % 2] = taylor[n] + (n + 2) * s * s * later[n % 2];
        sum = sum * eta + later[n % 2];
    }
    return sum / (1 + later[1] * s * s);
}

// The lower tail over G^a e^-G / Gamma(a + 1) (DLMF 8.7.1).
double lower_series(double a, double g) {
    double term = 1, sum = 1;
    for (int j = 1; term > 1e-17 * sum; ++j) sum += term *= g / (a + j);
    return sum;
}

// G^a e^-G / Gamma(a) over the upper tail: Legendre's continued fraction, by Lentz's method.
double upper_fraction(double a, double g) {
    double value = g + 1 - a, forward = value, backward = 0;
    for (int j = 1; j < 500; ++j) {
        const double numerator = j * (a - j), denominator = g + 2 * j + 1 - a;
        backward = 1 / (denominator + numerator * backward);
        forward = denominator + numerator / forward;
        value *= forward * backward;
        if (std::abs(forward * backward - 1) < 3e-16) break;
    }
    return value;
}

}  // namespace

double stirling_error(double s) {
    const double r = s * s, a = 1 / r;
    if (a < 10)
        return std::log(std::tgamma(a) * std::exp(a) / std::pow(a, a - 0.5)) - log_root_two_pi;
    double sum = 0;
    for (double c :
         {1. / 156, -691. / 360360, 1. / 1188, -1. / 1680, 1. / 1260, -1. / 360, 1. / 12})
        sum = sum * r * r + c;
    return sum * r;
}

std::pair<double, double> tails(double s, double w) {
    if (std::isnan(s + w)) return {not_a_number, not_a_number};
    const auto from_one = [](bool upper, double tail) {
        return upper ? std::pair{log1mexp(tail), tail} : std::pair{tail, log1mexp(tail)};
    };
    const double half_square = std::isinf(w) ? infinity : deviance(s, w);
    if (!(half_square < infinity)) return from_one(w > 0, -infinity);
    const double a = 1 / (s * s), v = std::sqrt(2 * half_square), sign = w > 0 ? 1 : -1;
    if (a >= 12 && s * v <= 1) {
        const double ratio = mills_ratio(v) + sign * s * temme_sum(s, sign * s * v);
        return from_one(w > 0, std::log(ratio) - half_square - log_root_two_pi);
    }
    const double g = a * std::exp(s * w);
    if (!(g < infinity)) return from_one(w > 0, -half_square);
    if (g >= a + 1) return from_one(true, log_density(s, w) - std::log(s * upper_fraction(a, g)));
    if (a < 0.1) {  // nearly all the mass may lie below g, and the density's constant cancels
        if (g > 1e-300) {
            const double upper = boost::math::gamma_q(a, g, Policy());
            if (upper < 0.5) return from_one(true, std::log(upper));
        }
        const double log_gamma = std::log1p(boost::math::tgamma1pm1(a, Policy()));
        return from_one(false,
                        w / s + a * std::log(a) - g - log_gamma + std::log(lower_series(a, g)));
    }
    return from_one(false, log_density(s, w) + std::log(s * lower_series(a, g)));
}

double from_normal(double s, double z) {
    if (std::isnan(s + z)) return not_a_number;
    if (std::isinf(z) || s < 1e-100) return z;
    const bool upper = z > 0;
    const double target = normal_log_cdf(-std::abs(z));
    const double ceiling = std::log1p(s * std::sqrt(-2 * target) - s * s * target) / s;  // Chernoff
    const double cube_root = s * (z / 3 - s / 9);  // less one, by Wilson and Hilferty
    double w = cube_root > -0.7 ? 3 * std::log1p(cube_root) / s : s * normal_log_cdf(z);
    // Both log tails are concave, so Newton's method converges from any start.
    for (int iteration = 0; iteration < 200; ++iteration) {
        w = std::min(w, ceiling);
        const auto both = tails(s, w);
        const double tail = upper ? both.second : both.first;
        const double step = (tail - target) * std::exp(tail - log_density(s, w));
        w += upper ? step : -step;
        if (std::abs(step) * std::max(s, 1.0) <= 1e-9 || std::abs(step) <= 1e-13 * std::abs(w))
            return w;
    }
    return not_a_number;
}

}  // namespace log_gamma
}  // namespace lmomkit::special
