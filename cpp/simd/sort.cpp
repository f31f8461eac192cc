// Batcher's odd-even merge sort for any n, cut into steps that each fit the registers.
//
// Runs of 32 are sorted by unrolled networks. To merge two runs of length p, every (p/8)-th
// element is merged by an unrolled 8 + 8 network; the comparator layers that remain, at distances
// p/16, ..., 2, 1, stream through a sliding window, three layers to a pass.
#include "simd/sort.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

constexpr std::size_t run = 16, longest_unrolled = 32;

struct Network {
    std::array<std::pair<int, int>, 192> pairs{};
    std::size_t size = 0;

    // Elements from `end` on count as +inf, so their comparators do nothing.
    constexpr void compare(int low, int high, int end) {
        if (high < end) pairs[size++] = {low, high};
    }
    constexpr void merge(int first, int length, int step, int end) {
        if (2 * step >= length) return compare(first, first + step, end);
        merge(first, length, 2 * step, end);
        merge(first + step, length, 2 * step, end);
        for (int i = first + step; i + 2 * step < first + length; i += 2 * step)
            compare(i, i + step, end);
    }
};

// The shortest known network for 16 values has 60 comparators (Green, 1969).
template <int N>
struct Sorter {
    static constexpr Network network = [] {
        constexpr std::pair<int, int> pairs[] = {
            {0, 13},  {5, 6},   {0, 5},   {6, 13},  {1, 12},  {7, 11}, {1, 7},  {11, 12}, {0, 1},
            {12, 13}, {2, 15},  {9, 10},  {2, 9},   {10, 15}, {3, 14}, {4, 8},  {3, 4},   {8, 14},
            {2, 3},   {14, 15}, {0, 2},   {13, 15}, {4, 5},   {6, 8},  {7, 9},  {10, 11}, {1, 3},
            {4, 10},  {5, 11},  {6, 7},   {8, 9},   {12, 14}, {1, 2},  {3, 12}, {4, 6},   {5, 7},
            {8, 10},  {9, 11},  {13, 14}, {1, 4},   {2, 6},   {5, 8},  {7, 10}, {9, 13},  {11, 14},
            {2, 4},   {3, 6},   {9, 12},  {11, 13}, {3, 5},   {6, 8},  {7, 9},  {10, 12}, {3, 4},
            {5, 6},   {7, 8},   {9, 10},  {11, 12}, {6, 7},   {8, 9}};
        Network green, batcher;
        for (const int first : {0, 16})
            for (const auto& [low, high] : pairs) green.compare(first + low, first + high, N);
        if (N > 16) green.merge(0, 32, 1, N);
        for (int length = 2; length <= 8; length *= 2)
            for (int first = 0; first < 8; first += length) batcher.merge(first, length, 1, N);
        return N <= 8 ? batcher : green;
    }();
};

template <int N>
struct Merger {
    static constexpr Network network = [] {
        Network result;
        result.merge(0, run, 1, N);
        return result;
    }();
};

// The last log2(Width) layers of a merge, on a window that starts at element 1 of a group.
template <int Width>
struct Layers {
    static constexpr Network network = [] {
        Network result;
        for (int distance = Width / 2; distance > 0; distance /= 2)
            for (int i = distance; i < distance + Width; ++i)
                if (i / distance % 2) result.compare(i - 1, i - 1 + distance, 2 * Width);
        return result;
    }();
};

template <std::size_t Index, class V>
[[gnu::always_inline]] inline void exchange(V& low, V& high) {
    const V smaller = min(low, high);
    // Minima and maxima share two execution ports. Bitwise operations keep the others busy.
    high = Index % 2 ? low ^ high ^ smaller : max(low, high);
    low = smaller;
}

template <class Plan, class V, std::size_t... I>
[[gnu::always_inline]] inline void run_network([[maybe_unused]] V* v, std::index_sequence<I...>) {
    (exchange<I>(v[Plan::network.pairs[I].first], v[Plan::network.pairs[I].second]), ...);
}

