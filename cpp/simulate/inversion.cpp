// Confidence intervals by inversion. Draw i is the same for every record, so a record's interval
// does not depend on the rest of its batch.
#include "drivers/arrays.hpp"
#include "fit/defined_solver.hpp"
#include "fit/matcher.hpp"
#include "simulate/draws.hpp"
#include "simulate/inverter.hpp"
#include "simulate/percentiles.hpp"

namespace lmomkit::api {
namespace {

// The same for a defined family with at most one shape. A draw that no shape in its range makes
// look like the record stays at the end that it reaches.
class DefinedInverter {
  public:
    DefinedInverter(const EstimatorSpec& spec, const Probabilities& probabilities)
        : family_(dynamic_cast<const DefinedFamily&>(find_family(spec.family))),
          curve_(std::dynamic_pointer_cast<const CurveSolver>(
              solver_for({family_, spec.method, spec.fixed_loc}))),
          by_kurtosis_(family_.traits.symmetric && !spec.fixed_loc),
          matcher_(spec) {
        for (const Tails& tails : tails_of(probabilities)) levels_.push_back(family_.point(tails));
    }

    Mask operator()(std::span<const Point> draw, const std::array<double, 2>& targets, Vec* out) {
        rows_.resize(draw.size());
        matcher_.aim({targets[0], targets[0]});
        Vec position(curve_ ? curve_->position_near(targets[0]) : 0.5);
        const auto read = [&](Vec at) {
            check_interrupt();
            family_.quantiles(family_.standard_at(at), draw, rows_.data());
            Sample sample(rows_.data(), rows_.size());
            sample.known_loc = 0.0;
            return matcher_(sample, Mask(true));
        };
        const auto gap = [&](Vec at, Mask wanted) {
            const Vec value = curve_->sign() * read(at).gaps[by_kurtosis_];
            position = where(wanted & is_finite(value), at, position);
            return value;
        };
        if (curve_) {
            const Root root =
                find_root(gap, {position, 0.0, 1.0, 1 / 16.0, 16, 0}, Mask(true), 1e-8);
            position = where(root.converged, root.x, position);
        }
        const Matcher::Reading reading = read(position);
        family_.quantiles(family_.standard_at(position), levels_, out);
        for (Vec& level : std::span(out, levels_.size()))
            level = (level - reading.origin) / reading.unit;
        return reading.unit > Vec(0.0);
    }

  private:
    const DefinedFamily& family_;
    std::shared_ptr<const CurveSolver> curve_;  // null without a shape
    bool by_kurtosis_;
    Matcher matcher_;
    std::vector<Point> levels_;
    std::vector<Vec> rows_;
};

template <class Kind>
void invert_by(const EstimatorSpec& spec, const double* targets, std::span<const std::int32_t> n,
               const Probabilities& probabilities, const Replicates& replicates,
               const Limits& limits, const Execution& execution) {
    const Variate variate = find_family(spec.family).traits.variate;
    const std::size_t count = probabilities.values.size();
    parallel_for(n.size(), 1e3 * double(n.size() * replicates.count), execution, [&]() -> Worker {
        return [&, inverter = Kind(spec, probabilities),
                percentiles = Percentiles(limits, count, n.size())](std::size_t item) mutable {
            const SortedDraws draws(n[item]);
            std::vector<Point> draw(n[item]);
            std::vector<Vec> values(count);
            for (std::size_t first = 0; first < replicates.count; first += lanes) {
                Streams streams(replicates.seed, first);
                draws(streams, variate, draw);
                const Mask good =
                    inverter(draw, {targets[item], targets[n.size() + item]}, values.data());
                percentiles.add(values.data(), good, replicates.count - first);
            }
            percentiles.write(item, replicates.count);
        };
    });
}

}  // namespace

void invert(const EstimatorSpec& spec, const double* targets, std::span<const std::int32_t> n,
            const Probabilities& probabilities, const Replicates& replicates, const Limits& limits,
            const Execution& execution) {
    const auto run =
        find_family(spec.family).traits.defined ? invert_by<DefinedInverter> : invert_by<Inverter>;
    run(spec, targets, n, probabilities, replicates, limits, execution);
}

}  // namespace lmomkit::api
