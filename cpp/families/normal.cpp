#include "families/normal.hpp"

namespace lmomkit::normal {
namespace {

// Wichura's (1988) rational approximations, good to 1e-16.
constexpr double centre[2][8] = {
    {3.3871328727963666080e+0, 1.3314166789178437745e+2, 1.9715909503065514427e+3,
     1.3731693765509461125e+4, 4.5921953931549871457e+4, 6.7265770927008700853e+4,
     3.3430575583588128105e+4, 2.5090809287301226727e+3},
    {1, 4.2313330701600911252e+1, 6.8718700749205790830e+2, 5.3941960214247511077e+3,
     2.1213794301586595867e+4, 3.9307895800092710610e+4, 2.8729085735721942674e+4,
     5.2264952788528545610e+3}};
constexpr double near[2][8] = {
    {1.42343711074968357734e+0, 4.63033784615654529590e+0, 5.76949722146069140550e+0,
     3.64784832476320460504e+0, 1.27045825245236838258e+0, 2.41780725177450611770e-1,
     2.27238449892691845833e-2, 7.74545014278341407640e-4},
    {1, 2.05319162663775882187e+0, 1.67638483018380384940e+0, 6.89767334985100004550e-1,
     1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
     1.05075007164441684324e-9}};
constexpr double far[2][8] = {
    {6.65790464350110377720e+0, 5.46378491116411436990e+0, 1.78482653991729133580e+0,
     2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
     2.71155556874348757815e-5, 2.01033439929228813265e-7},
    {1, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
     7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
     2.04426310338993978564e-15}};

[[gnu::always_inline]] inline Vec rational(Vec x, const double (&c)[2][8]) {
    return math::polynomial(x, c[0]) / math::polynomial(x, c[1]);
}

// For tails under 1e-300, by fixed-point iteration on z^2 / 2.
[[gnu::noinline]] Vec farthest_quantile(Vec log_tail) {
    const Vec first = sqrt(-2.0 * log_tail);
    Vec z = first;
    for (int iteration = 0; iteration < 6; ++iteration)
        z = sqrt(2.0 * (math::log(scaled_tail(z)) - log_tail));
    return where(isinf(first), first, z);
}

// From F - 1/2. Only an outer quantile needs the logarithm of its tail.
template <class LogTail>
[[gnu::always_inline]] inline Vec from_offset(Vec offset, LogTail find_log_tail) {
    const Vec z = offset * rational(fnma(offset, offset, Vec(0.180625)), centre);
    const Mask outer = abs(offset) > Vec(0.425);
    if (none(outer)) return z + 0.0;  // the median is +0
    const Vec log_tail = find_log_tail(), r = sqrt(-log_tail);
    Vec size = rational(r - 1.6, near);
    if (any(r > Vec(5.0))) [[unlikely]] {
        size = where(r > Vec(5.0), rational(r - 5.0, far), size);
        if (any(r > Vec(26.5))) size = where(r > Vec(26.5), farthest_quantile(log_tail), size);
    }
    return where(outer, copysign(size, offset), z + 0.0);
}

}  // namespace

Vec quantile(const Tails& tails) {
    const Mask lower = tails.log_cdf < tails.log_sf;
    const Vec log_tail = where(lower, tails.log_cdf, tails.log_sf);
    return from_offset(where(lower, 0.5, -0.5) * math::expm1(log_tail + std::numbers::ln2),
                       [&] { return log_tail; });
}

void to_probabilities(std::span<Vec> values, bool upper) {
    Vec powers[math::block];
    for (std::size_t i = 0; i < values.size(); ++i) powers[i] = -0.5 * values[i] * values[i];
    math::exp_each({powers, values.size()});
    const auto write = [&](std::size_t i, Vec scaled) {
        const Vec smaller = scaled * powers[i];
        values[i] = where((values[i] > Vec(0.0)) ^ Mask(upper), 1.0 - smaller, smaller);
    };
    if (values.size() == 1) return write(0, scaled_tail(abs(values[0])));
    transform_each(
        values.size(), [&](std::size_t i) { return abs(values[i]); }, scaled_tail<Interleaved>,
        write);
}

void to_quantiles(std::span<Vec> values) {
    for (Vec& p : values) p = from_offset(p - 0.5, [&] { return math::log(min(p, 1.0 - p)); });
}

void logs_to_quantiles(std::span<Vec> values) {
    Vec doubled[math::block];  // 2 F - 1
    for (std::size_t i = 0; i < values.size(); ++i) doubled[i] = values[i] + std::numbers::ln2;
    math::expm1_each({doubled, values.size()});
    for (const Vec* twice = doubled; Vec& log_cdf : values) {
        const Vec offset = 0.5 * *twice++;
        log_cdf = from_offset(offset, [&] {
            const Mask upper = offset > Vec(0.0);
            return any(upper) ? where(upper, math::log1mexp(log_cdf), log_cdf) : log_cdf;
        });
    }
}

}  // namespace lmomkit::normal
