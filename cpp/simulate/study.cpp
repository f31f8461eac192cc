// The Monte Carlo loop: draw, take moments, fit and add up, a group of replicates at a time.
//
// Every parent of a sweep is applied to the same draws, and every procedure to the same samples.
#include "drivers/arrays.hpp"
#include "select/procedure.hpp"
#include "simd/sort.hpp"
#include "simulate/draws.hpp"

namespace lmomkit::api {
namespace {

// The samples of one group of replicates.
class Sampler {
  public:
    Sampler(const Study& study, const Replicates& replicates)
        : study_(study),
          replicates_(replicates),
          family_(study.samples ? nullptr : &find_family(study.parents.family)),
          n_(study.n),
          group_(group_size(n_ / 4)),
          draws_(family_ ? n_ : 0),
          points_(family_ ? group_ * n_ : 0),
          rows_(group_ * n_),
          normals_(study.variation ? 2 * group_ * n_ : 0) {
        for (std::size_t i = 0; i < group_; ++i) samples_[i] = Sample(&rows_[i * n_], n_);
    }
    Sampler(const Sampler&) = delete;

    std::size_t capacity() const { return group_ * lanes; }

    void draw(std::size_t first, std::size_t count) {
        first_ = first;
        used_ = ceil_div(count, lanes);
        for (std::size_t i = 0; family_ && i < used_; ++i) {
            Streams streams(replicates_.seed, replicates_.first + first + i * lanes);
            draws_(streams, family_->traits.variate, {&points_[i * n_], n_});
            if (study_.variation)
                for (Vec& z : std::span(&normals_[2 * i * n_], 2 * n_)) z = draw_normal(streams);
        }
    }

    std::span<const Sample> from_parent(std::size_t parent) {
        if (!family_) {
            copy_supplied(parent);
        } else {
            const Params params =
                broadcast_params(study_.parents, family_->parameter_count(), parent);
            if (study_.variation)
                draw_inhomogeneous(params, study_.variation[parent]);
            else
                family_->quantiles(params, {points_.data(), used_ * n_}, rows_.data());
        }
        return {samples_.data(), used_};
    }

  private:
    void copy_supplied(std::size_t parent) {
        for (std::size_t i = 0; i < used_ * lanes; ++i) {
            const double* x =
                study_.samples +
                (parent * replicates_.count + std::min(first_ + i, replicates_.count - 1)) * n_;
            double* lane = reinterpret_cast<double*>(&rows_[i / lanes * n_]) + i % lanes;
            for (std::size_t row = 0; row < n_; ++row) lane[row * lanes] = x[row];
        }
    }

    // Each observation has its own normally distributed loc and scale.
    void draw_inhomogeneous(const Params& mean, Vec variation) {
        Params own = mean;
        for (std::size_t i = 0; i < used_ * n_; ++i) {
            for (std::size_t j = 0; j < 2; ++j)
                own[j] = mean[j] * fma(variation, normals_[2 * i + j], Vec(1.0));
            const Vec x = family_->quantile(own, points_[i]);
            rows_[i] = where(isnan(x), infinity, x);
        }
        for (std::size_t i = 0; i < used_; ++i) sort_lanes(&rows_[i * n_], n_);
    }

    const Study& study_;
    const Replicates& replicates_;
    const Family* family_;
    std::size_t n_, group_, first_ = 0, used_ = 0;
    SortedDraws draws_;
    std::vector<Point> points_;
    std::vector<Vec> rows_, normals_;
    std::array<Sample, largest_group> samples_;
};

class Runner {
  public:
    Runner(const Study& study, const Replicates& replicates, const std::deque<Distances>& distances,
           double* kept)
        : study_(study),
          replicates_(replicates),
          distances_(distances),
          kept_(kept),
          tally_(tally_of(study)),
          probabilities_(study.probabilities.values.size()),
          sampler_(study, replicates),
          sums_(study.parents.size * study.procedures.size() * tally_.size),
          squares_(study.procedures.size() * largest_group * probabilities_),
          failed_(study.procedures.size()) {
        const std::vector<Tails> tails = tails_of(study.probabilities);
        for (const ProcedureSpec& spec : study.procedures) {
            const bool has_kurtosis = std::ranges::all_of(
                spec.candidates,
                [&](const EstimatorSpec& e) { return study.n >= e.method.fewest_values(4); });
            procedures_.emplace_back(spec, tails, has_kurtosis ? 4 : 0);
        }
    }

    void run(std::size_t first, std::size_t end, double* out) {
        std::ranges::fill(sums_, Vec(0.0));
        for (; first < end; first += sampler_.capacity()) {
            const std::size_t count = std::min(sampler_.capacity(), end - first);
            sampler_.draw(first, count);
            for (std::size_t parent = 0; parent < study_.parents.size; ++parent) {
                if ((values_seen_ += count * study_.n) > 4096) values_seen_ = 0, check_interrupt();
                const std::span<const Sample> samples = sampler_.from_parent(parent);
                any_failed_ = false;
                for (std::size_t e = 0; e < procedures_.size(); ++e) {
                    procedures_[e].fit(samples, &distances_[parent * procedures_.size() + e]);
                    add(parent, e, samples.size(), first, end);
                }
                add_pairs(parent, samples.size());
            }
        }
        for (const Vec sum : sums_) *out++ = reduce_add(sum);
    }

