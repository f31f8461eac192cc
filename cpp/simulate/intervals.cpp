// Confidence intervals by simulation. Draw i is the same for every record, so a record's interval
// does not depend on the rest of its batch.
#include "drivers/arrays.hpp"
#include "numerics/roots.hpp"
#include "select/procedure.hpp"
#include "simulate/draws.hpp"

namespace lmomkit::api {
namespace {

// Collects one item's replicates and writes their percentiles.
class Percentiles {
  public:
    Percentiles(const Limits& limits, std::size_t probabilities, std::size_t items)
        : limits_(limits), items_(items), values_(probabilities) {}

    void add(const Vec* values, Mask good, std::size_t available) {
        for (std::size_t j = 0; j < values_.size(); ++j) good = good & is_finite(values[j]);
        const Lanes flags = unpack(count_of(good));
        for (std::size_t j = 0; j < values_.size(); ++j) {
            const Lanes value = unpack(values[j]);
            for (std::size_t lane = 0; lane < std::min(lanes, available); ++lane)
                if (flags[lane] != 0) values_[j].push_back(value[lane]);
        }
    }

    void write(std::size_t item, std::size_t replicates) {
        limits_.failures[item] = std::int32_t(replicates - values_[0].size());
        for (std::size_t j = 0; j < values_.size(); ++j) {
            limits_.bounds[j * items_ + item] = percentile(values_[j], limits_.tail);
            limits_.bounds[(values_.size() + j) * items_ + item] =
                percentile(values_[j], 1 - limits_.tail);
            values_[j].clear();
        }
    }

  private:
    // At rank (count + 1) p, which a further draw falls below with probability p.
    static double percentile(std::vector<double>& values, double p) {
        if (values.size() < 2) return not_a_number;
        const double last = double(values.size() - 1),
                     rank = std::clamp((last + 2) * p - 1, 0.0, last);
        const double whole = std::min(std::floor(rank), last - 1);
        const auto below = values.begin() + std::ptrdiff_t(whole);
        std::nth_element(values.begin(), below, values.end());
        return std::lerp(*below, *std::min_element(below + 1, values.end()), rank - whole);
    }

    const Limits& limits_;
    std::size_t items_;
    std::vector<std::vector<double>> values_;
};

// For one sorted uniform sample in each lane: the shape that gives it the record's moment ratio.
class Inverter {
  public:
    Inverter(const EstimatorSpec& spec, const Probabilities& probabilities)
        : problem_{find_family(spec.family), spec.method, spec.fixed_loc},
          family_(problem_.bent()),
          kernel_(spec.method, problem_.moments_needed()) {
        for (const Tails& tails : tails_of(probabilities)) targets_.push_back(family_.point(tails));
    }

    // Writes the standardised quantiles, and returns the lanes that have them.
    Mask operator()(std::span<const Point> draw, Vec ratio, Vec* out) {
        rows_.resize(draw.size());
        Root root{family_.k_of(0.0), Mask(true), Mask(true)};
        if (family_.traits.shapes > 0) {
            const auto gap = [&](Vec k, Mask) {
                take_moments(draw, k);
                return (problem_.fixed_loc ? m_[1] / (m_[0] - bound_) : m_[2] / m_[1]) - ratio;
            };
            const bool anchored = family_.traits.anchored;
            const Vec start = anchored ? -1e-12 : 0.0;
            const Search search{start, -infinity, anchored ? start : infinity, 0.25, 256};
            root = find_root(gap, search, Mask(true), 1e-13 * (problem_.fixed_loc ? ratio : 1.0));
            // A draw too skewed for any member of an anchored family takes the family's limit.
            if (anchored && !all(root.exists)) {
                const Mask at_limit = ~root.exists & (gap(start, Mask(true)) > Vec(0.0));
                root = {where(at_limit, start, root.x), root.exists, root.converged | at_limit};
            }
        }
        const Shape shape = take_moments(draw, root.x);
        const math::Bend bend(root.x);
        const Vec origin = problem_.fixed_loc ? bound_ : m_[0],
                  unit = problem_.fixed_loc ? m_[0] - bound_ : m_[1];
        for (const Point& at : targets_)
            *out++ = (bend(family_.reduced(shape, at) - centre_) - origin) / unit;
        return root.converged;
    }

