#pragma once

#include "simd/vec.hpp"

namespace lmomkit {

// Sort each lane of rows[0..n) upwards. No lane may hold NaN.
void sort_lanes(Vec* rows, std::size_t n);

}  // namespace lmomkit