  private:
    struct Group {
        std::size_t samples;
        Mask live[largest_group], good[largest_group];  // a real replicate; and one with a fit
    };

    Vec* row(std::size_t parent, std::size_t e) {
        return &sums_[(parent * procedures_.size() + e) * tally_.size];
    }
    Vec* squares(std::size_t e, std::size_t i) {
        return squares_.data() + (e * largest_group + i) * probabilities_;
    }

    // The sum of value(i) over the group, and the sum of its squares.
    template <class Value>
    static void add_two_powers(std::size_t samples, Vec* sums, Value value) {
        Vec first = sums[0], second = sums[1];
        for (std::size_t i = 0; i < samples; ++i) {
            const Vec x = value(i);
            first += x;
            second = fma(x, x, second);
        }
        sums[0] = first, sums[1] = second;
    }

    void add(std::size_t parent, std::size_t e, std::size_t samples, std::size_t first,
             std::size_t end) {
        Procedure& procedure = procedures_[e];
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
            sums[tally_.choices] += double(samples);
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
            for (std::size_t c = 0; c < procedure.candidates().size(); ++c)
                sums[tally_.choices + c] +=
                    count_of(good & (procedure.choice(i) == Vec(double(c))));
            failed_[e][i] = count_of(live & !good);
            any_failed_ |= any(live & !good);
        }
        add_values<true>(parent, e, group, first, end);
    }

    // Without `Masked`, every lane is a replicate that the first candidate fitted.
    template <bool Masked>
    void add_values(std::size_t parent, std::size_t e, const Group& group, std::size_t first,
                    std::size_t end) {
        add_params_and_ratios<Masked>(procedures_[e], group, study_.frames[2 * parent],
                                      row(parent, e));
        const Vec inverse_unit = 1 / study_.frames[2 * parent + 1];
        for (std::size_t j = 0; j < probabilities_; ++j) {
            for (std::size_t i = 0, at = first; kept_ && i < group.samples; ++i, at += lanes)
                store_some(Masked ? where(group.good[i], squares(e, i)[j], not_a_number)
                                  : squares(e, i)[j],
                           kept_ +
                               ((parent * procedures_.size() + e) * probabilities_ + j) *
                                   replicates_.count +
                               at,
                           end - at);
            const Vec truth = study_.truth[parent * probabilities_ + j];
            Vec *sums = row(parent, e) + tally_.errors + 4 * j, *value = squares(e, 0) + j;
            Vec powers[4] = {sums[0], sums[1], sums[2], sums[3]};
            for (std::size_t i = 0, step = probabilities_; i < group.samples; ++i) {
                Vec error = (value[i * step] - truth) * inverse_unit;
                if (Masked) error = only(group.good[i], error);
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
                count += count_of(counted);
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
    const Replicates& replicates_;
    const std::deque<Distances>& distances_;
    double* kept_;
    Tally tally_;
    std::size_t probabilities_, values_seen_ = 0;
    Sampler sampler_;
    std::vector<Procedure> procedures_;
    std::vector<Vec> sums_, squares_;
    std::vector<std::array<Vec, largest_group>> failed_;
    bool any_failed_ = false;
};

}  // namespace

Tally tally_of(const Study& study) {
    std::size_t candidates = 0;
    for (const ProcedureSpec& spec : study.procedures)
        candidates = std::max(candidates, spec.candidates.size());
    return {candidates, study.probabilities.values.size(), study.procedures.size()};
}

void simulate(const Study& study, const Replicates& replicates, std::size_t chunk, double* sums,
              double* kept, const Execution& execution) {
    std::deque<Distances> distances;
    for (std::size_t parent = 0; parent < study.parents.size; ++parent)
        for (std::size_t e = 0; const ProcedureSpec& spec : study.procedures) {
            const double* reference = study.references[e++];
            distances.emplace_back(
                spec, reference ? reference + parent * 2 * spec.score.points : nullptr);
        }
    const std::size_t cells = study.parents.size * study.procedures.size(),
                      width = cells * tally_of(study).size;
    const double cost = double(replicates.count) * double(cells) * double(5 * study.n + 50);
    parallel_for(ceil_div(replicates.count, chunk), cost, execution, [&]() -> Worker {
        return [&, runner = std::make_shared<Runner>(study, replicates, distances, kept)](
                   std::size_t index) {
            runner->run(index * chunk, std::min(replicates.count, (index + 1) * chunk),
                        sums + index * width);
        };
    });
}

void sorted_uniforms(const Replicates& replicates, std::size_t n, double* out,
                     const Execution& execution) {
    const SortedDraws draws(n);
    for_each_vector(replicates.count, 8.0 * double(n), execution, [&] {
        return [&, points = std::vector<Point>(n)](std::size_t first) mutable {
            Streams streams(replicates.seed, replicates.first + first);
            draws.probabilities(streams, points);
            for (std::size_t row = 0; row < n; ++row) {
                const Lanes u = unpack(min(math::exp(points[row].log_cdf), Vec(1 - 0x1p-53)));
                for (std::size_t lane = 0; lane < std::min(lanes, replicates.count - first); ++lane)
                    out[(first + lane) * n + row] = u[lane];
            }
        };
    });
}

}  // namespace lmomkit::api
