#include "fit/likelihood.hpp"

#include "fit/estimator.hpp"

namespace lmomkit::likelihood {
namespace {

// With m of n values tied at the bottom, the likelihood has no bound for k < -(n - m) / m.
Vec spike_threshold(const Sample& sample) {
    Vec tied(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row)
        tied += count_of(sample.rows[row] == sample.rows[0]);
    return 1.0 - sample.n / tied;
}

}  // namespace

Start start_from(const Problem& problem, const ShapePrior& prior, const Sample& sample,
                 Estimate& e) {
    const Traits& traits = problem.family.traits;
    const Vec mean = e.moments[0], l2 = e.moments[1];
    const Mask started = e.ok();
    const Mask sound = (e.status == code(Status::out_of_range)) |
                       (e.status == code(Status::no_convergence)) |
                       ((e.status == code(Status::imprecise)) & (l2 > Vec(1e-300)));
    e.status = where(sound, code(Status::ok), e.status);
    e.kurtosis = not_a_number;

    const bool is_pareto = law_of(traits) == Law::pareto;
    Start start{{sample, mean, l2, prior},
                {Mask(!is_pareto), Mask(true), Mask(traits.shapes > 0), Mask(traits.shapes > 1)},
                {},
                max(spike_threshold(sample), Vec(-20.0))};
    if (is_pareto) {
        // The likelihood rises with loc, which the smallest value therefore fixes.
        start.data.origin = problem.fixed_loc ? e.params[0] : sample.smallest();
        const Vec height = (mean - start.data.origin) / l2;
        const Vec k = traits.shapes > 0 ? clip(height - 2.0, Vec(-0.9), Vec(0.7)) : 0.0;
        start.at = {0.0, math::log(height * (1.0 + k)), k, 1.0};
    } else {
        const Vec k = traits.shapes > 0 ? e.params[2] : 0.0;
        const Vec h = traits.shapes > 1 ? e.params[3] : fixed_h(traits);
        const Mask usable = started & (abs(k) < Vec(0.9)) & (h < Vec(0.9));
        // Otherwise start from the Gumbel distribution with these L-moments.
        start.at = {
            where(usable, (e.params[0] - mean) / l2, -std::numbers::egamma / std::numbers::ln2),
            math::log(where(usable, e.params[1] / l2, 1 / std::numbers::ln2)),
            where(usable, k, 0.0), where(usable | !start.free[shape_h], h, 0.0)};
    }
    if (prior.exists()) start.at[shape_k] = clip(start.at[shape_k], Vec(-0.4), Vec(0.4));
    return start;
}

}  // namespace lmomkit::likelihood

void lmomkit::maximise_likelihood(const Problem& problem, const ShapePrior& prior,
                                  const Sample& sample, Estimate& e) {
    using namespace likelihood;
    Start start = start_from(problem, prior, sample, e);
    const Law law = law_of(problem.family.traits);
    if (law == Law::normal) {
        const Vec mean = e.moments[0], l2 = e.moments[1];
        e.params[1] = l2 * sqrt(central_moments(sample, mean, l2).first);
        return;
    }
    const auto look = [&](const Vector& at, Mask active) {
        return survey(law, start.data, at, active);
    };
    find_maximum(look, law, start, Domain{start.free}, start.at, e);
    e.params = params_at(start.data, start.at);
}
