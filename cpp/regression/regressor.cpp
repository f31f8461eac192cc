#include "regression/regressor.hpp"

#include "fit/likelihood.hpp"
#include "regression/surface.hpp"
#include "simd/sort.hpp"

namespace lmomkit {
namespace {

EstimatorSpec without_likelihood(EstimatorSpec spec) {
    if (spec.method.kind == MethodKind::likelihood) spec.method = {};
    return spec;
}

}  // namespace

Regressor::Regressor(const RegressionSpec& spec, bool for_replicates)
    : drift{spec},
      spec_(spec),
      by_likelihood_(spec.estimator.method.kind == MethodKind::likelihood),
      for_replicates_(for_replicates),
      problem_{find_family(spec.estimator.family), spec.estimator.method, spec.estimator.fixed_loc},
      estimator_(without_likelihood(spec.estimator)),
      stationary_(spec.estimator),
      score_(problem_.family, {Statistic::log_likelihood}),
      by_ranks_(for_replicates || by_likelihood_ ? 1e-3 : 1e-12) {}

void Regressor::fit(const Panel& panel) {
    drift.slopes.fill(0.0);
    drift.pivot = problem_.fixed_loc && spec_.about_loc ? panel.known_loc : 0.0;
    const Vec status = find_slopes(panel, by_likelihood_);
    fit_residuals(panel);
    if (by_likelihood_) {
        maximise(panel);
        // Least squares may be led astray by an outlier. Then start from ranks, or from no slope.
        for (const bool by_ranks : {true, false}) {
            const Mask failed =
                (panel.n > Vec(0.0)) & (estimate.status >= code(Status::no_convergence));
            if (none(failed)) break;
            const auto [kept, slopes] = std::pair(estimate, drift.slopes);
            drift.slopes.fill(0.0);
            if (by_ranks) find_slopes(panel, false);
            fit_residuals(panel);
            estimate.status = where(failed, estimate.status, code(Status::too_few));
            maximise(panel);
            const Mask mended = failed & estimate.ok();
            estimate.status = where(mended, estimate.status, kept.status);
            for (std::size_t j = 0; j < kept.params.size(); ++j)
                estimate.params[j] = where(mended, estimate.params[j], kept.params[j]);
            for (std::size_t j = 0; j < spec_.slopes(); ++j)
                drift.slopes[j] = where(mended, drift.slopes[j], slopes[j]);
        }
    }
    estimate.status = where(status == code(Status::ok), estimate.status, status);
    for (Vec& value : estimate.params) value = where(estimate.ok(), value, not_a_number);
    for (Vec& slope : drift.slopes) slope = where(estimate.ok(), slope, not_a_number);
    drift.turn_about(estimate.params[0]);
}

// Of the shift; or else of the growth, from the logarithms of the heights above the pivot. Where
// that is a loc yet to be found, only the likelihood can tell. Returns the status.
Vec Regressor::find_slopes(const Panel& panel, bool roughly) {
    const bool stretches = spec_.shifts == 0;
    if (stretches && spec_.about_loc && by_likelihood_) return panel.status;
    std::array<Lanes, most_slopes> slopes{};
    Lanes status = unpack(panel.status);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        panel.copy_lane(lane, record_);
        if (record_.empty()) continue;
        if (const double pivot = drift.pivot.get(lane); stretches) {
            if (!for_replicates_ && !(std::ranges::min(record_) > pivot)) {
                if (!by_likelihood_) status[lane] = double(Status::below_bound);
                continue;
            }
            for (double& value : record_) value = std::log(std::max(value - pivot, 1e-300));
        }
        const Design& design = panel.design(lane, stretches);
        const Slopes found =
            roughly && !stretches ? design.least_squares(record_) : by_ranks_(design, record_);
        for (std::size_t j = 0; j < design.count(); ++j)
            slopes[j][lane] = found[j] * design.unit(j);
    }
    for (std::size_t j = 0; j < spec_.slopes(); ++j) drift.slopes[j] = pack(slopes[j]);
    return pack(status);
}

const Sample& Regressor::sorted(const Panel& panel, const Drift& by) {
    rows_.resize(panel.values.size() + 1);
    for (std::size_t row = 0; row < panel.values.size(); ++row) {
        const Vec x = by.back(panel.values[row], panel.offsets(row));
        rows_[row] = where(panel.has(row) & !isnan(x), x, infinity);
    }
    sort_lanes(rows_.data(), panel.values.size());
    sample_.point_at(rows_.data());
    sample_.set_counts(panel.n);
    sample_.known_loc = panel.known_loc;
    sample_is_current_ = false;
    return sample_;
}

const Sample& Regressor::residuals(const Panel& panel) {
    return sample_is_current_ ? sample_ : sorted(panel, drift);
}

void Regressor::fit_residuals(const Panel& panel) {
    const Sample& sample = sorted(panel, drift);
    estimator_.fit({&sample, 1}, {&estimate, 1});
    sample_is_current_ = !by_likelihood_;
    // Values that lie on the line leave nothing but rounding.
    Vec size(0.0);
    for (const Vec x : panel.values) size = max(size, abs(x));
    const Mask on_line = sample.largest() - sample.smallest() <= 4e-15 * size;
    estimate.status = where(on_line, code(Status::constant), estimate.status);
}

// From the slopes so far, and the fit to their residuals.
void Regressor::maximise(const Panel& panel) {
    using namespace likelihood;
    const Start start = start_from(problem_, problem_.method.prior, sample_, estimate);
    MovingData data{spec_, panel, start.data.origin, start.data.unit};
    DomainOf<with_slopes> domain;
    MovingVector at{};
    std::ranges::copy(start.at, at.begin()), std::ranges::copy(start.free, domain.free.begin());
    for (std::size_t j = 0; j < spec_.slopes(); ++j) {
        at[parameters + j] = drift.slopes[j] / data.unit_of_slope(j);
        domain.free[parameters + j] = Mask(true);
    }
    const Law law = law_of(problem_.family.traits);
    const auto look = [&](const MovingVector& point, Mask active) {
        return survey(law, data, point, active);
    };
    // A Pareto's loc rises until it meets the values. If it moves, which of them stop it is
    // unknown, so a barrier holds it off them all, and is weakened step by step.
    if (law == Law::pareto && !problem_.fixed_loc && (spec_.shifts > 0 || !spec_.about_loc)) {
        at[loc] = -0.1, domain.free[loc] = Mask(true);
        for (data.barrier = 1e-2; data.barrier > (for_replicates_ ? 1e-4 : 1e-9);
             data.barrier /= 10) {
            domain.least_gain = 1e-3 * data.barrier / 64;
            find_maximum(look, law, start, domain, at, estimate);
        }
    } else {
        find_maximum(look, law, start, domain, at, estimate);
    }
    estimate.params = params_at(start.data, at);
    for (std::size_t j = 0; j < spec_.slopes(); ++j)
        drift.slopes[j] = at[parameters + j] * data.unit_of_slope(j);
    finish(problem_, {&estimate, 1});
}

Vec Regressor::gain(const Panel& panel, Vec log_likelihood) {
    const Sample& sample = sorted(panel, {spec_});
    Estimate without;
    stationary_.fit({&sample, 1}, {&without, 1});
    const auto prior = [&](const Estimate& e) {
        return likelihood::LogPrior(problem_.method.prior, e.params[2]).value;
    };
    return (log_likelihood + prior(estimate)) - (score_(sample, without.params) + prior(without));
}

}  // namespace lmomkit
