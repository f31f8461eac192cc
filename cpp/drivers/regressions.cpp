// The entry points for distributions that move with covariates.
#include <optional>

#include "drivers/arrays.hpp"
#include "fit/excluded.hpp"
#include "fit/profile.hpp"
#include "numerics/roots.hpp"
#include "regression/regressor.hpp"
#include "regression/surface.hpp"
#include "simulate/draws.hpp"
#include "simulate/inverter.hpp"
#include "simulate/percentiles.hpp"

namespace lmomkit::api {
namespace {

// Series first, first + step, and so on across the lanes, as `Panel::load` takes them.
struct Selection {
    std::size_t size, first, step;

    template <class Read>
    Vec gather(Read read) const {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            values[lane] = read(std::min(first + lane * step, size - 1));
        return pack(values);
    }
    Vec row(const double* table, std::size_t index) const {
        return gather([&](std::size_t series) { return table[index * size + series]; });
    }
};

// Some fitted models, with slopes for covariates in the given units.
struct Models {
    const Family& family;
    Selection chosen;
    Params params{};
    Drift drift;
    PerSlope centres{}, units;

    Models(const RegressionSpec& spec, const Regressions& all, Selection selection,
           const PerSlope& new_units)
        : family(find_family(spec.estimator.family)),
          chosen(selection),
          drift{spec},
          units(new_units) {
        for (std::size_t j = 0; j < family.parameter_count(); ++j)
            params[j] = chosen.row(all.params, j);
        for (std::size_t j = 0; j < spec.slopes(); ++j) {
            drift.slopes[j] = chosen.row(all.slopes, j) * units[j];
            centres[j] = chosen.row(all.centres, j);
        }
        drift.turn_about(params[0]);
    }

    PerSlope covariates(const MovingLevels& levels, std::size_t step) const {
        PerSlope values{};
        for (std::size_t j = 0; j < levels.at.size(); ++j)
            values[j] =
                chosen.gather([&](std::size_t series) { return levels.at[j].of(series)[step]; });
        return values;
    }
    PerSlope offsets(const MovingLevels& levels, std::size_t step) const {
        PerSlope values = covariates(levels, step);
        for (std::size_t j = 0; j < levels.at.size(); ++j)
            values[j] = (values[j] - centres[j]) / units[j];
        return values;
    }
    Tails tails(const MovingLevels& levels, std::size_t index) const {
        const Vec p = chosen.row(levels.probabilities, index);
        return levels.upper ? Tails::above(p) : Tails::below(p);
    }
};

std::size_t steps_of(const MovingLevels& levels) { return levels.at[0].length; }

// Replicates of one series' model, one in each lane.
class Replicator {
  public:
    std::vector<Point> points;  // of the levels
    std::vector<Vec> truth;     // the levels of each replicate's parent, at the centres

    Replicator(const EstimatorSpec& spec, const Models& models, const MovingLevels& levels,
               const double* estimates, std::size_t n)
        : truth(levels.count), models_(models), draws_(n), draw_(n) {
        std::vector<double> probabilities;
        for (std::size_t j = 0; j < levels.count; ++j) {
            points.push_back(models.family.point(models.tails(levels, j)));
            probabilities.push_back(models.chosen.row(levels.probabilities, j).first());
        }
        models.family.quantiles(models.params, points, truth.data());
        if (estimates)
            look_alike_.emplace(spec, Probabilities{probabilities, levels.upper},
                                estimates + models.chosen.first, models.chosen.size);
    }

    // Replaces the panel's values.
    void operator()(Streams streams, Panel& panel) {
        draws_(streams, models_.family.traits.variate, draw_);
        if (look_alike_)
            (*look_alike_)(draw_, panel.values, truth);
        else
            models_.family.quantiles(models_.params, draw_, panel.values.data());
        shuffle(streams, panel.values);
        for (std::size_t row = 0; Vec& value : panel.values) {
            const Vec x = models_.drift.forward(value, panel.offsets(row++));
            value = where(isnan(x), 0.0, min(max(x, Vec(-largest_value)), Vec(largest_value)));
        }
    }

  private:
    const Models& models_;
    SortedDraws draws_;
    std::vector<Point> draw_;
    std::optional<LookAlikes> look_alike_;
};

}  // namespace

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
                for (std::size_t j = 0; j < 2 * levels.count; ++j) {
                    const Vec limit = likelihood.limit(models.tails(levels, j % levels.count), z,
                                                       j < levels.count ? -1 : 1);
                    store_some(limit, out + (j * steps + step) * fits.size + first,
                               fits.size - first);
                }
            }
        };
    });
}

void bootstrap(const Observed& observed, const RegressionSpec& spec, const Regressions& fits,
               const double* estimates, const MovingLevels& levels, const Replicates& replicates,
               const Limits& limits, const Execution& execution) {
    const std::size_t steps = steps_of(levels), count = levels.count / 3 * steps;
    parallel_for(fits.size, 5e3 * double(fits.size * replicates.count), execution, [&]() -> Worker {
        return [&, panel = Panel(spec), regressor = Regressor(spec, true),
                percentiles = Percentiles(limits, count, fits.size)](std::size_t item) mutable {
            panel.load(observed, item, 0);
            const Models models(spec, fits, {fits.size, item, 0}, panel.units);
            Replicator draw(spec.estimator, models, levels, estimates, panel.values.size());
            std::vector<PerSlope> offsets;
            for (std::size_t step = 0; step < steps; ++step)
                offsets.push_back(models.offsets(levels, step));
            std::vector<Vec> found(levels.count), errors(count);
            for (std::size_t first = 0; first < replicates.count; first += lanes) {
                check_interrupt();
                draw(Streams(replicates.seed, first), panel);
                regressor.fit(panel);
                models.family.quantiles(regressor.estimate.params, draw.points, found.data());
                for (std::size_t i = 0; i < count; ++i) {
                    const Vec *at = offsets[i % steps].data(), *three = &found[i / steps * 3];
                    const auto moved = [&](Vec x) { return regressor.drift.forward(x, at); };
                    errors[i] =
                        (moved(three[0]) - models.drift.forward(draw.truth[i / steps * 3], at)) /
                        abs(moved(three[1]) - moved(three[2]));
                }
                percentiles.add(errors.data(), regressor.estimate.ok(), replicates.count - first);
            }
            percentiles.write(item, replicates.count);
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
