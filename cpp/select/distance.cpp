#include "select/distance.hpp"

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

constexpr double largest_k = 2, cells_per_k = 8;

}  // namespace

Distance::Distance(const Family& family, Statistic statistic, const Reference& reference,
                   bool tabulate)
    : family_(family), statistic_(statistic), reference_(reference) {
    if (statistic != Statistic::ise) return;
    const double count = double(reference.quantiles.size());
    for (double i = 0.5; i < count; ++i) points_.push_back(family.point(Tails::below(i / count)));
    const Traits& traits = family.traits;
    if (!tabulate || traits.shapes != 1 || traits.anchored || traits.logarithmic || traits.defined)
        return;

    for (const Vec value : reference.quantiles) mean_ += (value - reference.quantiles[0]) / count;
    mean_ += reference.quantiles[0];
    const Vec range = reference.quantiles.back() - reference.quantiles[0];
    for (const Vec value : reference.quantiles)
        deviation_ += (value - mean_) / range * ((value - mean_) / range);
    deviation_ = range * sqrt(deviation_ / count);
    table_.emplace(std::size_t(2 * largest_k * cells_per_k), 1, 1e-12,
                   std::array{1.0, 1.0, 1.0, 1.0},
                   [this](Vec x, Vec) { return regression(x / cells_per_k - largest_k); });
}

// The mean and variance of the standard quantiles, and their covariance with the standardised
// reference. ISE needs nothing else of the shape, so each sample costs one look-up.
std::array<Vec, 4> Distance::regression(Vec k) const {
    std::vector<Vec> q(points_.size());
    family_.quantiles(
        {0.0, 1.0, dynamic_cast<const BentFamily&>(family_).first_shape_of(k), 0.0, 0.0}, points_,
        q.data());
    Vec sum(0.0), squares(0.0), products(0.0);
    for (std::size_t i = 0; i < q.size(); ++i) {
        sum += q[i];
        squares += q[i] * q[i];
        products += q[i] * ((reference_.quantiles[i] - mean_) / deviation_);
    }
    const double count = double(q.size());
    return {sum / count, (squares - sum * sum / count) / count, products / count, 0.0};
}

Vec Distance::operator()(const Params& params) const {
    if (statistic_ == Statistic::divergence) return divergence(params);
    if (!table_) return squared_error(params);
    const Vec k = dynamic_cast<const BentFamily&>(family_).k_of(params[2]), scale = params[1];
    std::array<Vec, 4> q;
    const Mask served = table_->look_up((k + largest_k) * cells_per_k, 0.0, Mask(true), q);
    const Vec offset = (params[0] - mean_) + scale * q[0];
    const Vec error = offset * offset + scale * (scale * q[1] - 2.0 * deviation_ * q[2]) +
                      deviation_ * deviation_;
    if (all(served | isnan(k))) return abs(error);
    return where(served, abs(error), squared_error(params));
}

// The mean of (q / p - 1) log(q / p) under p. Points outside the support of q would make it
// infinite, and add nothing.
Vec Distance::divergence(const Params& params) const {
    const std::span<const Vec> x = reference_.quantiles;
    Vec sum(0.0), log_ratios[math::block], excesses[math::block];
    Mask all_outside(true);
    in_pieces(x.size(), math::block, [&](std::size_t first, std::size_t size) {
        family_.log_densities(params, x.subspan(first, size), log_ratios);
        for (std::size_t i = 0; i < size; ++i) {
            const Vec log_p = reference_.log_densities[first + i];
            const Mask outside = log_ratios[i] < log_p - 745.0;
            all_outside = all_outside & outside;
            log_ratios[i] = only(~outside, log_ratios[i] - log_p);
            excesses[i] = max(log_ratios[i], Vec(-40.0));  // where q / p - 1 is -1 already
        }
        math::expm1_each({excesses, size});
        for (std::size_t i = 0; i < size; ++i) sum = fma(excesses[i], log_ratios[i], sum);
    });
    return where(all_outside, infinity, sum / double(x.size()));
}

Vec Distance::squared_error(const Params& params) const {
    Vec sum(0.0), q[math::block];
    in_pieces(points_.size(), math::block, [&](std::size_t first, std::size_t size) {
        family_.quantiles(params, std::span(points_).subspan(first, size), q);
        for (std::size_t i = 0; i < size; ++i) {
            const Vec error = q[i] - reference_.quantiles[first + i];
            sum = fma(error, error, sum);
        }
    });
    return sum / double(points_.size());
}

}  // namespace lmomkit
