#pragma once

#include "fit/positions.hpp"
#include "fit/spec.hpp"

namespace lmomkit {

// How well a distribution fits a sample. One for each thread.
class Goodness {
  public:
    Goodness(const Family& family, const ScoreSpec& spec)
        : family_(family), spec_(spec), positions_(family, spec.position) {}

    // NaN where the lane is empty, or holds an infinity.
    Vec operator()(const Sample&, const Params&);

  private:
    Vec relative_error(const Sample&, const Params&);
    Vec correlation(const Sample&, const Params&);
    Vec from_probabilities(const Sample&, const Params&);
    Vec log_likelihood(const Sample&, const Params&);
    Vec penalty(Vec n) const;

    const Family& family_;
    ScoreSpec spec_;
    Positions positions_;
    std::vector<Vec> values_;
};

}  // namespace lmomkit
