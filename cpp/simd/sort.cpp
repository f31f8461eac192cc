// Batcher's odd-even merge sort for any n, cut into steps that each fit the registers.
//
// Runs of 16 are sorted by unrolled networks. To merge two runs of length p, every (p/8)-th
// element is merged by an unrolled 8 + 8 network; the comparator layers that remain, at distances
// p/16, ..., 2, 1, stream through a sliding window, three layers to a pass.
#include "simd/sort.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace lmomkit {
namespace {

constexpr std::size_t run = 16;

struct Network {
    std::array<std::pair<int, int>, 64> pairs{};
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
    constexpr void sort(int first, int length, int end) {
        if (length < 2) return;
        sort(first, length / 2, end);
        sort(first + length / 2, length / 2, end);
        merge(first, length, 1, end);
    }
};

template <int N>
struct Sorter {
    static constexpr Network network = [] {
        Network result;
        result.sort(0, run, N);
        return result;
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

template <std::size_t Index>
[[gnu::always_inline]] inline void exchange(Vec& low, Vec& high) {
    const Vec smaller = min(low, high);
    high = max(low, high);
    low = smaller;
}

template <class Plan, std::size_t... I>
[[gnu::always_inline]] inline void run_network([[maybe_unused]] Vec* v, std::index_sequence<I...>) {
    (exchange<I>(v[Plan::network.pairs[I].first], v[Plan::network.pairs[I].second]), ...);
}

template <class Plan>
[[gnu::always_inline]] inline void run_network(Vec* v) {
    run_network<Plan>(v, std::make_index_sequence<Plan::network.size>());
}

template <template <int> class Plan, int N>
void in_registers(Vec* rows, std::size_t stride) {
    Vec v[N];
#pragma GCC unroll 32
    for (int i = 0; i < N; ++i) v[i] = rows[i * stride];
    run_network<Plan<N>>(v);
#pragma GCC unroll 32
    for (int i = 0; i < N; ++i) rows[i * stride] = v[i];
}

template <template <int> class Plan, int First, int... I>
constexpr auto kernels(std::integer_sequence<int, I...>) {
    return std::array{in_registers<Plan, First + I>...};
}

constexpr auto sorters = kernels<Sorter, 1>(std::make_integer_sequence<int, run>());
constexpr auto mergers = kernels<Merger, run / 2 + 1>(std::make_integer_sequence<int, run / 2>());

template <int Width, bool AtEnd>
[[gnu::always_inline]] inline void slide(Vec* window, Vec* rows, std::size_t stride,
                                         std::size_t left) {
    constexpr std::size_t carried = Width / 2 - 1;
#pragma GCC unroll 8
    for (std::size_t i = carried; i < carried + Width; ++i)
        window[i] = !AtEnd || i < left ? rows[i * stride] : Vec(infinity);
    run_network<Layers<Width>>(window);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Width; ++i)
        if (!AtEnd || i < left) rows[i * stride] = window[i];
#pragma GCC unroll 8
    for (std::size_t i = 0; i != carried; ++i) window[i] = window[i + Width];
}

template <int Width>
void stream_layers(Vec* rows, std::size_t length, std::size_t stride) {
    constexpr std::size_t carried = Width / 2 - 1;
    for (std::size_t residue = 0; residue < stride; ++residue) {
        const std::size_t count = (length - residue + stride - 1) >> std::countr_zero(stride);
        Vec* first = rows + residue;
        Vec window[carried + Width];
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
void merge_runs(Vec* rows, std::size_t half, std::size_t length) {
    std::size_t stride = half / (run / 2);
    for (std::size_t residue = 0; residue < stride; ++residue) {
        const std::size_t count = (length - residue + stride - 1) >> std::countr_zero(stride);
        if (count > run / 2) mergers[count - run / 2 - 1](rows + residue, stride);
    }
    for (; stride >= 8; stride /= 8) stream_layers<8>(rows, length, stride / 8);
    if (stride == 4) stream_layers<4>(rows, length, 1);
    if (stride == 2) stream_layers<2>(rows, length, 1);
}

}  // namespace

void sort_lanes(Vec* rows, std::size_t n) {
    if (n < 2) return;
    if (n <= run) return sorters[n - 1](rows, 1);
    const std::size_t half = std::bit_floor(n - 1);
    sort_lanes(rows, half);
    sort_lanes(rows + half, n - half);
    merge_runs(rows, half, n);
}

}  // namespace lmomkit
