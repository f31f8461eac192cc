#include "fit/matcher.hpp"

#include "fit/climb.hpp"

namespace lmomkit {

using namespace likelihood;

Matcher::Matcher(const EstimatorSpec& spec)
    : method_(spec.method),
      problem_{find_family(spec.family), spec.method, spec.fixed_loc},
      kernel_(method_.is_linear() ? method_ : Method{},
              method_.is_linear() ? problem_.moments_needed() : 2),
      positions_(problem_.family, method_.position) {}

void Matcher::aim(const std::array<double, 2>& targets) {
    const Traits& traits = problem_.family.traits;
    targets_ = targets;
    at_ = {traits.variate == Variate::exponential ? 0.0 : -0.25, -0.25,
           traits.shapes > 0 ? targets[0] : 0.0, traits.shapes > 1 ? targets[1] : fixed_h(traits)};
}

Matcher::Reading Matcher::operator()(const Sample& sample, Mask active) {
    if (method_.kind == MethodKind::likelihood) return by_likelihood(sample, active);
    Estimate e{};
    kernel_(sample, e.moments.data());
    e.params[0] = sample.known_loc;
    if (method_.kind != MethodKind::least_squares) return by_moments(sample, e);
    const Vec k = problem_.bent().k_of(targets_[0]);
    const Line line = fit_line(problem_, method_.regress_data, sample, positions_.of(sample), e, k);
    return {{-line.straightening, 0.0}, line.loc, line.scale};
}

Matcher::Reading Matcher::by_moments(const Sample& sample, Estimate& e) const {
    if (method_.kind == MethodKind::product) to_product_moments(sample, e);
    const auto& m = e.moments;
    if (!problem_.fixed_loc)
        return {{m[2] / m[1] - targets_[0], m[3] / m[1] - targets_[1]}, m[0], m[1]};
    const Vec height = m[0] - sample.known_loc;
    return {{m[1] / height - targets_[0], 0.0}, sample.known_loc, height};
}

// Loc and scale are fitted with the shapes held. The gaps are then the likelihood's slopes in
// those.
Matcher::Reading Matcher::by_likelihood(const Sample& sample, Mask active) {
    const Law law = law_of(problem_.family.traits);
    // The median and the quartiles move little with the tails, so one climb starts near the next.
    const std::size_t n = sample.longest;
    const Vec lowest = problem_.fixed_loc ? sample.known_loc : sample.smallest();
    const Vec origin = law == Law::pareto ? lowest : sample.rows[n / 2];
    const Data data{sample, origin, sample.rows[n - 1 - n / 4] - sample.rows[n / 4], method_.prior};
    const auto look = [&](const Vector& at, Mask wanted) { return survey(law, data, at, wanted); };
    // The last step is taken as well, so the error is about this gain, not its root.
    const Domain domain{.free = {Mask(law != Law::pareto), Mask(true), Mask(false), Mask(false)},
                        .least_gain = problem_.family.traits.shapes > 1 ? 1e-3 : 1e-9};
    Vector at = at_;
    const Summit summit = climb(look, domain, sample.n, at, active & (data.unit > Vec(0.0)), never);
    for (int i = 0; i < 4; ++i) at_[i] = where(summit.converged, at[i], at_[i]);

    // The surface is that before the climb's last step, so its slopes are carried along that step.
    const Surface& s = summit.surface;
    Vector step;
    newton_step(s, domain.free, 0.0, step);
    Reading reading{{}, fma(data.unit, at[loc], data.origin), data.unit * math::exp(at[log_scale])};
    for (const int shape : {shape_k, shape_h}) {
        const Vec slope = s.gradient[shape] - s.curvature[shape][loc] * step[loc] -
                          s.curvature[shape][log_scale] * step[log_scale];
        reading.gaps[shape - shape_k] = where(summit.converged, -slope / sample.n, not_a_number);
    }
    return reading;
}

}  // namespace lmomkit
