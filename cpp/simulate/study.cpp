// The Monte Carlo loop: draw, take moments, fit and add up, a group of replicates at a time.
//
// Every parent of a sweep is applied to the same draws, and every procedure to the same samples.
#include "select/procedure.hpp"
#include "simulate/sampler.hpp"

namespace lmomkit::api {
namespace {

// Stands in for a Procedure where the caller has made the estimates.
struct Supplied {
    const double* estimates;  // [probability][replicate], from the group's first replicate on
    std::size_t probabilities, stride, available;

    Vec choice(std::size_t) const { return 0.0; }
    Vec status(std::size_t) const { return code(Status::ok); }
    std::size_t candidate_count() const { return 1; }

    void quantiles(std::size_t samples, Vec* out) const {
        for (std::size_t at = 0; at < samples * lanes; at += lanes)
            for (std::size_t j = 0; j < probabilities; ++j)
                *out++ = load_some(estimates + j * stride + at, available - at);
    }
};

template <bool Weighted>
class Runner {
  public:
    Runner(const Study& study, const Sampling& sampling, const std::deque<Distances>& distances,
           const Kept& kept)
        : study_(study),
          distances_(distances),
          kept_(kept),
          tally_(tally_of(study, sampling)),
          probabilities_(study.probabilities.values.size()),
          replicates_(sampling.replicates.count),
          sampler_(study.parents, sampling),
          sums_(study.parents.distributions.size * study.procedures.size() * tally_.size),
          squares_(study.procedures.size() * largest_group * probabilities_),
          failed_(study.procedures.size()) {
        const std::vector<Tails> tails = tails_of(study.probabilities);
        for (const ProcedureSpec& spec : study.procedures) {
            const bool has_kurtosis =
                std::ranges::all_of(spec.candidates, [&](const EstimatorSpec& e) {
                    return study.parents.n >= e.method.fewest_values(4);
                });
            procedures_.emplace_back(spec, tails, has_kurtosis ? 4 : 0);
        }
    }

    void run(const Chunk& chunk, double* out) {
        std::ranges::fill(sums_, Vec(0.0));
        sampler_.start(chunk);
        const std::size_t end = chunk.offset + chunk.count;
        for (std::size_t first = chunk.offset; first < end; first += sampler_.capacity()) {
            const std::size_t count = std::min(sampler_.capacity(), end - first);
            sampler_.draw(first, count);
            for (std::size_t at = 0; Weighted && kept_.weights && at < count; at += lanes)
                store_some(weight(at / lanes), kept_.weights + first + at, count - at);
            for (std::size_t parent = 0; parent < study_.parents.distributions.size; ++parent) {
                if ((values_seen_ += count * study_.parents.n) > 4096)
                    values_seen_ = 0, check_interrupt();
                estimate(parent, sampler_.from_parent(parent), first, end);
            }
        }
        for (const Vec sum : sums_) *out++ = reduce_add(sum);
    }

  private:
    struct Group {
        std::size_t samples;
        Mask live[largest_group], good[largest_group];  // a real replicate; and one with a fit
    };

    void estimate(std::size_t parent, std::span<const Sample> samples, std::size_t first,
                  std::size_t end) {
        any_failed_ = false;
        for (std::size_t e = 0; e < procedures_.size(); ++e) {
            if (procedures_[e].candidate_count() > 0) {
                procedures_[e].fit(samples, &distances_[parent * procedures_.size() + e]);
                add(procedures_[e], parent, e, samples.size(), first, end);
            } else {
                Supplied supplied{study_.given[e] + parent * probabilities_ * replicates_ + first,
                                  probabilities_, replicates_, end - first};
                add(supplied, parent, e, samples.size(), first, end);
            }
        }
        if (!Weighted) add_pairs(parent, samples.size());
    }

    Vec weight(std::size_t i) const { return Weighted ? sampler_.weights()[i] : Vec(1.0); }
    Vec weighted(std::size_t i, Vec x) const { return Weighted ? weight(i) * x : x; }

    Vec* row(std::size_t parent, std::size_t e) {
        return &sums_[(parent * procedures_.size() + e) * tally_.size];
    }
    Vec* squares(std::size_t e, std::size_t i) {
        return squares_.data() + (e * largest_group + i) * probabilities_;
    }