  private:
    Shape take_moments(std::span<const Point> draw, Vec k) {
        const Shape shape = family_.shape(k, 0.0);
        const math::Bend bend(k);
        const bool own_law = family_.law_has_shape();
        centre_ = family_.reduced(shape, draw[draw.size() / 2]);
        for (std::size_t i = 0; i < draw.size(); ++i)
            rows_[i] = (own_law ? family_.reduced(shape, draw[i]) : draw[i].variate) - centre_;
        bend.many(draw.size(), [&](std::size_t i) { return rows_[i]; }, 1.0, 0.0, rows_.data());
        kernel_(Sample(rows_.data(), rows_.size()), m_.data());
        if (problem_.fixed_loc) bound_ = bend(family_.lowest_reduced(shape) - centre_);
        return shape;
    }

    Problem problem_;
    const BentFamily& family_;
    MomentKernel kernel_;
    std::vector<Point> targets_;
    std::vector<Vec> rows_;
    std::array<Vec, 3> m_{};
    Vec centre_{0.0}, bound_{0.0};
};

// Sorted probabilities pick sorted ranks, so a resample needs no sort either.
void resample(const double* sorted, std::span<const Point> draw, Vec* rows) {
    const double n = double(draw.size());
    for (const Point& at : draw) {
        Lanes values = unpack(min(math::exp(at.log_cdf) * n, Vec(n - 1)));
        for (double& value : values) value = sorted[std::size_t(value)];
        *rows++ = pack(values);
    }
}

}  // namespace

void invert(const EstimatorSpec& spec, std::span<const double> ratios, const std::int32_t* n,
            const Probabilities& probabilities, const Replicates& replicates, const Limits& limits,
            const Execution& execution) {
    const Variate variate = find_family(spec.family).traits.variate;
    const std::size_t count = probabilities.values.size();
    parallel_for(
        ratios.size(), 1e3 * double(ratios.size() * replicates.count), execution, [&]() -> Worker {
            return [&, inverter = Inverter(spec, probabilities),
                    percentiles =
                        Percentiles(limits, count, ratios.size())](std::size_t item) mutable {
                const SortedDraws draws(n[item]);
                std::vector<Point> draw(n[item]);
                std::vector<Vec> values(count);
                for (std::size_t first = 0; first < replicates.count; first += lanes) {
                    check_interrupt();
                    Streams streams(replicates.seed, first);
                    draws(streams, variate, draw);
                    const Mask good = inverter(draw, ratios[item], values.data());
                    percentiles.add(values.data(), good, replicates.count - first);
                }
                percentiles.write(item, replicates.count);
            };
        });
}

void bootstrap(const Bootstrap& records, const ProcedureSpec& spec,
               const Probabilities& probabilities, const Replicates& replicates,
               const Limits& limits, const Execution& execution) {
    const Family& family = find_family(records.parents.family);
    const std::size_t size = records.parents.size, asked = probabilities.values.size();
    const std::size_t count = records.centres ? asked / 3 : asked;
    parallel_for(size, 500 * double(size * replicates.count), execution, [&]() -> Worker {
        return [&, procedure = Procedure(spec, tails_of(probabilities)),
                percentiles = Percentiles(limits, count, size)](std::size_t item) mutable {
            const std::size_t n = records.n[item];
            const Params params = broadcast_params(records.parents, family.parameter_count(), item);
            const SortedDraws draws(n);
            std::vector<Point> draw(n);
            std::vector<Vec> rows(n), values(asked);
            Sample sample(rows.data(), n);
            if (records.locs) sample.known_loc = records.locs[item];
            for (std::size_t first = 0; first < replicates.count; first += lanes) {
                check_interrupt();
                Streams streams(replicates.seed, first);
                draws(streams, family.traits.variate, draw);
                if (records.sorted)
                    resample(records.sorted + item * records.longest, draw, rows.data());
                else
                    family.quantiles(params, draw, rows.data());
                procedure.fit({&sample, 1});
                procedure.quantiles(1, values.data());
                for (std::size_t j = 0; records.centres && j < count; ++j)
                    values[j] = (values[3 * j] - records.centres[j * size + item]) /
                                abs(values[3 * j + 1] - values[3 * j + 2]);
                percentiles.add(values.data(), succeeded(procedure.status(0)),
                                replicates.count - first);
            }
            percentiles.write(item, replicates.count);
        };
    });
}

}  // namespace lmomkit::api
