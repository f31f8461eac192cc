#include "censored/low_outliers.hpp"

#include <cmath>
#include <numbers>
#include <vector>

#include "families/normal.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace lmomkit::censored {
namespace {

constexpr double outward_level = 0.005, inward_level = 0.10;

double normal_sf(double z) { return 0.5 * std::erfc(z / std::numbers::sqrt2); }

// The chance that Z + centre > t s, where s^2 is chi-squared over its freedom: by the trapezoid
// rule in log s, with steps that resolve both its density and the rise of the normal.
double noncentral_t_sf(double freedom, double centre, double t) {
    const double step = 0.7 / std::max(std::sqrt(2 * freedom) + 2, std::abs(centre) + 3);
    double sum = 0, total = 0;
    for (const double way : {step, -step})
        for (double log_s = std::min(way, 0.0), weight = 1; weight > 1e-10; log_s += way) {
            const double s = std::exp(log_s);
            total += weight = std::exp(freedom * (log_s + 0.5 - 0.5 * s * s));
            sum += weight * normal_sf(t * s - centre);
        }
    return sum / total;
}

// Given that the r-th smallest of some normal values is z, the chance that it lies at least -w
// standard deviations of the k larger ones below their mean is that of a noncentral t.
struct Conditional {
    double weight;  // of this z
    double freedom, centre, t;

    Conditional(double z, double above, double k, double w, double own_weight)
        : weight(own_weight) {
        // The raw and the central moments of a normal value above z.
        const double e1 = std::exp(-0.5 * z * z - log_root_two_pi) / above;
        const double e2 = 1 + z * e1, e3 = (2 + z * z) * e1, e4 = 3 * e2 + z * z * z * e1;
        const double c2 = e2 - e1 * e1, c3 = e3 - e1 * (3 * e2 - 2 * e1 * e1);
        const double c4 = e4 - e1 * (4 * e3 - e1 * (6 * e2 - 3 * e1 * e1));
        // The sample variance is taken as gamma-distributed.
        const double variance = (c4 - c2 * c2) / k + 2 * c2 * c2 / (k * (k - 1));
        const double shape = c2 * c2 / variance;
        const double mean_sd = std::sqrt(variance / c2) * special::gamma_half_ratio(shape);
        const double covariance = c3 / (2 * mean_sd * std::sqrt(k * (k - 1)));
        const double slope = covariance / (c2 - mean_sd * mean_sd);
        const double rest = std::sqrt(c2 / k - slope * covariance);
        freedom = 2 * shape;
        centre = (e1 - slope * mean_sd - z) / rest;
        t = -std::sqrt(c2) * (w + slope) / rest;
    }

    // Past 20 degrees of freedom PeakFQ takes the normal approximation, and its counts depend on
    // that.
    double chance(bool roughly) const {
        if (!(std::isfinite(t) && std::abs(centre) < 1e4 && freedom > 0.1)) return 1;
        if (!roughly && freedom <= 20) return noncentral_t_sf(freedom, centre, t);
        return normal_sf((t * (1 - 1 / (4 * freedom)) - centre) /
                         std::sqrt(1 + t * t / (2 * freedom)));
    }
};

// Whether the p-value of w is below `level`. It is the mean chance over the law of z, by the
// trapezoid rule.
bool is_significant(double n, double r, double w, double level) {
    if (!std::isfinite(w)) return w < 0;
    const double share = r / (n + 1), k = n - r;
    Vec quantile(share);
    normal::to_quantiles({&quantile, 1});
    const double middle = quantile.first();
    const double spread = std::sqrt(share * (1 - share) / (n + 2)) *
                          std::exp(0.5 * middle * middle + log_root_two_pi);
    std::vector<Conditional> nodes;
    double total = 0;
    for (int node = -30; node <= 20; ++node) {
        const double z = middle + node * spread / 3, above = normal_sf(z);
        const double weight =
            std::exp((r - 1) * std::log(normal_sf(-z) / share) + k * std::log(above / (1 - share)) -
                     0.5 * (z * z - middle * middle));
        if (weight > 1e-9) nodes.emplace_back(z, above, k, w, weight), total += weight;
    }
    const auto p_value = [&](bool roughly) {
        double sum = 0;
        for (const Conditional& node : nodes) sum += node.weight * node.chance(roughly);
        return sum / total;
    };
    // The approximation is quick, and settles every case that is far from the level.
    const double rough = p_value(true);
    return rough < level + 0.1 && (rough < level / 100 || p_value(false) < level);
}

}  // namespace

std::size_t count_low_outliers(std::span<const double> sorted) {
    const std::size_t n = sorted.size(), most = n < 4 ? 0 : n / 2;
    // w[r] measures the r-th smallest against the larger ones, whose moments are Welford's.
    std::vector<double> w(most + 1);
    double mean = 0, squares = 0;
    for (std::size_t r = n, k = 0; r > 0; --r) {
        const double x = sorted[r - 1], rise = x - mean;
        if (r <= most) w[r] = rise / std::sqrt(squares / double(k - 1));
        mean += rise / double(++k), squares += rise * (x - mean);
    }
    const auto is_outlier = [&](std::size_t r, double level) {
        check_interrupt();
        return is_significant(double(n), double(r), w[r], level);
    };
    std::size_t run = 0, last = most;
    while (run < most && is_outlier(run + 1, inward_level)) ++run;
    while (last > run && !is_outlier(last, outward_level)) --last;
    return last;
}

}  // namespace lmomkit::censored