    // The sum of value(i) over the group, and the sum of its squares.
    template <class Value>
    void add_two_powers(std::size_t samples, Vec* sums, Value value) const {
        Vec first = sums[0], second = sums[1];
        for (std::size_t i = 0; i < samples; ++i) {
            const Vec x = value(i), share = weighted(i, x);
            first += share;
            second = fma(share, x, second);
        }
        sums[0] = first, sums[1] = second;
    }

    template <class Estimates>
    void add(Estimates& procedure, std::size_t parent, std::size_t e, std::size_t samples,
             std::size_t first, std::size_t end) {
        Group group;
        group.samples = samples;
        Vec statuses[largest_group], faults(0.0);
        procedure.quantiles(samples, squares(e, 0));
        for (std::size_t i = 0; i < samples; ++i) {
            Vec total(0.0);
            for (const Vec value : std::span(squares(e, i), probabilities_)) total += value;
            statuses[i] = procedure.status(i) + (total - total);  // NaN if a quantile is not finite
            faults += statuses[i] + abs(procedure.choice(i));
        }
        Vec* sums = row(parent, e);
        if (all(faults == Vec(0.0)) && first + samples * lanes <= end) [[likely]] {
            sums[std::size_t(Status::ok)] += double(samples);
            Vec total(Weighted ? 0.0 : double(samples));
            for (std::size_t i = 0; Weighted && i < samples; ++i) total += weight(i);
            sums[tally_.choices] += total;
            failed_[e].fill(0.0);
            return add_values<false>(parent, e, group, first, end);
        }
        for (std::size_t i = 0; i < samples; ++i) {
            const Vec own = procedure.status(i);
            const Vec status =
                where(isnan(statuses[i]) & succeeded(own), code(Status::not_finite), own);
            const Mask live = group.live[i] = lane_indices() < Vec(double(end - first - i * lanes));
            const Mask good = group.good[i] = live & succeeded(status);
            for (std::size_t s = 0; s < status_count; ++s)
                sums[s] += count_of(live & (status == Vec(double(s))));
            for (std::size_t c = 0; c < procedure.candidate_count(); ++c)
                sums[tally_.choices + c] +=
                    only(good & (procedure.choice(i) == Vec(double(c))), weight(i));
            if (Weighted) sums[tally_.lost] += only(live & !good, weight(i));
            failed_[e][i] = count_of(live & !good);
            any_failed_ |= any(live & !good);
        }
        add_values<true>(parent, e, group, first, end);
    }

    // Without `Masked`, every lane is a replicate that the first candidate fitted.
    template <bool Masked>
    void add_values(std::size_t parent, std::size_t e, const Group& group, std::size_t first,
                    std::size_t end) {
        if (procedures_[e].candidate_count() > 0)
            add_params_and_ratios<Masked>(procedures_[e], group, study_.frames[2 * parent],
                                          row(parent, e));
        const Vec inverse_unit = 1 / study_.frames[2 * parent + 1];
        for (std::size_t j = 0; j < probabilities_; ++j) {
            for (std::size_t i = 0, at = first; kept_.estimates && i < group.samples;
                 ++i, at += lanes)
                store_some(
                    Masked ? where(group.good[i], squares(e, i)[j], not_a_number)
                           : squares(e, i)[j],
                    kept_.estimates +
                        ((parent * procedures_.size() + e) * probabilities_ + j) * replicates_ + at,
                    end - at);
            const Vec truth = study_.truth[parent * probabilities_ + j];
            Vec *sums = row(parent, e) + tally_.errors + 4 * j, *value = squares(e, 0) + j;
            Vec powers[4] = {sums[0], sums[1], sums[2], sums[3]};
            for (std::size_t i = 0, step = probabilities_; i < group.samples; ++i) {
                Vec error = (value[i * step] - truth) * inverse_unit;
                if (Masked) error = only(group.good[i], error);
                if constexpr (Weighted) {
                    const Vec share = weighted(i, error);
                    powers[0] += share;
                    powers[1] = fma(share, error, powers[1]);
                    continue;
                }
                const Vec square = value[i * step] = error * error;
                powers[0] += error;
                powers[1] += square;
                powers[2] = fma(square, error, powers[2]);
                powers[3] = fma(square, square, powers[3]);
            }
            std::copy_n(powers, 4, sums);
        }
    }

