// Everything that the core offers its callers. No vector type appears here, so the bindings are
// compiled once and linked with each path's build of the core.
//
// Arrays are contiguous, with their axes named in brackets. Parameters are [parameter][item].
#pragma once

#include <span>

#include "fit/spec.hpp"
#include "moments/series.hpp"
#include "support/parallel.hpp"

namespace lmomkit::api {

struct Distributions {
    std::string family;
    const double* params;
    std::size_t size;
};

struct Fits {
    double* params;
    Status* status;
    std::int32_t* excluded;  // observations outside the fitted support
};

// Exceedance probabilities if `upper`, and otherwise non-exceedance.
struct Probabilities {
    std::span<const double> values;
    bool upper;
};

std::size_t lane_count();
std::size_t parameter_count(const std::string& family);

// Samples ----------------------------------------------------------------------------------------

// out[count][series]. Returns how many values were present in all.
std::size_t sample_moments(const Series&, const Method&, std::size_t count, bool ratios,
                           double* out, Status*, const Execution&);

// `locs` is null, or each series' known loc.
void fit(const Series&, const EstimatorSpec&, const double* locs, const Fits&, std::int32_t* n,
         const Execution&);

// scores[candidate][series]; `reference` is [quantile, log density][point], or null.
void select(const Series&, const ProcedureSpec&, const double* reference, std::span<const Fits>,
            double* scores, std::int32_t* choice, Status*, std::int32_t* n, const Execution&);

// Returns how many values were present in all.
std::size_t goodness(const Series&, const Distributions&, const ScoreSpec&, double* out,
                     const Execution&);

// The quantiles at which the profile likelihood of each series' ML fit has fallen by z^2 / 2:
// out[lower, upper][probability][series].
void profile(const Series&, const EstimatorSpec&, const double* params, const Probabilities&,
             double z, double* out, const Execution&);

// The score of one sorted record under each method.
void tune(std::span<const double> sorted, const EstimatorSpec&, std::span<const Method>,
          const ScoreSpec&, double* scores, const Execution&);

// Distributions ----------------------------------------------------------------------------------

enum class Function { pdf, logpdf, cdf, logcdf, sf, logsf, ppf, isf };

// x is [rows][1 or columns], there are 1 or `columns` distributions, and out is [rows][columns].
void evaluate(const Distributions&, Function, const double* x, std::size_t rows,
              std::size_t x_columns, double* out, const Execution&);

// out[2][distribution].
void support(const Distributions&, double* out, const Execution&);
void mean_and_std(const Distributions&, double* out, const Execution&);

// out[count][distribution], not ratios.
void population_moments(const Distributions&, const Method&, std::size_t count, double* out,
                        const Execution&);

// moments[moment][item], not ratios.
void from_moments(const EstimatorSpec&, const double* moments, std::size_t count, std::size_t size,
                  const double* locs, double* params, Status*, const Execution&);

// reference[quantile, log density][point][1 or distribution].
void distance(const Distributions&, const ScoreSpec&, const double* reference,
              std::size_t references, double* out, const Execution&);

// Simulation -------------------------------------------------------------------------------------

struct Replicates {
    std::uint64_t seed, first;
    std::size_t count;
};

struct Study {
    Distributions parents;
    const double* variation;  // [parent]: the inhomogeneity; or null
    const double* samples;    // [parent][replicate][n], sorted, in place of draws; or null
    std::size_t n;
    std::vector<ProcedureSpec> procedures;
    std::vector<const double*> references;  // for each procedure, [parent][2][point] or null
    Probabilities probabilities;
    const double* truth;   // [parent][probability]
    const double* frames;  // [parent][2]: a typical value, and the unit in which errors are summed
};

// Where each sum lies in the row of one parent and one procedure. The count of each status is
// first.
struct Tally {
    std::size_t choices;  // [candidate]
    std::size_t params;   // [5][sum, squares], over the replicates that chose candidate 0
    std::size_t ratios;   // [t, t3, t4][count, sum, squares]
    std::size_t errors;   // [probability][power 1..4]
    std::size_t
        pairs;  // [probability][other procedure][both squares, square by failure, both failures]
    std::size_t size;

    Tally(std::size_t candidates, std::size_t probabilities, std::size_t procedures)
        : choices(status_count),
          params(choices + candidates),
          ratios(params + 10),
          errors(ratios + 9),
          pairs(errors + 4 * probabilities),
          size(pairs + 3 * probabilities * procedures) {}
};

Tally tally_of(const Study&);

// One row of sums[chunk][parent][procedure][tally] for each `chunk` replicates. `kept` is null, or
// [parent][procedure][probability][replicate].
void simulate(const Study&, const Replicates&, std::size_t chunk, double* sums, double* kept,
              const Execution&);

// out[replicate][n]: the sorted probabilities from which `simulate` makes its samples.
void sorted_uniforms(const Replicates&, std::size_t n, double* out, const Execution&);

// Intervals --------------------------------------------------------------------------------------

struct Limits {
    double tail;     // the share left outside on each side
    double* bounds;  // [lower, upper][probability][item]
    std::int32_t* failures;
};

// Percentiles of (quantile - origin) / unit over the distributions under which a draw of n values
// would have the given targets[2][item]. fit/matcher.hpp says what these three are for each method.
void invert(const EstimatorSpec&, const double* targets, std::span<const std::int32_t> n,
            const Probabilities&, const Replicates&, const Limits&, const Execution&);

struct Bootstrap {
    Distributions parents;  // one for each record
    const double* sorted;   // [record][longest], to resample in place of the parents; or null
    std::size_t longest;
    const std::int32_t* n;
    const double* locs;  // or null
    // With `centres` [probability][record], the probabilities come in threes: a level and two that
    // measure its spread. The percentiles are then those of (level - centre) / spread.
    const double* centres;
};

void bootstrap(const Bootstrap&, const ProcedureSpec&, const Probabilities&, const Replicates&,
               const Limits&, const Execution&);

// Regions ----------------------------------------------------------------------------------------

struct Region {
    std::span<const std::int32_t> n;
    Method method;
};

// V1, V2, V3 and the regional t4, from ratios[t, t3, t4][site].
std::array<double, 4> dispersion(std::span<const std::int32_t> n, const double* ratios);

// The same of simulated homogeneous regions: out[4][replicate].
void simulate_dispersion(const Region&, const Distributions& parent, const Replicates&, double* out,
                         const Execution&);

struct Correlation {
    double common;         // between every pair of sites, if there is no `factor`
    const double* factor;  // [site][site]: the lower Cholesky factor; or null
};

// The index-flood fit to simulated regions with a parent for each site:
// growth[probability][replicate] and index[site][replicate]. `order` is null, or the parent that
// each site has: [site][replicate].
void simulate_growth(const Region&, const Distributions& parents, const std::int32_t* order,
                     const Correlation&, const EstimatorSpec&, const Probabilities&,
                     const Replicates&, double* growth, double* index, const Execution&);

}  // namespace lmomkit::api
