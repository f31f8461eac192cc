// What to fit and how. Plain data, shared by the bindings and every path.
#pragma once

#include <cstdint>
#include <vector>

#include "families/identity.hpp"
#include "moments/method.hpp"
#include "support/constants.hpp"

namespace lmomkit {

// The values are those of lmomkit.Status, and are stored in saved results: add new ones last.
enum class Status : std::uint8_t {
    ok,
    fallback,
    too_few,
    constant,
    not_finite,
    out_of_range,
    no_convergence,
    below_bound,
    imprecise,
    boundary,
    unbounded,
    bad_covariate,
};

inline constexpr std::size_t status_count = 12;

struct EstimatorSpec {
    FamilyId family;
    Method method;
    bool fixed_loc = false;
    double loc = not_a_number;  // NaN where each series brings its own
};

inline constexpr std::size_t most_slopes = 12;

// A distribution that moves with covariates c, each measured from its centre. A value X of the
// distribution at the centres becomes pivot + shift + e^growth (X - pivot). The first `shifts`
// slopes times their c add up to the shift, and the next `stretches` to the growth.
struct RegressionSpec {
    EstimatorSpec estimator;
    std::size_t shifts = 0, stretches = 0;
    bool about_loc = true;  // the pivot is loc, and otherwise 0

    std::size_t slopes() const { return shifts + stretches; }
};

// Some years of a censored record that are alike. The peak of each lies in [lower, upper], and
// would have been recorded had it reached `threshold`. A lower end or a threshold of -inf is none.
struct Years {
    double lower, upper, threshold, count;
    double is_systematic;  // 0 for a historic peak

    bool is_exact() const { return lower == upper; }
};

// The expected moments algorithm of Bulletin 17C.
struct EmaSpec {
    double low_threshold;                // a flow, or NaN for the multiple Grubbs-Beck test
    double regional_skew, regional_mse;  // NaN for none
    bool discounts_censored;             // the station's skew, as PeakFQ 8 does
};

enum class Statistic {
    first_that_fits,
    kurtosis,
    rr,
    madi,
    ppc,
    chi_square,
    kolmogorov_smirnov,
    anderson_darling,
    log_likelihood,
    aic,
    aicc,
    bic,
    divergence,
    ise,
};

// These two measure the distance from a known distribution, not from the sample.
inline bool needs_reference(Statistic statistic) {
    return statistic == Statistic::divergence || statistic == Statistic::ise;
}

inline bool larger_is_better(Statistic statistic) {
    return statistic == Statistic::ppc || statistic == Statistic::log_likelihood;
}

struct ScoreSpec {
    Statistic statistic = Statistic::first_that_fits;
    double position = 0;      // F = (i - position) / (n + 1 - 2 position)
    double from = 0, to = 1;  // the range of F that RR and MADI cover
    int classes = 0;          // of chi-square; 0 chooses from n
    int points = 0;           // midpoints of (0, 1) for the divergence and ISE
    bool fixed_loc = false;   // so an information criterion counts one parameter less
    // For a test of fit: a value outside the support gets a finite penalty, and a likelihood is
    // measured from that of the fit's own quantiles, which leaves it free of loc and scale.
    bool for_test = false;
};

// Fit every candidate, and keep the one with the best score.
struct ProcedureSpec {
    std::vector<EstimatorSpec> candidates;
    ScoreSpec score;
};

}  // namespace lmomkit
