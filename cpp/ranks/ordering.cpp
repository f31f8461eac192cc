#include "ranks/ordering.hpp"

#include "simd/vec.hpp"
#include "support/parallel.hpp"

namespace lmomkit {
namespace {

// Up to here, comparing every pair is quicker than merging, since it has no branch to mispredict.
constexpr std::size_t longest_counted = 128 * lanes;

// -1 in a true lane, and otherwise 0.
[[gnu::always_inline]] inline Bits as_bits(Mask mask) {
    return xsimd::bitwise_cast<std::uint64_t>(bitwise_cast(mask));
}

}  // namespace

void Ordering::sort(std::span<const double> keys) {
    order.resize(keys.size()), rank.resize(keys.size());
    keys.size() <= longest_counted ? by_counting(keys) : by_merging(keys);
}

// A key's rank is the count of earlier keys that are no larger, and of later ones that are smaller.
void Ordering::by_counting(std::span<const double> keys) {
    const std::size_t n = keys.size();
    const Vec lane = lane_indices();
    std::uint64_t inverted = 0;
    for (std::size_t first = 0; first < n; first += lanes) {
        const std::size_t end = std::min(n, first + lanes);
        const Vec own = load_some(&keys[first], n - first);
        Bits earlier(0), later(0);
#pragma GCC unroll 4
        for (std::size_t j = 0; j < first; ++j) earlier -= as_bits(Vec(keys[j]) <= own);
        Vec place(0.0);
        for (std::size_t j = first; j < end; ++j, place += 1.0) {
            earlier -= as_bits((Vec(keys[j]) <= own) & (place < lane));
            later -= as_bits((Vec(keys[j]) < own) & (place > lane));
        }
#pragma GCC unroll 4
        for (std::size_t j = end; j < n; ++j) later -= as_bits(Vec(keys[j]) < own);
        std::uint64_t ranks[lanes], smaller[lanes];
        (earlier + later).store_unaligned(ranks), later.store_unaligned(smaller);
        for (std::size_t i = first; i < end; ++i) {
            order[rank[i] = std::uint32_t(ranks[i - first])] = std::uint32_t(i);
            inverted += smaller[i - first];
        }
    }
    inversions = double(inverted);
}

void Ordering::by_merging(std::span<const double> keys) {
    const std::size_t n = keys.size();
    std::vector<std::pair<double, std::uint32_t>> from, to(n);
    from.reserve(n);
    for (const double key : keys) from.emplace_back(key, std::uint32_t(from.size()));
    std::uint64_t inverted = 0;
    for (std::size_t run = 1; run < n; run *= 2, from.swap(to))
        for (std::size_t first = 0; first < n; first += 2 * run) {
            const std::size_t middle = std::min(n, first + run), end = std::min(n, middle + run);
            for (std::size_t out = first, left = first, right = middle; out < end; ++out) {
                check_interrupt_at(out);
                const bool overtakes =
                    left == middle || (right < end && from[right].first < from[left].first);
                inverted += overtakes * (middle - left);
                to[out] = from[overtakes ? right++ : left++];
            }
        }
    for (std::size_t i = 0; i < n; ++i) rank[order[i] = from[i].second] = std::uint32_t(i);
    inversions = double(inverted);
}

}  // namespace lmomkit
