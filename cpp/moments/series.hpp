// A batch of series as the caller holds it. Nothing is copied or changed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace lmomkit {

struct Strided {
    const char* data = nullptr;
    std::ptrdiff_t step = 0;              // bytes between the values of one series
    std::vector<std::ptrdiff_t> strides;  // bytes along each batch axis
};

struct Series {
    Strided values;
    Strided mask;     // optional; true marks a missing value
    char kind = 'f';  // NumPy's 'f', 'i' or 'u'
    std::size_t item_size = 8;
    bool swapped = false;  // the other byte order

    std::vector<std::size_t> shape;  // of the batch
    std::size_t size = 1;            // the number of series
    std::size_t length = 0;          // of the longest
    // For series of unequal length laid end to end: size + 1 offsets.
    const std::int64_t* starts = nullptr;

    bool presorted = false;  // contiguous doubles in rising order, NaN last
    bool propagate = false;  // a missing value spoils its series
};

}  // namespace lmomkit
