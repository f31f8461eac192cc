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
};

inline constexpr std::size_t status_count = 11;

struct EstimatorSpec {
    FamilyId family;
    Method method;
    bool fixed_loc = false;
    double loc = not_a_number;  // NaN where each series brings its own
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

struct ScoreSpec {
    Statistic statistic = Statistic::first_that_fits;
    double position = 0;      // F = (i - position) / (n + 1 - 2 position)
    double from = 0, to = 1;  // the range of F that RR and MADI cover
    int classes = 0;          // of chi-square; 0 chooses from n
    int points = 0;           // midpoints of (0, 1) for the divergence and ISE
    bool fixed_loc = false;   // so an information criterion counts one parameter less
};

// Fit every candidate, and keep the one with the best score.
struct ProcedureSpec {
    std::vector<EstimatorSpec> candidates;
    ScoreSpec score;
};

}  // namespace lmomkit
