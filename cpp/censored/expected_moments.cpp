#include "censored/expected_moments.hpp"

#include <bit>
#include <optional>

#include "api.hpp"
#include "censored/low_outliers.hpp"

namespace lmomkit::censored {
namespace {

double log_of(double flow) { return flow > 0 ? std::log10(flow) : -infinity; }

// The smallest systematic peak that is kept, or 0 if all are. Zeros never are. NaN if they are too
// many.
double find_low_threshold(std::span<const Years> record, double given) {
    std::vector<double> flows, logs;
    double smallest = infinity;
    bool has_zeros = false;
    for (const Years& some : record) {
        if (some.count == 0) continue;
        if (some.is_exact() && some.is_systematic != 0)
            flows.resize(flows.size() + std::size_t(some.count), some.upper);
        has_zeros |= some.upper == 0;
        if (some.upper > 0) smallest = std::min(smallest, some.upper);
    }
    std::ranges::sort(flows);
    const std::size_t zeros = std::size_t(std::ranges::count(flows, 0.0));
    if (2 * zeros > flows.size()) return not_a_number;
    if (!std::isnan(given)) return given > 0 || !has_zeros ? given : smallest;
    for (const double flow : flows) logs.push_back(flow > 0 ? std::log10(flow) : -8);
    const std::size_t count = std::max(zeros, count_low_outliers(logs));
    return count ? flows[count] : has_zeros ? smallest : 0;
}

// Each censored year stands in by its expectation under the last fit, until nothing moves. The
// regional skew counts as `regional_years`.
std::optional<Moments> iterate(LogRecord& record, double regional_years, double regional_skew) {
    const double exact = double(record.exact.size()), n = record.years;
    double centre = 0, squares = 0, cubes = 0;
    for (const double x : record.exact) centre += x / exact;
    for (const double x : record.exact)
        squares += (x - centre) * (x - centre), cubes += std::pow(x - centre, 3);
    const double unbias_2 = exact / (exact - 1), unbias_3 = unbias_2 * exact / (exact - 2);
    Moments fit{centre, squares / (exact - 1), 0};
    for (int step = 0; step < 100'000; ++step) {
        if (step % 256 == 255) check_interrupt();
        truncate(fit, record.intervals);
        const auto expected_sums = [&](double origin) {
            Triple sums{};
            for (std::size_t i = 0; i < record.counts.size(); ++i) {
                const Triple own = record.intervals[i].about(fit, origin);
                for (int j = 0; j < 3; ++j) sums[j] += record.counts[i] * own[j];
            }
            return sums;
        };
        const double shift = expected_sums(centre)[0] / n;
        const Triple sums = expected_sums(centre + shift);
        const double variance = (unbias_2 * (squares + exact * shift * shift) + sums[1]) / n;
        const double third =
            unbias_3 * (cubes - shift * (3 * squares + exact * shift * shift)) + sums[2];
        const double skew =
            (third / (variance * std::sqrt(variance)) + regional_years * regional_skew) /
            (n + regional_years);
        if (!std::isfinite(skew)) break;
        const Moments last =
            std::exchange(fit, {centre + shift, variance, std::max(skew, least_skew)});
        if (std::max({std::abs(fit.mean - last.mean), std::abs(variance / last.variance - 1),
                      std::abs(fit.skew - last.skew)}) < 1e-11)
            return fit;
    }
    return {};
}

// Bulletin 17B's mean square error of the skew of n complete years.
double complete_mse(double n, double skew) {
    const double size = std::abs(skew);
    const double a = size <= 0.9 ? -0.33 + 0.08 * size : -0.52 + 0.30 * size;
    return std::pow(10, a - (size <= 1.5 ? 0.94 - 0.26 * size : 0.55) * std::log10(n / 10));
}

}  // namespace

double station_mse(const LogRecord& record, const Moments& fit) {
    if (record.low_outliers > 0) return complete_mse(record.years, fit.skew);
    const Exposure complete{-infinity, std::min(record.years, 150.0)};
    const auto variance_of_skew = [&](std::span<const Exposure> exposures) {
        const auto at = [&](double skew) {
            return covariance({fit.mean, fit.variance, skew}, exposures).matrix[2][2];
        };
        constexpr double near = least_size_of_skew;
        if (std::abs(fit.skew) >= near) return at(fit.skew);
        // PeakFQ's results follow this line, which slopes away from the value at -near.
        return std::lerp(at(near), at(-near), (fit.skew / near - 1) / 2);
    };
    const double ratio = variance_of_skew(record.exposures) / variance_of_skew({&complete, 1});
    return ratio * complete_mse(complete.count, fit.skew);
}

LogRecord::LogRecord(std::span<const Years> record, double low_threshold) {
    for (Years some : record) {
        if (some.count == 0) continue;
        years += some.count;
        if (some.upper < low_threshold) {
            low_outliers += some.count;
            some.lower = -infinity, some.upper = low_threshold;
        }
        const double threshold = log_of(std::max(some.threshold, low_threshold));
        auto like = std::ranges::find(exposures, threshold, &Exposure::threshold);
        (like == exposures.end() ? exposures.emplace_back(threshold, 0) : *like).count +=
            some.count;
        const double lower = log_of(some.lower), upper = log_of(some.upper);
        if (some.is_exact()) {
            exact.resize(exact.size() + std::size_t(some.count), upper);
            continue;
        }
        std::size_t i = 0;
        while (i < intervals.size() && (intervals[i].lower != lower || intervals[i].upper != upper))
            ++i;
        if (i == intervals.size()) intervals.push_back({lower, upper}), counts.push_back(0);
        counts[i] += some.count;
    }
}

EmaFit::EmaFit(std::span<const Years> years, const EmaSpec& spec) {
    if ((status = find(years, spec)) == Status::ok) return;
    moments = {not_a_number, not_a_number, not_a_number};
    details = {not_a_number, not_a_number, not_a_number, not_a_number};
}

Status EmaFit::find(std::span<const Years> years, const EmaSpec& spec) {
    for (const Years& some : years) {
        if (some.count > 0 && some.is_exact() && !std::isfinite(some.upper))
            return Status::not_finite;
        if (some.count > 0 && some.upper < 0) return Status::below_bound;
    }
    const double low_threshold = find_low_threshold(years, spec.low_threshold);
    if (std::isnan(low_threshold)) return Status::below_bound;
    LogRecord record(years, low_threshold);
    if (record.exact.size() < 3) return Status::too_few;
    if (std::ranges::min(record.exact) == std::ranges::max(record.exact)) return Status::constant;

    std::optional<Moments> fit = iterate(record, 0, 0);
    if (!fit) return Status::no_convergence;
    details = {record.low_outliers, low_threshold, fit->skew, station_mse(record, *fit)};
    if (!std::isnan(spec.regional_skew)) {
        const bool discounts = spec.discounts_censored && std::abs(fit->skew) >= 0.04;
        const double discount = discounts ? information_on_skew(*fit, record.exposures) : 1;
        const double regional_years =
            record.years * discount * details.skew_mse / spec.regional_mse;
        if (!(regional_years >= 0 && (fit = iterate(record, regional_years, spec.regional_skew))))
            return Status::no_convergence;
    }
    moments = *fit;
    for (const double x : record.exact)
        excluded += fit->skew * (x - fit->mean) < -2 * std::sqrt(fit->variance);
    return Status::ok;
}

}  // namespace lmomkit::censored

void lmomkit::api::expected_moments(const CensoredRecords& records, const EmaSpec& spec,
                                    const Fits& fits, double* details, const Execution& execution) {
    parallel_for(records.size, 3e5 * double(records.size), execution, [&]() -> Worker {
        return [&](std::size_t at) {
            const censored::EmaFit fit(records.of(at), spec);
            const auto [mean, variance, skew] = fit.moments;
            for (std::size_t j = 0; const double value : {mean, std::sqrt(variance), skew})
                fits.params[j++ * records.size + at] = value;
            for (std::size_t j = 0;
                 const double value : std::bit_cast<std::array<double, ema_details>>(fit.details))
                details[j++ * records.size + at] = value;
            fits.status[at] = fit.status, fits.excluded[at] = fit.excluded;
        };
    });
}
