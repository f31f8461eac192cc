// Bulletin 17C's fit of log-Pearson III (England et al., 2019). docs/methods.md has the equations.
#pragma once

#include "censored/uncertainty.hpp"
#include "fit/spec.hpp"

namespace lmomkit::censored {

struct EmaDetails {
    double low_outliers, low_threshold;  // a count of years; and a flow, or 0 for none
    double station_skew, skew_mse;
};

// A record in common logarithms, with everything below a low threshold censored.
struct LogRecord {
    std::vector<double> exact;
    std::vector<Truncated> intervals;  // each is distinct
    std::vector<double> counts;        // of those
    std::vector<Exposure> exposures;
    double years = 0, low_outliers = 0;

    LogRecord(std::span<const Years>, double low_threshold);
};

// The mean square error of the station's skew: a complete record's, raised for the censoring.
double station_mse(const LogRecord&, const Moments&);

struct EmaFit {
    Status status = Status::ok;
    Moments moments{not_a_number, not_a_number, not_a_number};
    EmaDetails details{not_a_number, not_a_number, not_a_number, not_a_number};
    std::int32_t excluded = 0;

    EmaFit(std::span<const Years>, const EmaSpec&);

  private:
    Status find(std::span<const Years>, const EmaSpec&);
};

}  // namespace lmomkit::censored
