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
    FamilyId family;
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
std::size_t parameter_count(const FamilyId&);

// It lasts as long as the result or a copy does. Only linear methods fit it.
FamilyId define_family(Definition);
Identification identify(const EstimatorSpec&, const Execution&);

// Samples ----------------------------------------------------------------------------------------

// out[count][series]. Returns how many values were present in all.
std::size_t sample_moments(const Series&, const Method&, std::size_t count, bool ratios,
                           double* out, Status*, const Execution&);

// `locs` is null, or each series' known loc.
void fit(const Series&, const EstimatorSpec&, const double* locs, const Fits&, std::int32_t* n,
         const Execution&);

// For a caller's loop: the same two for one short series, with all that can be made beforehand.
// Each serves one thread at a time, and is false unless the status is ok.
struct OneSeries {
    const char* data;
    std::ptrdiff_t step;
    std::size_t length;
    char kind;
    std::size_t item_size;
};

struct OneFit {
    double params[5];
    std::int32_t n, excluded;
};

std::function<bool(const OneSeries&, double* out)> prepare_moments(const Method&, std::size_t count,
                                                                   bool ratios);
std::function<bool(const OneSeries&, double loc, OneFit&)> prepare_fit(const EstimatorSpec&);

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
// One distribution at one value.
double evaluate(const Distributions&, Function, double x);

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

// Consecutive points of one scramble.
struct Stretch {
    std::uint64_t scramble, first, count;
};

struct Sobol {
    // After so many points, a scramble goes on with the same ones scrambled afresh.
    static constexpr std::uint64_t period = 1 << 20;

    std::span<const Stretch> stretches;
    const double* directions;  // [bit][coordinate]: the unscrambled point number 2^bit
    std::size_t bits, coordinates;
    bool tilts_smallest;  // as well as the largest value
};

// Replicates in chunks of `chunk`; or weighted ones, with a chunk for each stretch of `sobol`.
struct Sampling {
    Replicates replicates;
    std::size_t chunk;
    const Sobol* sobol = nullptr;
};

struct Parents {
    Distributions distributions;
    std::size_t n;
    const double* variation = nullptr;  // [parent]: the inhomogeneity
    const double* samples = nullptr;    // [parent][replicate][n], sorted, in place of draws
};

struct Study {
    Parents parents;
    std::vector<ProcedureSpec> procedures;
    // For each procedure: the reference that its criterion needs, [parent][2][point]; or if it has
    // no candidates, the caller's own estimates, [parent][probability][replicate]; or null.
    std::vector<const double*> given;
    Probabilities probabilities;
    const double* truth;   // [parent][probability]
    const double* frames;  // [parent][2]: a typical value, and the unit in which errors are summed
};

// Where each sum lies in the row of one parent and one procedure. The plain count of each status
// is first. The other sums are weighted if the replicates are.
struct Tally {
    std::size_t choices;  // [candidate]
    std::size_t params;   // [5][sum, squares], over the replicates that chose candidate 0
    std::size_t ratios;   // [t, t3, t4][count, sum, squares]
    std::size_t errors;   // [probability][power 1..4]; the last two are 0 if weighted
    // Unless weighted: [probability][other procedure][both squares, square by failure, both
    // failures]
    std::size_t pairs;
    std::size_t lost;  // if weighted: the weight of the replicates that had no fit
    std::size_t size;

    Tally(std::size_t candidates, std::size_t probabilities, std::size_t procedures, bool weighted)
        : choices(status_count),
          params(choices + candidates),
          ratios(params + 10),
          errors(ratios + 9),
          pairs(errors + 4 * probabilities),
          lost(pairs + (weighted ? 0 : 3 * probabilities * procedures)),
          size(lost + weighted) {}
};

Tally tally_of(const Study&, const Sampling&);

// Each is null unless it is wanted.
struct Kept {
    double* estimates = nullptr;  // [parent][procedure][probability][replicate]
    double* weights = nullptr;    // [replicate], if they are weighted
};

// sums[chunk][parent][procedure][tally].
void simulate(const Study&, const Sampling&, double* sums, const Kept&, const Execution&);

// out[parent][n][replicate]: the sorted samples that `simulate` fits.
void draw_samples(const Parents&, const Sampling&, double* out, const Execution&);

