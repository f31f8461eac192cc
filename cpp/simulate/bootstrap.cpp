// Confidence intervals and tests from refitted samples. Draw i is the same for every record, so a
// record's result does not depend on the rest of its batch.
#include <optional>

#include "drivers/arrays.hpp"
#include "select/procedure.hpp"
#include "simulate/draws.hpp"
#include "simulate/inverter.hpp"
#include "simulate/percentiles.hpp"

namespace lmomkit::api {
namespace {

// Sorted probabilities pick sorted ranks, so a resample needs no sort either.
void resample(const double* sorted, std::span<const Point> draw, Vec* rows) {
    const double n = double(draw.size());
    for (const Point& at : draw) {
        Lanes values = unpack(min(math::exp(at.log_cdf) * n, Vec(n - 1)));
        for (double& value : values) value = sorted[std::size_t(value)];
        *rows++ = pack(values);
    }
}

// Fits a procedure to the replicates of one record, and calls visit(how many are left) after each
// vector of them.
template <class Visit>
void refit(const Bootstrap& records, std::size_t item, const Replicates& replicates,
           const ProcedureSpec& spec, Procedure& procedure, Visit visit) {
    std::optional<LookAlikes> look_alike;
    if (records.estimates)
        look_alike.emplace(spec.candidates[0], Probabilities{}, records.estimates + item,
                           records.parents.size);
    const Family& family = find_family(records.parents.family);
    const std::size_t n = records.n[item];
    const Params params = broadcast_params(records.parents, family.parameter_count(), item);
    const SortedDraws draws(n);
    std::vector<Point> draw(n);
    std::vector<Vec> rows(n);
    Sample sample(rows.data(), n);
    if (records.locs) sample.known_loc = records.locs[item];
    for (std::size_t first = 0; first < replicates.count; first += lanes) {
        check_interrupt();
        Streams streams(replicates.seed, first);
        draws(streams, family.traits.variate, draw);
        if (records.sorted)
            resample(records.sorted + item * records.longest, draw, rows.data());
        else if (look_alike)
            (*look_alike)(draw, rows);
        else
            family.quantiles(params, draw, rows.data());
        procedure.fit({&sample, 1});
        visit(replicates.count - first);
    }
}

}  // namespace

void bootstrap(const Bootstrap& records, const ProcedureSpec& spec,
               const Probabilities& probabilities, const Replicates& replicates,
               const Limits& limits, const Execution& execution) {
    const std::size_t size = records.parents.size, asked = probabilities.values.size();
    const std::size_t count = records.centres ? asked / 3 : asked;
    parallel_for(size, 500 * double(size * replicates.count), execution, [&]() -> Worker {
        return [&, procedure = Procedure(spec, tails_of(probabilities)),
                percentiles = Percentiles(limits, count, size)](std::size_t item) mutable {
            std::vector<Vec> values(asked);
            refit(records, item, replicates, spec, procedure, [&](std::size_t left) {
                procedure.quantiles(1, values.data());
                for (std::size_t j = 0; records.centres && j < count; ++j)
                    values[j] = (values[3 * j] - records.centres[j * size + item]) /
                                abs(values[3 * j + 1] - values[3 * j + 2]);
                percentiles.add(values.data(), succeeded(procedure.status(0)), left);
            });
            percentiles.write(item, replicates.count);
        };
    });
}

void rank_scores(const Bootstrap& records, const ProcedureSpec& spec, const Replicates& replicates,
                 const ScoreRanks& ranks, const Execution& execution) {
    const std::size_t size = records.parents.size;
    const double sign = larger_is_better(spec.score.statistic) ? -1 : 1;
    parallel_for(size, 1000 * double(size * replicates.count), execution, [&]() -> Worker {
        return [&, procedure = Procedure(spec, {})](std::size_t item) mutable {
            std::vector<double> badness;
            refit(records, item, replicates, spec, procedure, [&](std::size_t left) {
                const Lanes scores = unpack(procedure.candidates()[0].scores[0]);
                for (const double score : std::span(scores.data(), std::min(lanes, left)))
                    if (!std::isnan(score)) badness.push_back(sign * score);
            });
            std::ranges::sort(badness);
            for (std::int32_t i = ranks.starts[item]; i < ranks.starts[item + 1]; ++i) {
                // Chi-square takes few values, and rounding must not break their ties.
                const double own = sign * ranks.scores[i], tie = 1e-12 * (1 + std::abs(own));
                ranks.as_bad[i] =
                    std::int32_t(badness.end() - std::ranges::lower_bound(badness, own - tie));
                ranks.fitted[i] = std::int32_t(badness.size());
            }
        };
    });
}

}  // namespace lmomkit::api
