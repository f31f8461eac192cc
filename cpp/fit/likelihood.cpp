// Maximum likelihood for kappa and its special cases.
#include "fit/climb.hpp"
#include "fit/estimator.hpp"

namespace lmomkit {
namespace {

using namespace likelihood;

// With m of n values tied at the bottom, the likelihood has no bound for k < -(n - m) / m.
Vec spike_threshold(const Sample& sample) {
    Vec tied(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row)
        tied += count_of(sample.rows[row] == sample.rows[0]);
    return 1.0 - sample.n / tied;
}

// The likelihood grows without limit where the density has a pole at an end of the support, and
// where the scale collapses into a spike on the smallest values.
Mask is_unbounded(Law law, const Vector& at, Vec spike_below) {
    constexpr double pole = 0.999;
    const Vec k = at[shape_k], h = at[shape_h];
    const Mask collapsed = (k > Vec(pole)) | (k < spike_below) | (at[log_scale] < Vec(-30.0));
    if (law != Law::kappa) return collapsed;
    return collapsed | (h > Vec(pole)) | ((h < Vec(0.0)) & (k * h > Vec(pole)));
}

void find_maximum(Law law, const Data& data, const Freedom& free, Vector& at, Estimate& e) {
    const Vec spike_below = max(spike_threshold(data.sample), Vec(-20.0));
    const auto look = [&](const Vector& point, Mask active) {
        return survey(law, data, point, active);
    };
    // A local maximum among the spiking shapes is given time to be found.
    const auto diverges = [&](const Vector& point, int iteration) {
        return is_unbounded(law, point, iteration < 50 ? -20.0 : spike_below);
    };
    const Summit summit = climb(look, {free}, data.sample.n, at, e.ok(), diverges);
    e.fail(summit.on_boundary, Status::boundary);
    e.fail(summit.abandoned, Status::unbounded);
    e.fail(!summit.converged, Status::no_convergence);
}

}  // namespace

void maximise_likelihood(const Problem& problem, const Sample& sample, Estimate& e) {
    const Traits& traits = problem.family.traits;
    const Vec mean = e.moments[0], l2 = e.moments[1];
    // Only the data's own faults count; L-moments outside the family's range just give no start.
    const Mask started = e.ok();
    const Mask sound = (e.status == code(Status::out_of_range)) |
                       (e.status == code(Status::no_convergence)) |
                       ((e.status == code(Status::imprecise)) & (l2 > Vec(1e-300)));
    e.status = where(sound, code(Status::ok), e.status);
    e.kurtosis = not_a_number;
    if (traits.variate == Variate::normal) {
        e.params[1] = l2 * sqrt(central_moments(sample, mean, l2).first);
        return;
    }

    Data data{sample, mean, l2};
    const Law law = law_of(traits);
    const Freedom free = {Mask(law != Law::pareto), Mask(true), Mask(traits.shapes > 0),
                          Mask(traits.shapes > 1)};
    Vector at;
    if (law == Law::pareto) {
        // The likelihood rises with loc, which the smallest value therefore fixes.
        data.origin = problem.fixed_loc ? e.params[0] : sample.smallest();
        const Vec height = (mean - data.origin) / l2;
        const Vec k = traits.shapes > 0 ? clip(height - 2.0, Vec(-0.9), Vec(0.7)) : 0.0;
        at = {0.0, math::log(height * (1.0 + k)), k, 1.0};
    } else {
        const Vec k = traits.shapes > 0 ? e.params[2] : 0.0;
        const Vec h = traits.shapes > 1 ? e.params[3] : fixed_h(traits);
        const Mask usable = started & (abs(k) < Vec(0.9)) & (h < Vec(0.9));
        // Otherwise start from the Gumbel distribution with these L-moments.
        at = {where(usable, (e.params[0] - mean) / l2, -std::numbers::egamma / std::numbers::ln2),
              math::log(where(usable, e.params[1] / l2, 1 / std::numbers::ln2)),
              where(usable, k, 0.0), where(usable | !free[shape_h], h, 0.0)};
    }
    find_maximum(law, data, free, at, e);
    e.params = {fma(l2, at[loc], data.origin), l2 * math::exp(at[log_scale]), at[shape_k],
                at[shape_h], 0.0};
}

}  // namespace lmomkit