// out[replicate][n]: the sorted probabilities from which it makes them.
void sorted_uniforms(const Sampling&, std::size_t n, double* out, const Execution&);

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
    // Null, or [origin, unit, two targets][record] as for `invert`. Every replicate then has these.
    const double* estimates = nullptr;
};

void bootstrap(const Bootstrap&, const ProcedureSpec&, const Probabilities&, const Replicates&,
               const Limits&, const Execution&);

// The scores from starts[i] to starts[i + 1] are compared with those of the replicates of parent i.
struct ScoreRanks {
    const double* scores;
    const std::int32_t* starts;
    std::int32_t *as_bad, *fitted;  // for each score, how many replicates are so
};

// Each replicate is fitted by the procedure's one candidate, and scored against its own fit.
void rank_scores(const Bootstrap&, const ProcedureSpec&, const Replicates&, const ScoreRanks&,
                 const Execution&);

// Series in their own order ----------------------------------------------------------------------

// values[1 or series][length]. NaN is missing.
struct Rows {
    const double* values;
    std::size_t count, length;

    std::span<const double> of(std::size_t series) const {
        return {values + (count == 1 ? 0 : series * length), length};
    }
};

// out[trend_figures][series], in the order of `Trend` in ranks/trend.hpp.
inline constexpr std::size_t trend_figures = 8;
void trend(const Rows& x, const Rows& times, double* out, Status*, std::int32_t* n,
           const Execution&);

// One `Rows` for each slope.
using Covariates = std::span<const Rows>;

// The records of a regression. `locs` is null, or each series' known loc.
struct Observed {
    Rows x;
    Covariates covariates;
    const double* locs;
};

// The parameters are those at the centres.
template <class Number>
struct RegressionsOf {
    Number* params;
    Number *slopes, *centres;  // [slope][series]
    std::size_t size;
};
using Regressions = RegressionsOf<const double>;

struct RegressionFits : RegressionsOf<double> {
    Status* status;
    std::int32_t *n, *excluded;
    double* log_likelihood;
    // By ML, the gain in log-likelihood over the stationary fit. Otherwise the p-value from
    // permutations.
    double* evidence;
};

void regress(const Observed&, const RegressionSpec&, const Replicates& permutations,
             const RegressionFits&, const Execution&);

// Quantiles at some steps, each of which has a value of every covariate.
struct MovingLevels {
    Covariates at;
    const double* probabilities;  // [probability][series]
    std::size_t count;
    bool upper;
};

// As `profile`: out[lower, upper][probability][step][series].
void profile(const Observed&, const RegressionSpec&, const Regressions&, const MovingLevels&,
             double z, double* out, const Execution&);

// As `bootstrap` with centres: the probabilities come in threes, and the limits are those of
// (level - the model's own) / spread, over [probability][step]. `estimates` are as in `Bootstrap`.
void bootstrap(const Observed&, const RegressionSpec&, const Regressions&, const double* estimates,
               const MovingLevels&, const Replicates&, const Limits&, const Execution&);

// The level that is passed with the one probability in any of the steps, taken as independent.
void design_life_level(const RegressionSpec&, const Regressions&, const MovingLevels&, double* out,
                       const Execution&);

// Censored records -------------------------------------------------------------------------------

// years[record][rows]. Rows with a count of 0 are padding.
struct CensoredRecords {
    const Years* years;
    std::size_t size, rows;

    std::span<const Years> of(std::size_t record) const { return {years + record * rows, rows}; }
};

// By maximum likelihood, as `fit` and `profile`.
void fit(const CensoredRecords&, const EstimatorSpec&, const double* locs, const Fits&,
         double* log_likelihood, const Execution&);
void profile(const CensoredRecords&, const EstimatorSpec&, const double* params,
             const Probabilities&, double z, double* out, const Execution&);

// The fits are of LP3. details[ema_details][record] are in the order of `EmaDetails`.
inline constexpr std::size_t ema_details = 4;
void expected_moments(const CensoredRecords&, const EmaSpec&, const Fits&, double* details,
                      const Execution&);

// Cohn's limits, with the share `tail` outside each: out[lower, upper][probability][record].
// unmatched[record] counts the grids that had to take the delta method's covariance.
void cohn_limits(const CensoredRecords&, const EmaSpec&, const double* params,
                 const double* details, const Probabilities&, double tail, double* out,
                 std::int32_t* unmatched, const Execution&);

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
