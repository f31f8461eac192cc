#include "families/log_gamma.hpp"

#include "families/normal.hpp"

namespace lmomkit {
namespace {

constexpr double root_two_pi = 2.5066282746310007;

// log of Gamma(a) over Stirling's formula. His series needs a >= 10, which a smaller a reaches by
// Gamma(a + 1) = a Gamma(a).
Vec stirling_error(Vec a) {
    static constexpr double series[] = {1. / 12,   -1. / 360,      1. / 1260, -1. / 1680,
                                        1. / 1188, -691. / 360360, 1. / 156};
    const Mask small = a < Vec(10.0);
    const Vec inverse = 1.0 / (a + only(small, 10.0));
    const Vec error = inverse * math::polynomial(inverse * inverse, series);
    if (none(small)) return error;
    a = where(small, a, 1.0);
    Vec products[2] = {22026.465794806718, 1.0};  // e^10
    for (int i = 0; i < 10; ++i) products[i % 2] *= (a + double(i)) * inverse;
    const Vec shift = (a - 0.5) * math::log(1.0 + 10.0 / a) -
                      math::log(where(small, products[0] * products[1], 1.0));
    return error + only(small, shift);
}

// The sum in Temme's uniform expansion, for a >= 12 and |eta| <= 1 (Gil, Segura and Temme, 2012).
Vec temme_sum(Vec s, Vec eta) {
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
    const Vec square = s * s;
    Vec later[2] = {0.0, 0.0}, sum = 0.0;
#pragma GCC unroll 27
    for (int n = int(std::size(taylor)) - 1; n >= 0; --n) {
        later[n % 2] = fma(double(n + 2) * square, later[n % 2], Vec(taylor[n]));
        sum = fma(sum, eta, later[n % 2]);
    }
    return sum / fma(later[1], square, Vec(1.0));
}

// 1 / (b_0 + a_1 / (b_1 + a_2 / (b_2 + ...))), which is a tail over g^a e^-g / Gamma(a).
//
// For the upper tail it is Legendre's fraction, with b_j = g + 1 - a + 2 j and a_j = j (a - j). For
// the lower tail of the shape a + 1, b_j = a + 1 - g + j and a_j = j g. So each lane runs its own
// through the same steps. Wallis's recurrence needs no division, and a unit keeps it in range.
Vec continued_fraction(Vec a, Vec g, Mask upper, Mask active) {
    Vec b = where(upper, (g - a) + 1.0, (a - g) + 1.0);
    const Vec unit = where(active, 1.0 / (b + 32.0), not_a_number), square = unit * unit;
    // The terms come from their differences, since the recurrence keeps the multipliers busy.
    const Vec rise = where(upper, 2.0, 1.0) * unit, bend = only(upper, 2.0 * square);
    Vec a_j = 0.0, growth = where(upper, a - 1.0, g) * unit * unit;
    b *= unit;
    Vec top = b, top_before = 1.0, bottom = 1.0, bottom_before = 0.0, change = 1.0;
    Vec final_top = 1.0, final_bottom = not_a_number;
    for (int round = 0; round < 40 && any(active); ++round) {
#pragma GCC unroll 4
        for (int step = 0; step < 4; ++step) {
            a_j += growth, growth -= bend, b += rise;
            top_before = std::exchange(top, fma(b, top, a_j * top_before));
            bottom_before = std::exchange(bottom, fma(b, bottom, a_j * bottom_before));
            change *= a_j;
        }
        // A lane keeps its first converged value, whatever its neighbours still need.
        final_top = where(active, top, final_top);
        final_bottom = where(active, bottom, final_bottom);
        active = active & (abs(change) > 3e-17 * abs(top * bottom_before));
    }
    return unit * final_bottom / final_top;
}

}  // namespace

LogGamma::LogGamma(Vec s)
    : s_(s), a_(1.0 / (s * s)), constant_(log_root_two_pi + stirling_error(a_)) {}

// a (e^t - 1 - t) with t = s w. The bracket cancels near t = 0.
inline Vec LogGamma::deviance(Vec w, Vec expm1_of_t) const {
    static constexpr double series[] = {
        1. / 2,         1. / 6,          1. / 24,          1. / 120,          1. / 720,
        1. / 5040,      1. / 40320,      1. / 362880,      1. / 3628800,      1. / 39916800,
        1. / 479001600, 1. / 6227020800, 1. / 87178291200, 1. / 1307674368000};
    const Vec t = s_ * w;
    return where(abs(t) < Vec(0.5), w * w * math::polynomial(t, series), a_ * (expm1_of_t - t));
}

void LogGamma::to_log_densities_of_gamma(std::span<Vec> values) const {
    Vec rises[math::block];
    for (std::size_t i = 0; i < values.size(); ++i) rises[i] = s_ * values[i];
    math::expm1_each({rises, values.size()});
    for (const Vec* rise = rises; Vec& w : values) {
        const Vec t = s_ * w;  // far below, the terms in it must cancel exactly at a = 1
        w = where(t < Vec(-1.0), (a_ - 1.0) * t - a_ * *rise, -deviance(w, *rise) - t) - constant_;
        ++rise;
    }
}

void LogGamma::tails(std::span<const Vec> w, OneTail* out) const {
    Vec rises[math::block], powers[math::block];
    for (std::size_t i = 0; i < w.size(); ++i) rises[i] = powers[i] = s_ * w[i];
    math::expm1_each({rises, w.size()});
    math::exp_each({powers, w.size()});
    for (std::size_t i = 0; i < w.size(); ++i) out[i] = tail(w[i], rises[i], powers[i]);
}

inline OneTail LogGamma::tail(Vec w, Vec expm1_of_t, Vec exp_of_t) const {
    const Vec half_square = where(isinf(w), infinity, deviance(w, expm1_of_t)), g = a_ * exp_of_t;
    OneTail found{w > Vec(0.0), 1.0, -half_square};  // stays so where it is beyond all range
    Mask left = half_square < Vec(infinity);
    if (const Mask central = left & (a_ >= Vec(12.0)) & (2.0 * half_square <= a_); any(central)) {
        const Vec v = sqrt(2.0 * half_square), signed_s = where(found.upper, s_, -s_);
        const Vec sum = temme_sum(s_, signed_s * v) * (1 / root_two_pi);
        found.factor = where(central, fma(signed_s, sum, normal::scaled_tail(v)), 1.0);
        left = left & ~central;
    }
    left = left & (g < Vec(infinity));
    if (none(left)) return found;

    const Mask upper = g >= a_ + 1.0;
    const Vec fraction = continued_fraction(a_, g, upper, left);
    const Vec factor = s_ * where(upper, a_ * fraction, fma(g, fraction, Vec(1.0)));
    found = {(left & upper) | (~left & found.upper), where(left, factor, found.factor),
             found.exponent - only(left, constant_)};
    if (const Mask small = left & ~upper & (a_ < Vec(0.1)); any(small)) {
        const OneTail other = of_small_shape(only(small, w), only(small, g));
        found = {found.upper | (small & other.upper), where(small, other.factor, found.factor),
                 where(small, other.exponent, found.exponent)};
    }
    return found;
}

// For a < 0.1 and g < a + 1, where nearly all the mass may lie below g. Every term of the lower
// tail's logarithm is of the order of a (DLMF 8.7.1), so the upper tail keeps its digits.
OneTail LogGamma::of_small_shape(Vec w, Vec g) const {
    // log Gamma(1 + a) / a: minus Euler's constant, and then zeta(k) (-1)^k / k (DLMF 5.7.3).
    static constexpr double log_gamma[] = {
        -0.5772156649015329,  0.8224670334241132,  -0.40068563438653143, 0.27058080842778454,
        -0.20738555102867398, 0.1695571769974082,  -0.1440498967688461,  0.12550966952474304,
        -0.11133426586956469, 0.1000994575127818,  -0.09095401714582904, 0.083353840546109,
        -0.0769325164113522,  0.07143294629536133, -0.06666870588242046, 0.06250095514121304};
    const Vec a = min(a_, Vec(0.1));
    Vec sum = 0.0;
#pragma GCC unroll 19
    for (int j = 19; j > 0; --j) sum = g * (-1.0 / j) * (sum + 1.0 / (a + double(j)));
    const Vec log_lower =
        w / s_ + a * (math::log(a) - math::polynomial(a, log_gamma)) + math::log1p(a * sum);
    const Mask upper = log_lower > Vec(-std::numbers::ln2);
    return {upper, where(upper, -math::expm1(only(upper, log_lower)), 1.0),
            only(~upper, log_lower)};
}

// Both log tails are concave, so Newton's method converges from any start.
Vec LogGamma::from_normal(Vec z) const {
    const Mask straight = isinf(z) | (s_ < Vec(1e-100)), upper = z > Vec(0.0);
    const Tails aim = normal::tail(z).tails();
    const Vec target = where(upper, aim.log_sf, aim.log_cdf), s = s_;
    const Vec ceiling = math::log1p(s * (sqrt(-2.0 * target) - s * target)) / s;  // Chernoff
    const Vec cube_root = s * (z / 3.0 - s / 9.0);  // less one, by Wilson and Hilferty
    Vec w = where(cube_root > Vec(-0.7), 3.0 * math::log1p(max(cube_root, Vec(-0.7))) / s,
                  s * aim.log_cdf);
    Vec found = where(straight & (s == s), z, not_a_number);
    Mask active = ~straight & ~isnan(s + z);
    for (int iteration = 0; iteration < 200 && any(active); ++iteration) {
        w = only(active, min(w, ceiling));
        const Vec rise = math::expm1(s * w);
        const Tails both = tail(w, rise, math::exp(s * w)).tails();
        const Vec log_tail = where(upper, both.log_sf, both.log_cdf);
        const Vec step = (log_tail - target) * math::exp(log_tail + deviance(w, rise) + constant_);
        w += where(upper, step, -step);
        const Mask done =
            active & ((abs(step) * max(s, Vec(1.0)) <= Vec(1e-9)) | (abs(step) <= 1e-13 * abs(w)));
        found = where(done, w, found);
        active = active & ~done;
    }
    return found;
}

}  // namespace lmomkit
