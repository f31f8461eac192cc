#include "fit/estimator.hpp"

namespace lmomkit {
namespace {

// The moments that the solver matches. Likelihood and least squares begin from L-moments.
Method solver_method(const Method& method) {
    return method.is_linear() || method.kind == MethodKind::product ? method : Method{};
}

// The standard deviation with n - 1, and the skewness with the usual n / ((n - 1) (n - 2)).
void to_product_moments(const Sample& sample, Estimate& e) {
    const Vec n = sample.n;
    const auto [second, third] = central_moments(sample, e.moments[0], e.moments[1]);
    const Vec variance = second * n / (n - 1.0);
    e.moments = {e.moments[0], e.moments[1] * sqrt(variance),
                 e.moments[1] * third * n * n / ((n - 1.0) * (n - 2.0) * variance), not_a_number,
                 not_a_number};
}

}  // namespace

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

Sample Estimator::logarithms(const Sample& sample) {
    logs_.resize(sample.longest + 1);
    for (std::size_t row = 0; row < sample.longest; ++row) {
        const Vec x = where(sample.has(row) & (sample.rows[row] > Vec(0.0)), sample.rows[row], 1.0);
        logs_[row] = math::log(x) / std::numbers::ln10;
    }
    Sample transformed = sample;
    transformed.point_at(logs_.data());
    return transformed;
}

void Estimator::take_moments(const Sample& sample, Estimate& e) {
    e.params[0] = std::isnan(loc_) ? sample.known_loc : Vec(loc_);
    e.params[2] = e.params[3] = 0.0;
    kernel_(sample, e.moments.data());
    e.fail(sample.n < Vec(double(kernel_.fewest_values())), Status::too_few);
    const Vec smallest = sample.smallest();
    if (problem_.fixed_loc)
        e.fail((smallest < e.params[0]) & is_finite(e.moments[0]), Status::below_bound);
    if (method_.quantile == QuantileKind::kernel_raw)  // gives even a constant a spread
        e.fail((smallest == sample.largest()) & is_finite(smallest), Status::constant);
    screen_moments(problem_, e);
    if (method_.kind == MethodKind::product) to_product_moments(sample, e);
}

void Estimator::fit(std::span<const Sample> samples, std::span<Estimate> estimates) {
    estimates = estimates.first(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
        Estimate& e = estimates[i];
        e.status = code(Status::ok);
        if (family().traits.logarithmic) {
            e.fail(samples[i].smallest() <= Vec(0.0), Status::below_bound);
            take_moments(logarithms(samples[i]), e);
        } else {
            take_moments(samples[i], e);
        }
    }
    if (method_.kind != MethodKind::least_squares) solver_->solve(estimates);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        if (method_.kind == MethodKind::likelihood)
            maximise_likelihood(problem_, samples[i], estimates[i]);
        if (method_.kind == MethodKind::least_squares)
            regress(problem_, method_.regress_data, samples[i], positions_.of(samples[i]),
                    estimates[i]);
        finish(problem_, estimates[i]);
    }
}

}  // namespace lmomkit
