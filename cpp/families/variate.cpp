#include "families/variate.hpp"

#include "support/special.hpp"

namespace lmomkit {
namespace {

// Far out, -log F equals 1 - F to rounding, and then underflows.
Vec gumbel_quantile(const Tails& tails) {
    const Mask far = tails.log_sf < Vec(-40.0);
    return -where(far, tails.log_sf, math::log(where(far, 1.0, -tails.log_cdf)));
}

// For tails under 1e-300, by fixed-point iteration on z^2 / 2.
double far_normal_quantile(double log_tail) {
    double z = std::sqrt(-2 * log_tail);
    if (log_tail > -690 || std::isinf(z)) return z;
    for (int iteration = 0; iteration < (log_tail > -1e5 ? 6 : 3); ++iteration)
        z = std::sqrt(z * z + 2 * (special::normal_log_cdf(-z) - log_tail));
    return z;
}

}  // namespace

// Wichura's (1988) rational approximations, good to 1e-16.
Vec normal_quantile(const Tails& tails) {
    static constexpr double centre[2][8] = {
        {3.3871328727963666080e+0, 1.3314166789178437745e+2, 1.9715909503065514427e+3,
         1.3731693765509461125e+4, 4.5921953931549871457e+4, 6.7265770927008700853e+4,
         3.3430575583588128105e+4, 2.5090809287301226727e+3},
        {1, 4.2313330701600911252e+1, 6.8718700749205790830e+2, 5.3941960214247511077e+3,
         2.1213794301586595867e+4, 3.9307895800092710610e+4, 2.8729085735721942674e+4,
         5.2264952788528545610e+3}};
    static constexpr double near[2][8] = {
        {1.42343711074968357734e+0, 4.63033784615654529590e+0, 5.76949722146069140550e+0,
         3.64784832476320460504e+0, 1.27045825245236838258e+0, 2.41780725177450611770e-1,
         2.27238449892691845833e-2, 7.74545014278341407640e-4},
        {1, 2.05319162663775882187e+0, 1.67638483018380384940e+0, 6.89767334985100004550e-1,
         1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
         1.05075007164441684324e-9}};
    static constexpr double far[2][8] = {
        {6.65790464350110377720e+0, 5.46378491116411436990e+0, 1.78482653991729133580e+0,
         2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
         2.71155556874348757815e-5, 2.01033439929228813265e-7},
        {1, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
         7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
         2.04426310338993978564e-15}};
    const auto rational = [](Vec x, const double (&c)[2][8]) {
        return math::polynomial(x, c[0]) / math::polynomial(x, c[1]);
    };

    const Mask lower = tails.log_cdf < tails.log_sf;
    const Vec log_tail = where(lower, tails.log_cdf, tails.log_sf);
    const Vec from_median = -0.5 * math::expm1(log_tail + std::numbers::ln2);
    Vec z = from_median * rational(fnma(from_median, from_median, Vec(0.180625)), centre);
    if (const Mask outer = from_median > Vec(0.425); any(outer)) {
        const Vec r = sqrt(-log_tail);
        z = where(outer, rational(r - 1.6, near), z);
        if (any(r > Vec(5.0))) z = where(r > Vec(5.0), rational(r - 5.0, far), z);
        if (any(r > Vec(26.5)))
            z = where(r > Vec(26.5), per_lane(log_tail, far_normal_quantile), z);
    }
    return where(lower, -z, z) + 0.0;  // the median is +0
}

Point point_at(Variate variate, const Tails& tails) {
    switch (variate) {
        case Variate::gumbel:
            return {tails.log_cdf, gumbel_quantile(tails)};
        case Variate::gumbel_of_minima:
            return {tails.log_cdf, -gumbel_quantile(tails.mirrored())};
        case Variate::logistic:
            return {tails.log_cdf, tails.log_cdf - tails.log_sf};
        case Variate::exponential:
            return {tails.log_cdf, -tails.log_sf};
        default:
            return {tails.log_cdf, normal_quantile(tails)};
    }
}

}  // namespace lmomkit
