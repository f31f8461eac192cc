// Profile limits and design-life levels.
#include "fit/profile.hpp"
#include "numerics/roots.hpp"
#include "regression/models.hpp"
#include "regression/surface.hpp"

namespace lmomkit::api {

void profile(const Observed& observed, const RegressionSpec& spec, const Regressions& fits,
             const MovingLevels& levels, double z, double* out, const Execution& execution) {
    using namespace likelihood;
    const EstimatorSpec& estimator = spec.estimator;
    const Problem problem{find_family(estimator.family), estimator.method, estimator.fixed_loc};
    const std::size_t steps = steps_of(levels);
    const double cost = 3e3 * double((observed.x.length + 1) * levels.count * steps + 1);
    for_each_vector(fits.size, cost, execution, [&] {
        return [&, panel = Panel(spec)](std::size_t first) mutable {
            panel.load(observed, first, 1);
            const Models models(spec, fits, {fits.size, first, 1}, panel.units);
            std::vector<Tails> tails;
            for (std::size_t j = 0; j < levels.count; ++j) tails.push_back(models.tails(levels, j));
            for (std::size_t step = 0; step < steps; ++step) {
                const PerSlope offsets = models.offsets(levels, step);
                panel.recentre(models.covariates(levels, step));
                Params params = models.params;
                params[0] = models.drift.forward(params[0], offsets.data());
                params[1] *= math::exp(models.drift.growth(offsets.data()));
                const MovingData data{spec, panel, params[0], params[1]};
                PerSlope slopes = models.drift.slopes;
                for (std::size_t j = 0; j < spec.slopes(); ++j) slopes[j] /= data.unit_of_slope(j);
                const auto look = [&](const MovingVector& at, Mask active) {
                    check_interrupt();
                    return survey(law_of(problem.family.traits), data, at, active);
                };
                const LikelihoodProfile<with_slopes> likelihood(problem, look, panel.n, params,
                                                                {slopes.data(), spec.slopes()});
                store_limits(likelihood, tails, z, out + step * fits.size + first,
                             steps * fits.size, fits.size - first);
            }
        };
    });
}

void design_life_level(const RegressionSpec& spec, const Regressions& fits,
                       const MovingLevels& levels, double* out, const Execution& execution) {
    const std::size_t steps = steps_of(levels);
    const double sign = levels.upper ? 1 : -1;
    for_each_vector(fits.size, 100 * double(steps), execution, [&] {
        return [&, offsets = std::vector<PerSlope>(steps)](std::size_t first) mutable {
            const Models models(spec, fits, {fits.size, first, 1},
                                likelihood::everywhere<most_slopes>(1.0));
            // The level lies among those that would give each step an equal share of the risk.
            const Vec wanted = math::log1p(-models.chosen.row(levels.probabilities, 0));
            const Tails share{wanted / double(steps), math::log1mexp(wanted / double(steps))};
            const Vec even = models.family.quantile(
                models.params, models.family.point(levels.upper ? share : share.mirrored()));
            Vec least(infinity), most(-infinity), zero_unless_nan(0.0);
            for (std::size_t step = 0; step < steps; ++step) {
                offsets[step] = models.offsets(levels, step);
                const Vec level = sign * models.drift.forward(even, offsets[step].data());
                least = min(least, level), most = max(most, level),
                zero_unless_nan += level - level;
            }
            const auto level_at = [&](Vec x) { return sign * fma(x - 1.0, most - least, least); };
            const auto excess_risk = [&](Vec x, Mask) {
                Vec log_safe(0.0), values[math::block];
                Tails found[math::block];
                in_pieces(steps, math::block, [&](std::size_t start, std::size_t size) {
                    for (std::size_t i = 0; i < size; ++i)
                        values[i] = models.drift.back(level_at(x), offsets[start + i].data());
                    models.family.tails(models.params, {values, size}, found);
                    for (const Tails& tails : std::span(found, size))
                        log_safe += levels.upper ? tails.log_cdf : tails.log_sf;
                });
                return min(log_safe / wanted, Vec(1e6)) - 1.0;
            };
            // From 1 to 2, since the root's tolerance is relative.
            const Mask valid = zero_unless_nan == Vec(0.0);
            const Bracket bracket{1.0, 2.0, excess_risk(1.0, valid), excess_risk(2.0, valid)};
            const Mask apart = valid & (bracket.f_low > Vec(0.0)) & (bracket.f_high < Vec(0.0));
            const Root root = refine_root(excess_risk, bracket, apart, 1e-14);
            const Mask found = valid & (root.converged | !apart);
            store_some(where(found, level_at(root.x), not_a_number), out + first,
                       fits.size - first);
        };
    });
}

}  // namespace lmomkit::api
