// From records with covariates to a moving distribution, by any method. One for each thread.
#pragma once

#include "fit/estimator.hpp"
#include "regression/by_ranks.hpp"
#include "regression/panel.hpp"
#include "select/goodness.hpp"

namespace lmomkit {

class Regressor {
  public:
    Estimate estimate;  // of the distribution at the centres
    Drift drift;        // with slopes in the panel's units

    // Replicates need fewer digits. And they may stray below the bound that logarithms need, where
    // they then rank lowest.
    Regressor(const RegressionSpec&, bool for_replicates);

    void fit(const Panel&);
    // Of the last fit: its values moved to the centres, and sorted.
    const Sample& residuals(const Panel&);
    // Without any prior. The growth, being centred, adds nothing to it.
    Vec log_likelihood(const Sample& residuals) { return score_(residuals, estimate.params); }
    // That less the stationary fit's, each with any prior.
    Vec gain(const Panel&, Vec log_likelihood);

  private:
    Vec find_slopes(const Panel&, bool roughly);
    const Sample& sorted(const Panel&, const Drift&);
    void fit_residuals(const Panel&);
    void maximise(const Panel&);

    const RegressionSpec& spec_;
    bool by_likelihood_, for_replicates_;
    Problem problem_;
    Estimator estimator_;  // by L-moments if the method is ML, for a start
    Estimator stationary_;
    Goodness score_;
    RankRegression by_ranks_;
    std::vector<double> record_;
    std::vector<Vec> rows_;
    Sample sample_;
    bool sample_is_current_ = false;
};

}  // namespace lmomkit
