// Scrambled Sobol points, a lane for each of consecutive points.
//
// A point is the exclusive or of the direction numbers that the bits of its index pick. A scramble
// multiplies each coordinate's digits by a random triangular matrix and adds random digits
// (Matousek, 1998). Every point is then uniform, and the set stays as even as it was.
#pragma once

#include "api.hpp"
#include "simd/random.hpp"

namespace lmomkit {

class SobolPoints {
  public:
    // Coordinates beyond those that have direction numbers are independent uniforms.
    SobolPoints(const api::Sobol&, std::uint64_t seed);

    // `point` is a multiple of the lanes. The points taken must not pass a multiple of the period.
    void start(std::uint64_t scramble, std::uint64_t point);
    // Coordinate i of the next points goes to out[places[i]].
    void next(std::span<const std::uint32_t> places, Vec* out);

  private:
    void scramble_directions(std::uint64_t key);

    std::uint64_t seed_, scramble_ = 0, point_ = 0;
    std::size_t bits_, coordinates_, stride_;
    // [bit][coordinate], as 52 digits. A step is what changes when that bit of the index turns on.
    std::vector<std::uint64_t> plain_, directions_, steps_, shifts_;
    std::vector<Bits> digits_;  // [coordinate], of the next points
};

}  // namespace lmomkit
