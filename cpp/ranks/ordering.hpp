// The order of one series. Here the lanes run along a series, and not across several.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace lmomkit {

// Larger values count as not finite, since their products would overflow.
inline constexpr double largest_value = 1e140;

inline bool are_usable(std::span<const double> values) {
    return std::ranges::all_of(values,
                               [](double value) { return std::abs(value) < largest_value; });
}

inline bool are_equal(std::span<const double> values) {
    return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

class Ordering {
  public:
    std::vector<std::uint32_t> order;  // the places of the keys, from the smallest key up
    std::vector<std::uint32_t> rank;   // of each key, from 0
    double inversions = 0;             // pairs in which the later key is the smaller

    // Equal keys keep their order. No key may be NaN.
    void sort(std::span<const double> keys);

    // Each key's mean rank among its equals, less the mean of all the ranks. Calls tied(t) for each
    // group of t > 1 equal keys.
    template <class Tied>
    void midranks(std::span<const double> keys, std::vector<double>& out, Tied tied) const {
        const std::size_t n = keys.size();
        out.resize(n);
        for (std::size_t first = 0, end = 0; first < n; first = end) {
            while (++end < n && keys[order[end]] == keys[order[first]]) continue;
            for (std::size_t i = first; i < end; ++i)
                out[order[i]] = 0.5 * (double(first + end) - double(n));
            if (end - first > 1) tied(double(end - first));
        }
    }

    // Between the quartiles of the keys that were sorted.
    double spread(std::span<const double> keys) const {
        const std::size_t quarter = keys.size() / 4;
        return keys[order[keys.size() - 1 - quarter]] - keys[order[quarter]];
    }

  private:
    void by_counting(std::span<const double> keys);
    void by_merging(std::span<const double> keys);
};

}  // namespace lmomkit