template <class Plan, class V>
[[gnu::always_inline]] inline void run_network(V* v) {
    run_network<Plan>(v, std::make_index_sequence<Plan::network.size>());
}

template <class V, template <int> class Plan, int N>
void in_registers(V* rows, std::size_t stride) {
    if constexpr (std::is_same_v<Plan<N>, Sorter<N>>) stride = 1;
    V v[N];
#pragma GCC unroll 32
    for (int i = 0; i < N; ++i) v[i] = rows[i * stride];
    run_network<Plan<N>>(v);
#pragma GCC unroll 32
    for (int i = 0; i < N; ++i) rows[i * stride] = v[i];
}

template <class V, template <int> class Plan, int First, int... I>
constexpr auto kernels(std::integer_sequence<int, I...>) {
    return std::array{in_registers<V, Plan, First + I>...};
}

template <class V>
constexpr auto sorters = kernels<V, Sorter, 1>(std::make_integer_sequence<int, longest_unrolled>());
template <class V>
constexpr auto mergers =
    kernels<V, Merger, run / 2 + 1>(std::make_integer_sequence<int, run / 2>());

template <int Width, bool AtEnd, class V>
[[gnu::always_inline]] inline void slide(V* window, V* rows, std::size_t stride, std::size_t left) {
    constexpr std::size_t carried = Width / 2 - 1;
#pragma GCC unroll 8
    for (std::size_t i = carried; i < carried + Width; ++i)
        window[i] = !AtEnd || i < left ? rows[i * stride]
                                       : V(std::numeric_limits<typename V::value_type>::infinity());
    run_network<Layers<Width>>(window);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Width; ++i)
        if (!AtEnd || i < left) rows[i * stride] = window[i];
#pragma GCC unroll 8
    for (std::size_t i = 0; i != carried; ++i) window[i] = window[i + Width];
}

template <int Width, class V>
void stream_layers(V* rows, std::size_t length, std::size_t stride) {
    constexpr std::size_t carried = Width / 2 - 1;
    for (std::size_t residue = 0; residue < stride; ++residue) {
        const std::size_t count = (length - residue + stride - 1) >> std::countr_zero(stride);
        if (length > 1 << 16) check_interrupt();
        V* first = rows + residue;
        V window[carried + Width];
#pragma GCC unroll 8
        for (std::size_t i = 0; i != carried; ++i) window[i] = first[(i + 1) * stride];
        std::size_t at = 1;
        for (; at + carried + Width <= count; at += Width)
            slide<Width, false>(window, first + at * stride, stride, 0);
        for (; at < count; at += Width)
            slide<Width, true>(window, first + at * stride, stride, count - at);
    }
}

// Merge the sorted runs rows[0..half) and rows[half..length); half is a power of two.
template <class V>
void merge_runs(V* rows, std::size_t half, std::size_t length, Lookahead& lookahead) {
    std::size_t stride = half / (run / 2);
    for (std::size_t residue = 0; residue < stride; ++residue) {
        const std::size_t count = (length - residue + stride - 1) >> std::countr_zero(stride);
        lookahead.advance();
        if (count > run / 2) mergers<V>[count - run / 2 - 1](rows + residue, stride);
    }
    for (; stride >= 8; stride /= 8) stream_layers<8>(rows, length, stride / 8);
    if (stride == 4) stream_layers<4>(rows, length, 1);
    if (stride == 2) stream_layers<2>(rows, length, 1);
}

}  // namespace

template <class V>
void sort_lanes(V* rows, std::size_t n, Lookahead& lookahead) {
    if (n <= longest_unrolled) {
        for (std::size_t done = 0; done < n; done += 8) lookahead.advance();
        if (n > 1) sorters<V>[n - 1](rows, 1);
        return;
    }
    const std::size_t half = std::bit_floor(n - 1);
    sort_lanes(rows, half, lookahead);
    sort_lanes(rows + half, n - half, lookahead);
    merge_runs(rows, half, n, lookahead);
}

template void sort_lanes(Vec*, std::size_t, Lookahead&);
template void sort_lanes(FloatVec*, std::size_t, Lookahead&);

}  // namespace lmomkit
