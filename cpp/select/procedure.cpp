#include "select/procedure.hpp"

namespace lmomkit {

Distances::Distances(const ProcedureSpec& spec, const double* values) {
    const ScoreSpec& score = spec.score;
    if (!needs_reference(score.statistic)) return;
    reference_.quantiles.assign(values, values + score.points);
    reference_.log_densities.assign(values + score.points, values + 2 * score.points);
    for (const EstimatorSpec& candidate : spec.candidates)
        distances_.emplace_back(find_family(candidate.family), score.statistic, reference_, true);
}

Procedure::Procedure(const ProcedureSpec& spec, std::span<const Tails> probabilities,
                     std::size_t moments_wanted)
    : statistic_(spec.score.statistic), scratch_(probabilities.size()) {
    if (statistic_ == Statistic::kurtosis) moments_wanted = 4;
    candidates_.reserve(spec.candidates.size());
    for (const EstimatorSpec& candidate : spec.candidates) {
        const Family& family = find_family(candidate.family);
        ScoreSpec own_score = spec.score;
        own_score.fixed_loc = candidate.fixed_loc;
        candidates_.push_back(
            {Estimator(candidate, moments_wanted), Goodness(family, own_score), {}});
        for (const Tails& tails : probabilities)
            candidates_.back().points.push_back(family.point(tails));
    }
}

Vec Procedure::score(std::size_t candidate, const Sample& sample, const Estimate& e,
                     const Distances* distances) {
    switch (statistic_) {
        case Statistic::first_that_fits:
            return 0.0;
        case Statistic::kurtosis:
            return abs(e.moments[3] / e.moments[1] - e.kurtosis);
        case Statistic::divergence:
        case Statistic::ise:
            return (*distances)[candidate](e.params);
        default:
            return candidates_[candidate].goodness(sample, e.params);
    }
}

void Procedure::fit(std::span<const Sample> samples, const Distances* distances) {
    for (Candidate& candidate : candidates_) candidate.estimator.fit(samples, candidate.estimates);
    if (candidates_.size() == 1 && statistic_ == Statistic::first_that_fits) {
        for (std::size_t i = 0; i < samples.size(); ++i)
            choices_[i] = 0.0, statuses_[i] = candidates_[0].estimates[i].status;
        return;
    }
    const double sign = larger_is_better(statistic_) ? -1 : 1;
    const Vec later_choice =
        code(statistic_ == Statistic::first_that_fits ? Status::fallback : Status::ok);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const Estimate& first = candidates_[0].estimates[i];
        Vec best(infinity), choice(-1.0);
        for (std::size_t c = 0; c < candidates_.size(); ++c) {
            const Estimate& e = candidates_[c].estimates[i];
            const Vec value = candidates_[c].scores[i] =
                where(e.ok(), score(c, samples[i], e, distances), not_a_number);
            const Mask better = sign * value < best;  // a tie goes to the earlier candidate
            best = where(better, sign * value, best);
            choice = where(better, double(c), choice);
        }
        const Vec cause = where(first.ok(), code(Status::not_finite), first.status);
        choices_[i] = choice;
        statuses_[i] = where(choice < Vec(0.0), cause,
                             where(choice > Vec(0.0), later_choice, code(Status::ok)));
    }
}

void Procedure::quantiles(std::size_t samples, Vec* out) {
    const std::size_t count = candidates_[0].points.size();
    const Params* group[largest_group];
    for (std::size_t i = 0; i < samples; ++i) group[i] = &candidates_[0].estimates[i].params;
    candidates_[0].estimator.family().quantiles_of_each({group, samples}, candidates_[0].points,
                                                        out);
    for (std::size_t c = 1; c < candidates_.size(); ++c)
        for (std::size_t i = 0; i < samples; ++i) {
            const Candidate& candidate = candidates_[c];
            const Mask chosen = choices_[i] == Vec(double(c));
            if (none(chosen)) continue;
            candidate.estimator.family().quantiles(candidate.estimates[i].params, candidate.points,
                                                   scratch_.data());
            for (std::size_t j = 0; j < count; ++j)
                out[i * count + j] = where(chosen, scratch_[j], out[i * count + j]);
        }
}

}  // namespace lmomkit
