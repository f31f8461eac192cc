// The entry point that fits a batch.
#include "drivers/arrays.hpp"
#include "fit/excluded.hpp"
#include "regression/regressor.hpp"

namespace lmomkit::api {

void regress(const Observed& observed, const RegressionSpec& spec, const Replicates& permutations,
             const RegressionFits& out, const Execution& execution) {
    const Family& family = find_family(spec.estimator.family);
    for_each_vector(out.size, 100 * double(observed.x.length + 1), execution, [&] {
        return [&, panel = Panel(spec), regressor = Regressor(spec, false),
                test = PermutationTest(permutations.seed, permutations.count),
                record = std::vector<double>()](std::size_t first) mutable {
            const std::size_t left = out.size - first;
            panel.load(observed, first, 1);
            regressor.fit(panel);
            const Estimate& e = regressor.estimate;
            store_rows(e.params.data(), family.parameter_count(), out.params, out.size, first);
            for (std::size_t j = 0; j < spec.slopes(); ++j) {
                const std::size_t at = j * out.size + first;
                store_some(regressor.drift.slopes[j] / panel.units[j], out.slopes + at, left);
                store_some(where(e.ok(), panel.centres[j], not_a_number), out.centres + at, left);
            }
            store_status(e.status, out.status + first, left);
            store_some(panel.counts, out.n + first, left);

            const Sample& residuals = regressor.residuals(panel);
            const Vec log_likelihood = regressor.log_likelihood(residuals);
            store_some(count_excluded(family, residuals, e.params), out.excluded + first, left);
            store_some(log_likelihood, out.log_likelihood + first, left);
            if (spec.estimator.method.kind == MethodKind::likelihood)
                return store_some(regressor.gain(panel, log_likelihood), out.evidence + first,
                                  left);
            for (std::size_t lane = 0; lane < std::min(lanes, left); ++lane) {
                panel.copy_lane(lane, record);
                out.evidence[first + lane] =
                    out.status[first + lane] == Status::ok
                        ? test(panel.design(lane, spec.shifts == 0), record)
                        : not_a_number;
            }
        };
    });
}

}  // namespace lmomkit::api
