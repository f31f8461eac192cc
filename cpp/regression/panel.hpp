// A record with its covariates in each lane.
#pragma once

#include "api.hpp"
#include "regression/design.hpp"
#include "regression/drift.hpp"

namespace lmomkit {

class Panel {
  public:
    // Row i holds each lane's i-th value that is present, and 0 past its end.
    std::vector<Vec> values;
    Vec n{0.0}, known_loc{not_a_number};
    Vec status{0.0};  // where it is not ok, n is 0
    Vec counts{0.0};  // of the values present, whatever the status
    PerSlope centres{}, units{};

    explicit Panel(const RegressionSpec&);

    // Series first, first + step, and so on; a step of 0 puts one series in every lane.
    void load(const api::Observed&, std::size_t first, std::size_t step);
    // Measures the covariates from other values.
    void recentre(const PerSlope& new_centres);

    Mask has(std::size_t row) const { return n > Vec(double(row)); }
    // The covariates of a row, from their centres and in their units.
    const Vec* offsets(std::size_t row) const { return &offsets_[row * spec_.slopes()]; }
    // Of a lane's shifts, or of its stretches.
    const Design& design(std::size_t lane, bool stretches) const {
        return designs_[lane][stretches];
    }
    void copy_lane(std::size_t lane, std::vector<double>& out) const;

  private:
    Status read(const api::Observed&, std::size_t series, std::size_t lane);

    const RegressionSpec& spec_;
    std::size_t fewest_;
    std::vector<Vec> offsets_;
    std::array<std::vector<double>, lanes> records_;
    std::array<std::array<Design, 2>, lanes> designs_;
    std::vector<double> columns_;
};

}  // namespace lmomkit