    template <bool Masked>
    void add_params_and_ratios(const Procedure& procedure, const Group& group, double typical,
                               Vec* sums) const {
        const Procedure::Candidate& candidate = procedure.candidates()[0];
        const Family& family = candidate.estimator.family();
        for (std::size_t j = 0; j < family.parameter_count(); ++j) {
            const Vec centre = j > 0 || family.traits.logarithmic ? 0 : typical;
            add_two_powers(group.samples, sums + tally_.params + 2 * j, [&](std::size_t i) {
                const Vec value = candidate.estimates[i].params[j] - centre;
                return Masked ? only(group.good[i] & (procedure.choice(i) == Vec(0.0)), value)
                              : value;
            });
        }
        for (std::size_t j = 1; j < std::min<std::size_t>(candidate.estimator.moment_count(), 4);
             ++j) {
            const std::size_t divisor = j == 1 ? 0 : 1;  // t = l2 / l1, but t3 = l3 / l2
            Vec *ratio_sums = sums + tally_.ratios + 3 * (j - 1), count(0.0);
            add_two_powers(group.samples, ratio_sums + 1, [&](std::size_t i) {
                const auto& moments = candidate.estimates[i].moments;
                const Vec ratio = moments[j] / moments[divisor];
                const Mask counted = Masked ? group.live[i] & is_finite(ratio) : is_finite(ratio);
                count += only(counted, weight(i));
                return only(counted, ratio);
            });
            ratio_sums[0] += count;
        }
    }

    // What the standard error of an efficiency needs: the procedures see the same samples.
    void add_pairs(std::size_t parent, std::size_t samples) {
        const std::size_t count = procedures_.size();
        for (std::size_t a = 0; a < count; ++a)
            for (std::size_t b = 0; b < (any_failed_ ? count : a); ++b)
                for (std::size_t j = 0; j < probabilities_; ++j) {
                    Vec* sums = row(parent, a) + tally_.pairs + 3 * (j * count + b);
                    Vec both(0.0);
                    for (std::size_t i = 0; b < a && i < samples; ++i)
                        both = fma(squares(a, i)[j], squares(b, i)[j], both);
                    sums[0] += both;
                    for (std::size_t i = 0; any_failed_ && i < samples; ++i) {
                        sums[1] += squares(a, i)[j] * failed_[b][i];
                        sums[2] += failed_[a][i] * failed_[b][i];
                    }
                }
    }

    const Study& study_;
    const std::deque<Distances>& distances_;
    Kept kept_;
    Tally tally_;
    std::size_t probabilities_, replicates_, values_seen_ = 0;
    Sampler sampler_;
    std::vector<Procedure> procedures_;
    std::vector<Vec> sums_, squares_;
    std::vector<std::array<Vec, largest_group>> failed_;
    bool any_failed_ = false;
};

}  // namespace

Tally tally_of(const Study& study, const Sampling& sampling) {
    std::size_t candidates = 1;
    for (const ProcedureSpec& spec : study.procedures)
        candidates = std::max(candidates, spec.candidates.size());
    return {candidates, study.probabilities.values.size(), study.procedures.size(),
            sampling.sobol != nullptr};
}

void simulate(const Study& study, const Sampling& sampling, double* sums, const Kept& kept,
              const Execution& execution) {
    const std::size_t parents = study.parents.distributions.size;
    std::deque<Distances> distances;
    for (std::size_t parent = 0; parent < parents; ++parent)
        for (std::size_t e = 0; const ProcedureSpec& spec : study.procedures) {
            const double* reference = study.given[e++];
            distances.emplace_back(
                spec, reference ? reference + parent * 2 * spec.score.points : nullptr);
        }
    const std::vector<Chunk> chunks = chunks_of(sampling);
    const std::size_t cells = parents * study.procedures.size(),
                      width = cells * tally_of(study, sampling).size;
    const double cost =
        double(sampling.replicates.count) * double(cells) * double(5 * study.parents.n + 50);
    const auto worker = [&](auto runner) -> Worker {
        return [&, runner](std::size_t index) { runner->run(chunks[index], sums + index * width); };
    };
    parallel_for(chunks.size(), cost, execution, [&] {
        return sampling.sobol
                   ? worker(std::make_shared<Runner<true>>(study, sampling, distances, kept))
                   : worker(std::make_shared<Runner<false>>(study, sampling, distances, kept));
    });
}

}  // namespace lmomkit::api
