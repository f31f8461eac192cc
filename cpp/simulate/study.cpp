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
          group_(group_size(3 * n_)),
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
                    for (std::size_t i = 0; i < samples.size(); ++i)
                        add(parent, e, i, first + i * lanes, end);
                }
                add_pairs(parent, samples.size());
            }
        }
        for (const Vec sum : sums_) *out++ = reduce_add(sum);
    }

  private:
    Vec* row(std::size_t parent, std::size_t e) {
        return &sums_[(parent * procedures_.size() + e) * tally_.size];
    }
    Vec* squares(std::size_t e, std::size_t i) {
        return squares_.data() + (e * largest_group + i) * probabilities_;
    }

    static Vec only(Mask mask, Vec x) { return x & bitwise_cast(mask); }

    static void add_powers(Vec x, Vec* sums) {
        sums[0] += x;
        sums[1] = fma(x, x, sums[1]);
    }

    void add(std::size_t parent, std::size_t e, std::size_t i, std::size_t first, std::size_t end) {
        Procedure& procedure = procedures_[e];
        Vec *sums = row(parent, e), *values = squares(e, i);
        const Mask live = lane_indices() < Vec(double(end - first));
        procedure.quantiles(i, values);
        Vec total(0.0), status = procedure.status(i);
        for (std::size_t j = 0; j < probabilities_; ++j) total += values[j];
        status = where(succeeded(status) & !is_finite(total), code(Status::not_finite), status);
        const Mask good = live & succeeded(status);

        const std::size_t statuses = all(status == code(Status::ok)) ? 1 : status_count;
        for (std::size_t s = 0; s < statuses; ++s)
            sums[s] += only(live & (status == Vec(double(s))), 1.0);
        failed_[e][i] = only(live & !good, 1.0);
        any_failed_ |= statuses > 1;
        for (std::size_t c = 0; c < procedure.candidates().size(); ++c)
            sums[tally_.choices + c] += only(good & (procedure.choice(i) == Vec(double(c))), 1.0);
        add_first_candidate(procedure, i, live, good, study_.frames[2 * parent], sums);

        const Vec inverse_unit = 1 / study_.frames[2 * parent + 1];
        for (std::size_t j = 0; j < probabilities_; ++j) {
            if (kept_)
                store_some(where(good, values[j], not_a_number),
                           kept_ +
                               ((parent * procedures_.size() + e) * probabilities_ + j) *
                                   replicates_.count +
                               first,
                           end - first);
            const Vec error =
                only(good, (values[j] - study_.truth[parent * probabilities_ + j]) * inverse_unit);
            const Vec square = values[j] = error * error;
            Vec* powers = sums + tally_.errors + 4 * j;
            powers[0] += error;
            powers[1] += square;
            powers[2] = fma(square, error, powers[2]);
            powers[3] = fma(square, square, powers[3]);
        }
    }

    void add_first_candidate(const Procedure& procedure, std::size_t i, Mask live, Mask good,
                             double typical, Vec* sums) const {
        const Procedure::Candidate& candidate = procedure.candidates()[0];
        const Family& family = candidate.estimator.family();
        const Estimate& estimate = candidate.estimates[i];
        const Mask chosen = good & (procedure.choice(i) == Vec(0.0));
        add_powers(only(chosen, estimate.params[0] - (family.traits.logarithmic ? 0 : typical)),
                   sums + tally_.params);
        for (std::size_t j = 1; j < family.parameter_count(); ++j)
            add_powers(only(chosen, estimate.params[j]), sums + tally_.params + 2 * j);

        const auto& m = estimate.moments;
        const Vec inverse = 1.0 / m[1], ratios[] = {m[1] / m[0], m[2] * inverse, m[3] * inverse};
        for (std::size_t j = 0;
             j + 1 < std::min<std::size_t>(candidate.estimator.moment_count(), 4); ++j) {
            const Mask counted = live & is_finite(ratios[j]);
            sums[tally_.ratios + 3 * j] += only(counted, 1.0);
            add_powers(only(counted, ratios[j]), sums + tally_.ratios + 3 * j + 1);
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
