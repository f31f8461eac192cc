// Confidence limits that allow for a quantile's standard error rising with the quantile itself.
#include <bit>

#include "censored/expected_moments.hpp"
#include "drivers/arrays.hpp"
#include "support/special.hpp"

namespace lmomkit::censored {
namespace {

using AtPoints = std::array<double, 8>;

AtPoints quantiles(const Family& pearson, const Grid& grid, const Point& probability) {
    static_assert(8 % lanes == 0);
    AtPoints found;
    for (std::size_t first = 0; first < 8; first += lanes) {
        Lanes means, variances, skews;
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const Moments& at = grid.points[first + lane];
            means[lane] = at.mean, variances[lane] = at.variance, skews[lane] = at.skew;
        }
        pearson.quantile({pack(means), sqrt(pack(variances)), pack(skews), 0.0, 0.0}, probability)
            .store_unaligned(&found[first]);
    }
    return found;
}

double covariance_over(const Grid& grid, const AtPoints& a, const AtPoints& b) {
    double mean_a = 0, mean_b = 0, sum = 0;
    for (int i = 0; i < 8; ++i) mean_a += grid.weights[i] * a[i], mean_b += grid.weights[i] * b[i];
    for (int i = 0; i < 8; ++i) sum += grid.weights[i] * (a[i] - mean_a) * (b[i] - mean_b);
    return sum;
}

class CohnLimits {
  public:
    CohnLimits(const Moments& fit, const LogRecord& record, double regional_mse) : fit_(fit) {
        const auto grid_about = [&](const Moments& centre) {
            auto [s, is_matched] = covariance(centre, record.exposures);
            unmatched_ += !is_matched;
            if (!std::isnan(regional_mse)) {
                const double weight = regional_mse / (regional_mse + station_mse(record, centre));
                for (int i = 0; i < 3; ++i) s[2][i] *= weight, s[i][2] *= weight;
                s[2][2] += (1 - weight) * (1 - weight) * regional_mse;
            }
            return Grid(centre, s);
        };
        grids_.reserve(9);
        for (const Moments& point : grids_.emplace_back(grid_about(fit)).points)
            grids_.push_back(grid_about(point));
    }

    std::int32_t unmatched() const { return unmatched_; }

    // Of the logarithm.
    std::array<double, 2> operator()(const Tails& probability, double tail) const {
        const Point point = pearson_.point(probability);
        const Grid& outer = grids_[0];
        const AtPoints y = quantiles(pearson_, outer, point);
        AtPoints errors;
        for (int i = 0; i < 8; ++i) {
            const AtPoints inner = quantiles(pearson_, grids_[i + 1], point);
            errors[i] = std::sqrt(covariance_over(grids_[i + 1], inner, inner));
        }
        const double variance = covariance_over(outer, y, y),
                     together = covariance_over(outer, y, errors);
        const double slope = together / variance;
        const double unexplained = covariance_over(outer, errors, errors) - slope * together;
        if (!std::isfinite(unexplained)) return {not_a_number, not_a_number};
        const double freedom =
            unexplained > 0 ? std::clamp(variance / (2 * unexplained), 5.0, 1e6) : 1e6;
        const double t = special::student_isf(freedom, tail), reach = t * std::sqrt(variance);
        const double level =
            pearson_.quantile({fit_.mean, std::sqrt(fit_.variance), fit_.skew, 0.0, 0.0}, point)
                .first();
        return {level - reach / std::max(0.5, 1 + slope * t),
                level + reach / std::max(0.5, 1 - slope * t)};
    }

  private:
    const Family& pearson_ = find_family(std::string("pe3"));
    Moments fit_;
    std::int32_t unmatched_ = 0;
    std::vector<Grid> grids_;  // the fit's, and then that of each of its points
};

}  // namespace
}  // namespace lmomkit::censored

void lmomkit::api::cohn_limits(const CensoredRecords& records, const EmaSpec& spec,
                               const double* params, const double* details,
                               const Probabilities& probabilities, double tail, double* out,
                               std::int32_t* unmatched, const Execution& execution) {
    using namespace censored;
    const std::size_t size = records.size;
    const std::vector<Tails> levels = tails_of(probabilities);
    parallel_for(size, 3e5 * double(size), execution, [&]() -> Worker {
        return [&](std::size_t at) {
            std::array<double, ema_details> figures;
            for (std::size_t j = 0; j < ema_details; ++j) figures[j] = details[j * size + at];
            const auto own = std::bit_cast<EmaDetails>(figures);
            const Moments fit{params[at], params[size + at] * params[size + at],
                              params[2 * size + at]};
            LogRecord record(records.of(at), own.low_threshold);
            record.low_outliers = own.low_outliers;
            // Near a skew of 0 the limits are interpolated, as the skew's own error is.
            constexpr double near = least_size_of_skew;
            const bool is_near = std::abs(fit.skew) < near;
            const auto with_skew = [&](double skew) {
                return CohnLimits({fit.mean, fit.variance, skew}, record, spec.regional_mse);
            };
            const CohnLimits first = with_skew(is_near ? -near : fit.skew);
            const CohnLimits second = is_near ? with_skew(near) : first;
            unmatched[at] = std::max(first.unmatched(), second.unmatched());
            const double share = is_near ? (fit.skew / near + 1) / 2 : 0;
            for (std::size_t j = 0; j < levels.size(); ++j) {
                check_interrupt_at(j);
                const auto from = first(levels[j], tail);
                const auto to = is_near ? second(levels[j], tail) : from;
                for (std::size_t side = 0; side < 2; ++side)
                    out[(side * levels.size() + j) * size + at] =
                        std::pow(10, std::lerp(from[side], to[side], share));
            }
        };
    });
}
