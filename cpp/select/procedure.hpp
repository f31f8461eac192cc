#pragma once

#include <deque>

#include "fit/estimator.hpp"
#include "select/distance.hpp"
#include "select/goodness.hpp"

namespace lmomkit {

// Each candidate's distance from one reference. Empty for a criterion that needs none.
class Distances {
  public:
    // `values` holds the reference's quantiles at the midpoints, then its log densities.
    Distances(const ProcedureSpec&, const double* values);
    Distances(const Distances&) = delete;

    const Distance& operator[](std::size_t candidate) const { return distances_[candidate]; }

  private:
    Reference reference_;
    std::deque<Distance> distances_;
};

// Fits each candidate and chooses among them. A plain estimator is the case of one candidate.
// One for each thread.
class Procedure {
  public:
    struct Candidate {
        Estimator estimator;
        Goodness goodness;
        std::vector<Point> points;
        std::array<Estimate, largest_group> estimates{};
        std::array<Vec, largest_group> scores{};
    };

    Procedure(const ProcedureSpec&, std::span<const Tails> probabilities,
              std::size_t moments_wanted = 0);

    void fit(std::span<const Sample>, const Distances* = nullptr);

    // Of sample i in the group last fitted. A selector's choice is -1 where no candidate served.
    Vec choice(std::size_t i) const { return choices_[i]; }
    Vec status(std::size_t i) const { return statuses_[i]; }
    // Of the chosen fits of that group: out[sample][probability].
    void quantiles(std::size_t samples, Vec* out);

    std::span<const Candidate> candidates() const { return candidates_; }
    std::size_t candidate_count() const { return candidates_.size(); }

  private:
    Vec score(std::size_t candidate, const Sample&, const Estimate&, const Distances*);

    Statistic statistic_;
    std::vector<Candidate> candidates_;
    std::array<Vec, largest_group> choices_, statuses_;
    std::vector<Vec> scratch_;
};

inline Mask succeeded(Vec status) { return status <= code(Status::fallback); }

}  // namespace lmomkit
