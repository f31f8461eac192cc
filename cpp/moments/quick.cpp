// LQ-moments (Mudholkar and Hutson, 1998; Shabri and Jemain, 2007, whose equations are cited).
#include "moments/quick.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "support/constants.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace lmomkit {
namespace {

// One quantile of each uniform order statistic U_(r-j:r), for r = 1..count and j = 0..r-1.
struct OrderQuantiles {
    std::vector<std::pair<double, double>> values;

    std::size_t bytes() const { return values.size() * sizeof(values[0]); }
};

auto order_quantiles(double level, std::size_t count) {
    return cached<OrderQuantiles>({Cached::beta_quantiles, {level, double(count)}}, [&] {
        auto result = std::make_shared<OrderQuantiles>();
        for (double r = 1; r <= double(count); ++r)
            for (double j = 0; j < r; ++j)
                result->values.push_back(special::beta_quantile(r - j, j + 1, level));
        return result;
    });
}

// Equation 15.
Band linear_band(double n, double u) {
    const double position = std::clamp((n + 1) * u, 1.0, n) - 1;
    const double rank = std::floor(position), fraction = position - rank;
    if (fraction == 0) return {std::size_t(rank), {1.0}};
    return {std::size_t(rank), {1 - fraction, fraction}};
}

// Equations 18 to 20. Normalised weights are scaled first, so that they cannot all underflow.
void fill_kernel(Band& band, double n, double u, double bandwidth, bool raw) {
    const double step = 1 / std::sqrt(n * (n - 1)), end_step = (1 - (n - 2) * step) / 2;
    double rank = double(band.first);
    for (double& weight : band.weights) {
        const double z = ((rank == n - 1 ? 1 : end_step + rank * step) - u) / bandwidth;
        weight = -z * z / 2;
        ++rank;
    }
    const double offset =
        raw ? log_root_two_pi + std::log(n * bandwidth) : std::ranges::max(band.weights);
    for (double& weight : band.weights) weight = std::exp(weight - offset);
}

// Equation 16.
double normal_mass(double from, double to) {
    if (from + to < 0) return normal_mass(-to, -from);
    return (std::erfc(from / std::numbers::sqrt2) - std::erfc(to / std::numbers::sqrt2)) / 2;
}

// Away from the ends a cell is narrow beside the density's features. There an 8-point Gauss rule
// is exact to rounding, and unlike the incomplete beta function it takes no longer as n grows.
void fill_harrell_davis(Band& band, double n, double u, double complement) {
    static constexpr std::pair<double, double> gauss[] = {{0.1834346424956498, 0.3626837833783620},
                                                          {0.5255324099163290, 0.3137066458778873},
                                                          {0.7966664774136267, 0.2223810344533745},
                                                          {0.9602898564975363, 0.1012285362903763}};
    const double a = (n + 1) * u, b = (n + 1) * complement;
    const double factor = special::beta_density(a, b, u) / (2 * n);
    const auto relative_density = [&](double x) {
        return std::exp((a - 1) * std::log1p((x - u) / u) +
                        (b - 1) * std::log1p((u - x) / complement));
    };
    double rank = double(band.first);
    for (double& weight : band.weights) {
        if (rank < 24 || rank >= n - 24 || std::min(a, b) < 1) {
            weight = special::beta_mass(a, b, rank / n, (rank + 1) / n);
        } else {
            for (const auto& [node, share] : gauss)
                weight += factor * share *
                          (relative_density((rank + (1 - node) / 2) / n) +
                           relative_density((rank + (1 + node) / 2) / n));
        }
        ++rank;
    }
}

}  // namespace

std::vector<QuickNode> quick_nodes(const Method& method, std::size_t count) {
    std::vector<std::pair<double, double>> levels = {{0.5, 1 - (method.points - 1) * method.p},
                                                     {method.alpha, method.p}};
    if (method.points == 5) levels.emplace_back(5 * method.alpha, method.p);

    std::vector<QuickNode> nodes;
    for (std::size_t level = 0; level < levels.size(); ++level) {
        const auto [probability, share] = levels[level];
        if (share == 0) continue;
        const auto quantiles = order_quantiles(probability, count);
        auto quantile = quantiles->values.begin();
        for (std::size_t row = 0; row < count; ++row) {
            double weight = share / double(row + 1);  // times (-1)^j C(row, j): equation 2
            for (std::size_t j = 0; j <= row; ++j) {
                const auto [u, complement] = *quantile++;
                nodes.push_back({row, u, complement, weight});
                // Level 1 - alpha mirrors this node onto the order statistic with j -> row - j.
                if (level > 0) nodes.push_back({row, complement, u, row % 2 ? -weight : weight});
                weight *= -double(row - j) / double(j + 1);
            }
        }
    }
    return nodes;
}

Band quantile_band(QuantileKind kind, std::size_t size, const QuickNode& node) {
    const double n = double(size), u = node.u;
    if (kind == QuantileKind::linear) return linear_band(n, u);
    check_interrupt();

    const double bandwidth = std::sqrt(u * node.complement / n);
    const double reach = 13 * bandwidth * n + 100;  // farther ranks weigh less than 1e-36
    const double first = std::max(0.0, std::floor(u * n - reach));
    const double last = std::min(n, std::ceil(u * n + reach));
    Band band{std::size_t(first), std::vector<double>(std::size_t(last - first))};
    if (kind == QuantileKind::harrell_davis) {
        fill_harrell_davis(band, n, u, node.complement);
    } else if (kind == QuantileKind::kernel_integral) {
        for (double rank = first; double& weight : band.weights) {
            weight = normal_mass((rank / n - u) / bandwidth, ((rank + 1) / n - u) / bandwidth);
            ++rank;
        }
    } else {
        fill_kernel(band, n, u, bandwidth, kind == QuantileKind::kernel_raw);
    }
    if (kind != QuantileKind::kernel_raw) {
        const double sum = std::accumulate(band.weights.begin(), band.weights.end(), 0.0);
        for (double& weight : band.weights) weight /= sum;
    }
    return band;
}

}  // namespace lmomkit
