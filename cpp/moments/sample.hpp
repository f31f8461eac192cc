#pragma once

#include "simd/vec.hpp"
#include "support/scratch.hpp"

namespace lmomkit {

// One sorted series in each lane.
struct Sample {
    // Row i holds each lane's i-th smallest value, or +inf past its end. Null where only `columns`
    // is needed and the series were sorted elsewhere.
    const Vec* rows = nullptr;
    // The same values lane by lane, `step` apart.
    std::array<const double*, lanes> columns{};
    std::size_t step = lanes;

    std::array<std::size_t, lanes> counts{};
    std::size_t longest = 0;
    bool even = true;  // all counts are equal
    Vec n{0.0};
    Vec known_loc{not_a_number};

    Sample() = default;

    Sample(const Vec* sorted, std::size_t length) : longest(length), n(double(length)) {
        counts.fill(length);
        point_at(sorted);
    }

    void point_at(const Vec* sorted) {
        rows = sorted;
        step = lanes;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            columns[lane] = reinterpret_cast<const double*>(sorted) + lane;
    }

    void set_counts(Vec lengths) {
        n = lengths;
        std::int32_t narrow[lanes];  // a conversion that every path has
        store_some(lengths, narrow, lanes);
        std::copy_n(narrow, lanes, counts.data());
        longest = std::ranges::max(counts);
        even = all(n == Vec(double(longest)));
    }

    Mask has(std::size_t row) const { return n > Vec(double(row)); }

    // NaN in an empty lane.
    Vec smallest() const {
        return rows && longest ? where(n > Vec(0.0), rows[0], not_a_number) : end_values(false);
    }
    Vec largest() const { return rows && even && longest ? rows[longest - 1] : end_values(true); }

  private:
    Vec end_values(bool top) const {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            values[lane] =
                counts[lane] ? columns[lane][top ? (counts[lane] - 1) * step : 0] : not_a_number;
        return pack(values);
    }
};

// How many samples to take through each stage together: enough for the processor to overlap their
// latencies, and few enough to stay in the first-level cache while they are sorted.
inline constexpr std::size_t largest_group = 8;

inline std::size_t group_size(std::size_t n) {
    return std::clamp<std::size_t>((16 << 10) / sizeof(Vec) / (n + 1), 1, largest_group);
}

}  // namespace lmomkit
