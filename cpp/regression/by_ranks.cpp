#include "regression/by_ranks.hpp"

#include <numeric>

#include "simd/random.hpp"
#include "support/parallel.hpp"

namespace lmomkit {

Slopes RankRegression::operator()(const Design& design, std::span<const double> x) {
    if (design.count() == 1) return {median_(design.column(0), x, true)};
    return design.from_basis(by_ellipsoids(design, x));
}

// l2 is convex in the slopes, but has a kink wherever two residuals are equal, and with tied data
// very many kinks meet. The ellipsoid method does not mind: it keeps an ellipsoid around the
// minimum, cuts it in half along any gradient, and encloses the half that is downhill.
Slopes RankRegression::by_ellipsoids(const Design& design, std::span<const double> x) {
    const std::size_t n = x.size(), count = design.count();
    ordering_.sort(x);
    const double middle = x[ordering_.order[n / 2]], p = double(count);
    const double range = x[ordering_.order.back()] - x[ordering_.order.front()];
    residuals_.resize(n);
    // The ellipsoid is centre + axes u, for |u| <= 1. Longer slopes than these more than double l2.
    Slopes centre{};
    std::array<Slopes, most_slopes> axes{};
    for (std::size_t j = 0; j < count; ++j) axes[j][j] = range * std::sqrt(double(n));
    const double widening = p / std::sqrt(p * p - 1), narrowing = p / (p + 1);
    for (std::size_t step = 0; step < 2000 * count * count; ++step) {
        if (step % 64 == 63) check_interrupt();
        for (std::size_t i = 0; i < n; ++i) residuals_[i] = x[i] - middle;
        for (std::size_t j = 0; j < count; ++j)
            for (std::size_t i = 0; const double c : design.basis(j))
                residuals_[i++] -= centre[j] * c;
        ordering_.sort(residuals_);
        const double spread = ordering_.spread(residuals_);

        Slopes downhill{}, along{};
        for (std::size_t j = 0; j < count; ++j) {
            const auto c = design.basis(j);
            downhill[j] = std::transform_reduce(c.begin(), c.end(), ordering_.rank.begin(), 0.0);
            for (std::size_t k = 0; k < count; ++k) along[k] += axes[j][k] * downhill[j];
        }
        const auto length = [](const Slopes& v) {
            return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
        };
        const double steepness = length(downhill), reach = length(along);
        const double rounding = 1e-15 * length(centre) + (spread == 0) * 1e-15 * range;
        const bool is_level = steepness < 1e-13 * double(n * n);
        if (is_level || !(reach > (tolerance_ * spread + rounding) * steepness)) break;

        for (double& part : along) part /= reach;
        for (std::size_t j = 0; j < count; ++j) {
            const double move =
                std::inner_product(along.begin(), along.end(), axes[j].begin(), 0.0);
            centre[j] += move / (p + 1);
            for (std::size_t k = 0; k < count; ++k)
                axes[j][k] = widening * axes[j][k] + (narrowing - widening) * move * along[k];
        }
    }
    return centre;
}

double PermutationTest::operator()(const Design& design, std::span<const double> x) {
    if (count_ == 0) return not_a_number;
    ordering_.sort(x);
    ordering_.midranks(x, ranks_, [](double) {});
    sorted_.resize(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) sorted_[i] = ranks_[ordering_.order[i]];
    if (sorted_ != ranks_permuted_ || !std::ranges::equal(design.columns(), covariates_permuted_))
        permute(design);
    double own = 0;
    for (std::size_t j = 0; j < design.count(); ++j) {
        const double sum =
            std::transform_reduce(ranks_.begin(), ranks_.end(), design.basis(j).begin(), 0.0);
        own += sum * sum;
    }
    const double least = own - 1e-10 * (own + 1);  // rounding must not break a tie
    return double(statistics_.end() - std::ranges::lower_bound(statistics_, least) + 1) /
           double(count_ + 1);
}

void PermutationTest::permute(const Design& design) {
    ranks_permuted_ = sorted_;
    covariates_permuted_.assign(design.columns().begin(), design.columns().end());
    statistics_.resize(count_);
    std::vector<Vec> shuffled;
    for (std::size_t first = 0; first < count_; first += lanes) {
        check_interrupt();
        Streams streams(seed_, first);
        shuffled.assign(sorted_.begin(), sorted_.end());
        shuffle(streams, shuffled);
        Vec statistic(0.0);
        for (std::size_t j = 0; j < design.count(); ++j) {
            Vec sum(0.0);
            for (std::size_t i = 0; const double c : design.basis(j)) sum += shuffled[i++] * c;
            statistic += sum * sum;
        }
        store_some(statistic, &statistics_[first], count_ - first);
    }
    std::ranges::sort(statistics_);
}

}  // namespace lmomkit
