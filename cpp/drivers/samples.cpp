// The entry points that read the caller's data.
#include "drivers/arrays.hpp"
#include "drivers/prepared.hpp"
#include "fit/excluded.hpp"
#include "fit/profile.hpp"
#include "moments/loader.hpp"
#include "select/procedure.hpp"

namespace lmomkit::api {
namespace {

// Calls visit(samples, first) for each sorted group. `cost` is in nanoseconds for each value.
template <class MakeVisitor>
void for_each_group(const Series& series, bool need_rows, double cost, const Execution& execution,
                    MakeVisitor make_visitor) {
    const auto make_loading_visitor = [&] {
        return [loader = Loader(series, need_rows), visit = make_visitor()](
                   std::size_t first) mutable { visit(loader.load(first), first); };
    };
    for_each_vector(series.size, cost * double(series.length + 8), execution, make_loading_visitor,
                    Loader::group_of(series) * lanes);
}

double cost_of(const EstimatorSpec& spec) {
    return spec.method.is_linear() && find_family(spec.family).traits.shapes < 2 ? 2 : 30;
}

std::size_t values_present(const Sample& sample, std::size_t available) {
    std::size_t total = 0;
    for (std::size_t lane = 0; lane < std::min(lanes, available); ++lane)
        total += sample.counts[lane];
    return total;
}

void store_fit(const Family& family, const Sample& sample, const Estimate& e, const Fits& fits,
               std::size_t size, std::size_t at) {
    store_rows(e.params.data(), family.parameter_count(), fits.params, size, at);
    store_status(e.status, fits.status + at, size - at);
    store_some(count_excluded(family, sample, e.params), fits.excluded + at, size - at);
}

// Divides the moments from the third on by the second, and says why any is missing.
Vec finish_moments(const Sample& sample, const MomentKernel& kernel, bool ratios, Vec* moments) {
    const std::size_t count = kernel.count();
    ratios = ratios && count > 2;
    Vec zero_if_finite(0.0);
    for (std::size_t row = 0; row < count; ++row) zero_if_finite += moments[row] - moments[row];
    const Mask finite = zero_if_finite == Vec(0.0);
    Mask spread(true);
    if (ratios) {
        spread = abs(moments[1]) >= Vec(1e-300);
        const Vec inverse = where(spread, 1.0 / moments[1], not_a_number);
        for (std::size_t row = 2; row < count; ++row) moments[row] *= inverse;
    }
    Vec status = code(Status::ok);
    if (all(finite & spread)) return status;
    if (ratios)
        status =
            where(spread, status,
                  where(moments[1] == Vec(0.0), code(Status::constant), code(Status::imprecise)));
    for (std::size_t row = 0; row < count; ++row)
        moments[row] = where(finite, moments[row], not_a_number);
    status = where(finite, status, code(Status::not_finite));
    return where(sample.n < Vec(double(kernel.fewest_values())), code(Status::too_few), status);
}

}  // namespace

std::size_t sample_moments(const Series& series, const Method& method, std::size_t count,
                           bool ratios, double* out, Status* status, const Execution& execution) {
    std::atomic<std::size_t> missing = 0;
    for_each_group(series, false, 2, execution, [&] {
        return [&, kernel = MomentKernel(method, count)](std::span<Sample> samples,
                                                         std::size_t at) mutable {
            std::size_t absent = 0;
            Vec group[largest_group * most_moments], *moments = group;
            kernel(samples, group, count);
            for (const Sample& sample : samples) {
                const std::size_t left = series.size - at;
                store_status(finish_moments(sample, kernel, ratios, moments), status + at, left);
                store_rows(moments, count, out, series.size, at);
                if (!sample.even || sample.longest < series.length)
                    absent += std::min(lanes, left) * series.length - values_present(sample, left);
                at += lanes, moments += count;
            }
            if (absent) missing += absent;
        };
    });
    return series.size * series.length - missing;
}

void fit(const Series& series, const EstimatorSpec& spec, const double* locs, const Fits& fits,
         std::int32_t* n, const Execution& execution) {
    for_each_group(series, Estimator::needs_rows(spec), cost_of(spec), execution, [&] {
        return
            [&, estimator = Estimator(spec)](std::span<Sample> samples, std::size_t first) mutable {
                for (std::size_t i = 0, at = first; locs && i < samples.size(); ++i, at += lanes)
                    samples[i].known_loc = load_some(locs + at, series.size - at);
                Estimate estimates[largest_group];
                estimator.fit(samples, estimates);
                for (std::size_t i = 0, at = first; i < samples.size(); ++i, at += lanes) {
                    store_fit(estimator.family(), samples[i], estimates[i], fits, series.size, at);
                    store_some(samples[i].n, n + at, series.size - at);
                }
            };
    });
}

std::function<bool(const OneSeries&, double*)> prepare_moments(const Method& method,
                                                               std::size_t count, bool ratios) {
    return [=, prepared = Prepared<MomentKernel>()](const OneSeries& series, double* out) mutable {
        const auto state = prepared.get(method, count);
        const Sample& sample = state->load(series);
        Vec moments[most_moments];
        state->tool(sample, moments);
        const Vec status = finish_moments(sample, state->tool, ratios, moments);
        for (std::size_t row = 0; row < count; ++row) out[row] = moments[row].first();
        return all(status == code(Status::ok));
    };
}

std::function<bool(const OneSeries&, double, OneFit&)> prepare_fit(const EstimatorSpec& spec) {
    return [spec, prepared = Prepared<Estimator>()](const OneSeries& series, double loc,
                                                    OneFit& out) mutable {
        const auto state = prepared.get(spec);
        const Family& family = state->tool.family();
        Sample& sample = state->load(series);
        sample.known_loc = loc;
        Estimate e;
        state->tool.fit({&sample, 1}, {&e, 1});
        for (std::size_t j = 0; j < family.parameter_count(); ++j)
            out.params[j] = e.params[j].first();
        out.n = std::int32_t(sample.counts[0]);
        out.excluded = std::int32_t(count_excluded(family, sample, e.params).first());
        return all(e.ok());
    };
}

void select(const Series& series, const ProcedureSpec& spec, const double* reference,
            std::span<const Fits> fits, double* scores, std::int32_t* choice, Status* status,
            std::int32_t* n, const Execution& execution) {
    const Distances distances(spec, reference);
    for_each_group(series, true, 30, execution, [&] {
        return [&, procedure = Procedure(spec, {})](std::span<Sample> samples,
                                                    std::size_t at) mutable {
            procedure.fit(samples, &distances);
            for (std::size_t i = 0; i < samples.size(); ++i, at += lanes) {
                for (std::size_t c = 0; const auto& candidate : procedure.candidates()) {
                    store_fit(candidate.estimator.family(), samples[i], candidate.estimates[i],
                              fits[c], series.size, at);
                    store_some(candidate.scores[i], scores + c++ * series.size + at,
                               series.size - at);
                }
                store_some(procedure.choice(i), choice + at, series.size - at);
                store_status(procedure.status(i), status + at, series.size - at);
                store_some(samples[i].n, n + at, series.size - at);
            }
        };
    });
}

std::size_t goodness(const Series& series, const Distributions& distributions,
                     const ScoreSpec& spec, double* out, const Execution& execution) {
    const Family& family = find_family(distributions.family);
    std::atomic<std::size_t> present = 0;
    for_each_group(series, true, 20, execution, [&] {
        return [&, score = Goodness(family, spec)](std::span<Sample> samples,
                                                   std::size_t at) mutable {
            for (const Sample& sample : samples) {
                store_some(score(sample, load_params(distributions, family.parameter_count(), at)),
                           out + at, series.size - at);
                present += values_present(sample, series.size - at);
                at += lanes;
            }
        };
    });
    return present;
}

void profile(const Series& series, const EstimatorSpec& spec, const double* params,
             const Probabilities& probabilities, double z, double* out,
             const Execution& execution) {
    const Problem problem{find_family(spec.family), spec.method, spec.fixed_loc};
    const Distributions fits{spec.family, params, series.size};
    const std::vector<Tails> levels = tails_of(probabilities);
    for_each_group(series, true, 1e3 * double(levels.size()), execution, [&] {
        return [&](std::span<Sample> samples, std::size_t at) {
            for (const Sample& sample : samples) {
                using namespace likelihood;
                const Params fit = load_params(fits, problem.family.parameter_count(), at);
                const Data data{sample, fit[0], fit[1], spec.method.prior};
                const auto look = [&](const Vector& point, Mask active) {
                    return survey(law_of(problem.family.traits), data, point, active);
                };
                const LikelihoodProfile<parameters> likelihood(problem, look, sample.n, fit);
                store_limits(likelihood, levels, z, out + at, series.size, series.size - at);
                at += lanes;
            }
        };
    });
}

void tune(std::span<const double> sorted, const EstimatorSpec& spec,
          std::span<const Method> methods, const ScoreSpec& score_spec, double* scores,
          const Execution& execution) {
    const std::vector<Vec> rows(sorted.begin(), sorted.end());
    const Sample sample(rows.data(), rows.size());
    parallel_for(methods.size(), 1e5 * double(methods.size()), execution, [&]() -> Worker {
        return
            [&, score = Goodness(find_family(spec.family), score_spec)](std::size_t index) mutable {
                Estimate estimate;
                Estimator({spec.family, methods[index], spec.fixed_loc, spec.loc}, 0, false)
                    .fit({&sample, 1}, {&estimate, 1});
                scores[index] = score(sample, estimate.params).first();
            };
    });
}

}  // namespace lmomkit::api
