// Intervals from replicates in which the slopes are fitted again too.
#include <optional>

#include "regression/models.hpp"
#include "regression/regressor.hpp"
#include "simulate/draws.hpp"
#include "simulate/inverter.hpp"
#include "simulate/percentiles.hpp"

namespace lmomkit::api {
namespace {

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

}  // namespace lmomkit::api
