// Maximum likelihood and its profile, for censored records.
#include "fit/likelihood.hpp"

#include "censored/surface.hpp"
#include "drivers/arrays.hpp"
#include "fit/estimator.hpp"
#include "fit/profile.hpp"

namespace lmomkit::api {
namespace {

using namespace likelihood;
using censored::CensoredLanes;

// The estimate has the fit by L-moments to the typical values. Returns the log-likelihood.
Vec maximise(const Problem& problem, const CensoredLanes& record, Estimate& e) {
    const Law law = law_of(problem.family.traits);
    Start start = start_from(problem, problem.method.prior, record.typical, e);
    Domain domain{start.free};
    if (law == Law::pareto && problem.fixed_loc) {
        e.fail(record.lowest_upper <= start.data.origin, Status::below_bound);
    } else if (law == Law::pareto) {
        // Censored years may hold loc below the smallest exact value, which it cannot pass.
        const Vec smallest = record.exact.rows[0];
        const Vec bound = min(start.data.origin, record.lowest_upper - 0.1 * start.data.unit);
        start.data.origin = where(is_finite(smallest), smallest, bound);
        start.at[loc] = (bound - start.data.origin) / start.data.unit;
        domain.free[loc] = Mask(true),
        domain.highest[loc] = where(is_finite(smallest), 0.0, infinity);
    }
    const auto look = [&](const Vector& at, Mask active) {
        return record.survey(law, start.data, at, active);
    };
    find_maximum(look, law, start, domain, start.at, e);
    if (law == Law::pareto)
        e.status = where(e.status == code(Status::boundary), code(Status::ok), e.status);
    e.params = params_at(start.data, start.at);
    finish(problem, {&e, 1});
    const Vec found =
        look(start.at, e.ok()).value - LogPrior(problem.method.prior, start.at[shape_k]).value;
    // The search leaves these out of each exact value's log density.
    const Vec constant = math::log(start.data.unit) + (law == Law::normal ? log_root_two_pi : 0.0);
    return where(e.ok(), found - record.exact.n * constant, not_a_number);
}

}  // namespace

void fit(const CensoredRecords& records, const EstimatorSpec& spec, const double* locs,
         const Fits& fits, double* log_likelihood, const Execution& execution) {
    const Problem problem{find_family(spec.family), spec.method, spec.fixed_loc};
    for_each_vector(records.size, 200 * double(records.rows + 1), execution, [&] {
        return [&, by_moments = Estimator({spec.family, {}, spec.fixed_loc, spec.loc})](
                   std::size_t first) mutable {
            const std::size_t left = records.size - first;
            CensoredLanes record(records, first);
            if (locs) record.typical.known_loc = load_some(locs + first, left);
            Estimate e;
            by_moments.fit({&record.typical, 1}, {&e, 1});
            store_some(maximise(problem, record, e), log_likelihood + first, left);
            store_rows(e.params.data(), problem.family.parameter_count(), fits.params, records.size,
                       first);
            store_status(e.status, fits.status + first, left);
            store_some(Vec(0.0), fits.excluded + first, left);
        };
    });
}

void profile(const CensoredRecords& records, const EstimatorSpec& spec, const double* params,
             const Probabilities& probabilities, double z, double* out,
             const Execution& execution) {
    const Problem problem{find_family(spec.family), spec.method, spec.fixed_loc};
    const std::vector<Tails> levels = tails_of(probabilities);
    for_each_vector(records.size, 2e3 * double(records.rows * levels.size() + 1), execution, [&] {
        return [&](std::size_t first) {
            const CensoredLanes record(records, first);
            const Params fit = load_params({spec.family, params, records.size},
                                           problem.family.parameter_count(), first);
            const Data frame{record.exact, fit[0], fit[1], spec.method.prior};
            const auto look = [&](const Vector& at, Mask active) {
                return record.survey(law_of(problem.family.traits), frame, at, active);
            };
            LikelihoodProfile<parameters> likelihood(problem, look, record.typical.n, fit);
            likelihood.let_bound_rise_to(record.exact.rows[0]);
            store_limits(likelihood, levels, z, out + first, records.size, records.size - first);
        };
    });
}

}  // namespace lmomkit::api
