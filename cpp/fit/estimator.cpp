#include "fit/estimator.hpp"

namespace lmomkit {
namespace {

// The moments that the solver matches. Likelihood and least squares begin from L-moments.
Method solver_method(const Method& method) {
    return method.is_linear() || method.kind == MethodKind::product ? method : Method{};
}

}  // namespace

void to_product_moments(const Sample& sample, Estimate& e) {
    const Vec n = sample.n;
    const auto [second, third] = central_moments(sample, e.moments[0], e.moments[1]);
    const Vec variance = second * n / (n - 1.0);
    e.moments = {e.moments[0], e.moments[1] * sqrt(variance),
                 e.moments[1] * third * n * n / ((n - 1.0) * (n - 2.0) * variance), not_a_number,
                 not_a_number};
}

std::pair<Vec, Vec> central_moments(const Sample& sample, Vec mean, Vec unit) {
    Vec first(0.0), second(0.0), third(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row) {
        const Vec d = where(sample.has(row), (sample.rows[row] - mean) / unit, 0.0);
        first += d;
        second = fma(d, d, second);
        third = fma(d * d, d, third);
    }
    // `first` is what rounding the mean left over.
    first /= sample.n;
    second = second / sample.n - first * first;
    return {second, third / sample.n - first * (3.0 * second + first * first)};
}

Estimator::Estimator(const EstimatorSpec& spec, std::size_t moments_wanted, bool tabulate)
    : method_(spec.method),
      loc_(spec.loc),
      problem_{find_family(spec.family), solver_method(spec.method), spec.fixed_loc, tabulate},
      kernel_(method_.is_linear() ? method_ : Method{},
              std::max(problem_.moments_needed(), moments_wanted)),
      solver_(solver_for(problem_)),
      positions_(problem_.family, method_.position) {}

bool Estimator::needs_rows(const EstimatorSpec& spec) {
    return !spec.method.is_linear() || find_family(spec.family).traits.logarithmic;
}

std::span<const Sample> Estimator::logarithms(std::span<const Sample> samples) {
    logarithms_.resize(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const Sample& sample = samples[i];
        Scratch<Vec>& logs = log_rows_[i];
        logs.resize(sample.longest + 1);
        const std::span used(logs.data(), sample.longest);
        for (std::size_t row = 0; row < sample.longest; ++row)
            used[row] =
                where(sample.has(row) & (sample.rows[row] > Vec(0.0)), sample.rows[row], 1.0);
        math::log_each(used);
        for (Vec& value : used) value /= std::numbers::ln10;
        (logarithms_[i] = sample).point_at(logs.data());
    }
    return logarithms_;
}

// The faults that the moments alone do not show.
void Estimator::screen_sample(const Sample& sample, Estimate& e) const {
    e.status = code(Status::ok);
    e.params[2] = e.params[3] = 0.0;
    if (!sample.even || sample.longest < kernel_.fewest_values())
        e.fail(sample.n < Vec(double(kernel_.fewest_values())), Status::too_few);
    if (family().traits.logarithmic) e.fail(sample.smallest() <= Vec(0.0), Status::below_bound);
    if (problem_.fixed_loc) {
        e.params[0] = std::isnan(loc_) ? sample.known_loc : Vec(loc_);
        e.fail((sample.smallest() < e.params[0]) & is_finite(e.moments[0]), Status::below_bound);
    }
    if (method_.quantile == QuantileKind::kernel_raw)  // gives even a constant a spread
        e.fail(sample.largest() - sample.smallest() == Vec(0.0), Status::constant);
}

void Estimator::fit(std::span<const Sample> samples, std::span<Estimate> estimates) {
    estimates = estimates.first(samples.size());
    const std::span<const Sample> fitted =
        family().traits.logarithmic ? logarithms(samples) : samples;
    kernel_(fitted, estimates[0].moments.data(), sizeof(Estimate) / sizeof(Vec));
    for (std::size_t i = 0; i < samples.size(); ++i) screen_sample(samples[i], estimates[i]);
    screen_moments(problem_, estimates);
    const auto for_each = [&](MethodKind kind, auto step) {
        for (std::size_t i = 0; method_.kind == kind && i < samples.size(); ++i)
            step(fitted[i], estimates[i]);
    };
    for_each(MethodKind::product, to_product_moments);
    if (method_.kind != MethodKind::least_squares) solver_->solve(estimates);
    for_each(MethodKind::likelihood, [&](const Sample& sample, Estimate& e) {
        maximise_likelihood(problem_, method_.prior, sample, e);
    });
    for_each(MethodKind::least_squares, [&](const Sample& sample, Estimate& e) {
        regress(problem_, method_.regress_data, sample, positions_.of(sample), e);
    });
    finish(problem_, estimates);
}

}  // namespace lmomkit
