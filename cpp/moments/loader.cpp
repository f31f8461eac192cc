#include "moments/loader.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

// Copies one series into one lane.
using Reader = void (*)(const char* from, std::ptrdiff_t step, std::size_t n, double* lane);

template <class T, bool Swapped>
void read_lane(const char* from, std::ptrdiff_t step, std::size_t n, double* lane) {
    for (std::size_t i = 0; i < n; ++i) {
        std::array<char, sizeof(T)> bytes;
        std::memcpy(bytes.data(), from + std::ptrdiff_t(i) * step, sizeof(T));
        if (Swapped) std::ranges::reverse(bytes);
        lane[i * lanes] = double(std::bit_cast<T>(bytes));
    }
}

template <class... Types>
Reader reader_among(const Series& series) {
    Reader found = nullptr;
    ((found = sizeof(Types) != series.item_size ? found
              : series.swapped                  ? read_lane<Types, true>
                                                : read_lane<Types, false>),
     ...);
    return found;
}

Reader reader_for(const Series& series) {
    using namespace std;
    if (series.kind == 'f') return reader_among<float, double>(series);
    if (series.kind == 'i') return reader_among<int8_t, int16_t, int32_t, int64_t>(series);
    return reader_among<uint8_t, uint16_t, uint32_t, uint64_t>(series);
}

template <class T>
[[gnu::always_inline]] inline Vec load_as_doubles(const char* from) {
    return load_wide(reinterpret_cast<const T*>(from));
}

// rows[i] takes value first + i of each series, for `lanes` values of i. Returns their sum.
template <class T>
[[gnu::always_inline]] inline Vec transpose_square(const char* const* series, std::size_t first,
                                                   Vec* rows) {
    Vec square[lanes];
    if constexpr (std::is_same_v<T, double>) {
        load_transposed<lanes>(
            [&](std::size_t lane) { return reinterpret_cast<const double*>(series[lane]) + first; },
            square);
    } else {
        Lanes wide[lanes];
        for (std::size_t lane = 0; lane < lanes; ++lane)
            wide[lane] = unpack(load_as_doubles<T>(series[lane] + first * sizeof(T)));
        load_transposed<lanes>([&](std::size_t lane) { return wide[lane].data(); }, square);
    }
    Vec sum = rows[0] = square[0];
#pragma GCC unroll 8
    for (std::size_t i = 1; i < lanes; ++i) sum += rows[i] = square[i];
    return sum;
}

// rows[i] takes value first + i of twice as many series, for 8 values of i. Two neighbouring floats
// travel as one double, for the even series and for the odd, and are then swapped between those.
[[gnu::always_inline]] inline void transpose_floats(const char* const* series, std::size_t first,
                                                    FloatVec* rows) {
    Vec pairs[2][4];
#pragma GCC unroll 2
    for (std::size_t odd = 0; odd < 2; ++odd) {
        const auto run_of = [&](std::size_t lane) {
            return reinterpret_cast<const double*>(series[2 * lane + odd] + first * sizeof(float));
        };
        load_transposed<4>(run_of, pairs[odd]);
    }
    static_assert(std::endian::native == std::endian::little);
    const Bits low(0xffffffff);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
        const Bits even = xsimd::bitwise_cast<std::uint64_t>(pairs[0][i]),
                   odd = xsimd::bitwise_cast<std::uint64_t>(pairs[1][i]);
        rows[2 * i] = xsimd::bitwise_cast<float>((even & low) | (odd << 32));
        rows[2 * i + 1] = xsimd::bitwise_cast<float>((even >> 32) | (odd & ~low));
    }
}

// A sum is NaN if any value is, and is cheaper than a test of each.
template <class V>
bool may_hold_nan(const V* rows, std::size_t n) {
    V sums[4] = {0.f, 0.f, 0.f, 0.f};
    std::size_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (std::size_t j = 0; j < 4; ++j) sums[j] += rows[i + j];
    for (; i < n; ++i) sums[0] += rows[i];
    return any(isnan((sums[0] + sums[1]) + (sums[2] + sums[3])));
}

bool are_adjacent(const char* const* series, std::size_t count, std::ptrdiff_t item_size) {
    bool adjacent = true;
    for (std::size_t i = 1; i < count; ++i) adjacent &= series[i] - series[i - 1] == item_size;
    return adjacent;
}

// float32 sorts exactly as it is, and in twice the lanes.
bool sorts_as_floats(const Series& series) {
    const bool in_runs =
        series.values.step == sizeof(float) || series.values.strides.back() == sizeof(float);
    return series.kind == 'f' && series.item_size == sizeof(float) && in_runs && !series.swapped &&
           !series.starts && !series.mask.data && !series.propagate && series.length >= 8 &&
           series.size >= 2 * lanes;
}

}  // namespace

std::size_t Loader::group_of(const Series& series) {
    if (sorts_as_floats(series)) return 2 * ceil_div(group_size(series.length), 2);
    return group_size(series.length);
}

Loader::Loader(const Series& series, bool need_rows)
    : series_(series),
      need_rows_(need_rows || !series.presorted),
      group_(std::min(group_of(series), ceil_div(series.size, lanes))),
      pitch_(series.length | 1),  // odd, so that samples fall in different cache sets
      rows_(need_rows_ ? group_ * pitch_ : 0),
      floats_(sorts_as_floats(series) ? group_ / 2 * pitch_ : 0) {}

std::size_t Loader::length_of(std::size_t index) const {
    if (!series_.starts) return series_.length;
    index = std::min(index, series_.size - 1);
    return std::size_t(series_.starts[index + 1] - series_.starts[index]);
}

void Loader::locate(const Strided& array, std::size_t first, std::size_t count,
                    Pointers& out) const {
    const std::size_t inner = series_.shape.back(), real = std::min(count, series_.size - first);
    const std::ptrdiff_t stride = array.strides.back();
    for (std::size_t i = 0; i < real;) {
        if (series_.starts) {
            out[i] = array.data + series_.starts[first + i] * array.step;
            ++i;
            continue;
        }
        std::ptrdiff_t offset = 0;
        std::size_t index = first + i, column = index;
        if (series_.shape.size() > 1) {
            column = index % inner;
            index /= inner;
            for (std::size_t axis = series_.shape.size() - 1; axis-- > 0;
                 index /= series_.shape[axis])
                offset += std::ptrdiff_t(index % series_.shape[axis]) * array.strides[axis];
        }
        for (const std::size_t end = std::min(real, i + inner - column); i < end; ++i, ++column)
            out[i] = array.data + offset + std::ptrdiff_t(column) * stride;
    }
    std::fill(out.begin() + real, out.begin() + count, out[real - 1]);
}

// The two layouts that whole vectors can be read from.
template <class T>
Loader::Found Loader::read_vectors(const Pointers& from, std::size_t samples) {
    const std::size_t n = series_.length;
    const std::ptrdiff_t step = series_.values.step;
    Vec sum(0.0);  // is NaN if any value is
    if (step == sizeof(T) && n >= lanes) {
        for (std::size_t sample = 0; sample < samples; ++sample) {
            const char* series[lanes];
            std::copy_n(&from[sample * lanes], lanes, series);
            Vec* rows = rows_of(sample);
            for (std::size_t i = 0; i + lanes < n; i += lanes)
                sum += transpose_square<T>(series, i, rows + i);
            sum += transpose_square<T>(series, n - lanes, rows + n - lanes);  // may overlap
        }
        return any(isnan(sum)) ? Found::perhaps_gaps : Found::whole;
    }
    if (!are_adjacent(from.data(), samples * lanes, sizeof(T))) return Found::other_layout;
    Vec* rows = rows_.data();
    for (std::size_t i = 0, pitch = pitch_; i < n; ++i) {
        const char* row = from[0] + std::ptrdiff_t(i) * step;
        Vec of_row(0.0);
#pragma GCC unroll 8
        for (std::size_t sample = 0; sample < largest_group; ++sample)
            if (sample < samples)
                of_row += rows[sample * pitch + i] =
                    load_as_doubles<T>(row + sample * lanes * sizeof(T));
        sum += of_row;
    }
    return any(isnan(sum)) ? Found::perhaps_gaps : Found::whole;
}

// The same two layouts, for pairs of samples.
bool Loader::read_floats(const Pointers& from, std::size_t pairs) {
    const std::size_t n = series_.length;
    const std::ptrdiff_t step = series_.values.step;
    FloatVec* rows = floats_.data();
    if (step == sizeof(float)) {
        for (std::size_t pair = 0; pair < pairs; ++pair, rows += pitch_) {
            const char* series[2 * lanes];
            std::copy_n(&from[2 * pair * lanes], 2 * lanes, series);
            for (std::size_t i = 0; i + 8 < n; i += 8) transpose_floats(series, i, rows + i);
            transpose_floats(series, n - 8, rows + n - 8);
        }
        return true;
    }
    if (!are_adjacent(from.data(), 2 * pairs * lanes, sizeof(float))) return false;
    for (std::size_t i = 0, pitch = pitch_; i < n; ++i) {
        const float* row = reinterpret_cast<const float*>(from[0] + std::ptrdiff_t(i) * step);
        for (std::size_t pair = 0; pair < pairs; ++pair)
            rows[pair * pitch + i] = FloatVec::load_unaligned(row + 2 * pair * lanes);
    }
    return true;
}

void Loader::sort_floats(std::size_t pair, Lookahead& lookahead) {
    const std::size_t n = series_.length;
    FloatVec *narrow = &floats_[pair * pitch_], present = float(n);
    const bool has_gaps = may_hold_nan(narrow, n);
    for (std::size_t i = 0; has_gaps && i < n; ++i) {
        const auto missing = isnan(narrow[i]);
        present -= select(missing, FloatVec(1.f), FloatVec(0.f));
        narrow[i] = select(missing, FloatVec(float(infinity)), narrow[i]);
    }
    sort_lanes(narrow, n, lookahead);
    const auto widened = [](const FloatVec& x, std::size_t half) {
        return load_wide(reinterpret_cast<const float*>(&x) + half * lanes);
    };
    Vec* const rows[2] = {rows_of(2 * pair), rows_of(2 * pair + 1)};
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n; ++i)
        rows[0][i] = widened(narrow[i], 0), rows[1][i] = widened(narrow[i], 1);
    for (std::size_t half = 0; half < 2; ++half) {
        Sample& sample = samples_[2 * pair + half];
        if (!sample.rows || !sample.even || sample.longest != n) sample = Sample(rows[half], n);
        if (has_gaps) sample.set_counts(widened(present, half));
    }
}

void Loader::read_scalars(const Pointers& from, std::size_t first, std::size_t samples) {
    const Reader read = reader_for(series_);
    for (std::size_t i = 0; i < samples * lanes; ++i) {
        double* lane = reinterpret_cast<double*>(rows_of(i / lanes)) + i % lanes;
        const std::size_t n = length_of(first + i);
        read(from[i], series_.values.step, n, lane);
        for (std::size_t row = n; row < series_.length; ++row) lane[row * lanes] = not_a_number;
    }
}

// NaN becomes +inf, which sorts last. Returns how many values each lane has.
Vec Loader::set_missing_aside(Vec* rows, std::size_t first) const {
    const std::size_t n = series_.length;
    Bits missing(0);
    for (std::size_t i = 0; i < n; ++i) {
        const Mask is_nan = isnan(rows[i]);
        missing -= xsimd::bitwise_cast<std::uint64_t>(bitwise_cast(is_nan));  // a true lane is -1
        rows[i] = where(is_nan, infinity, rows[i]);
    }
    const Vec present = (0x1p52 + double(n)) - (xsimd::bitwise_cast<double>(missing) | Vec(0x1p52));
    if (!series_.propagate) return present;
    Lanes lengths;
    for (std::size_t lane = 0; lane < lanes; ++lane)
        lengths[lane] = double(length_of(first + lane));
    const Mask spoilt = present < pack(lengths);
    for (std::size_t i = 0; i < n; ++i) rows[i] = where(spoilt, infinity, rows[i]);
    return pack(lengths);
}

// The next group's memory, if it follows this one's in either of the usual layouts.
Lookahead Loader::next_group(const char* first) const {
    const std::size_t n = series_.length, item = series_.item_size;
    const std::ptrdiff_t stride = series_.values.strides.back();
    const auto next = reinterpret_cast<std::uintptr_t>(first) + capacity() * stride;
    constexpr std::size_t bytes = Lookahead::bytes_in_a_step;
    if (stride == std::ptrdiff_t(item))
        return {next + Lookahead::cache_line - 1, series_.values.step, n};
    if (stride == std::ptrdiff_t(n * item))
        return {next, bytes, ceil_div(capacity() * n * item, bytes)};
    return {};
}

void Loader::adopt_sorted(const char* const* from, std::size_t index) {
    Sample& sample = samples_[index];
    sample.step = 1;
    Lanes counts;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double* x = sample.columns[lane] = reinterpret_cast<const double*>(from[lane]);
        const double* end =
            std::partition_point(x, x + series_.length, [](double v) { return v == v; });
        counts[lane] = double(end - x);
    }
    sample.set_counts(pack(counts));
    if (!need_rows_) return;
    Vec* rows = rows_of(index);
    in_pieces(sample.longest, 512, [&](std::size_t first, std::size_t size) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
            for (std::size_t i = first; i < first + size; ++i)
                reinterpret_cast<double*>(rows + i)[lane] =
                    i < sample.counts[lane] ? sample.columns[lane][i] : infinity;
    });
    sample.rows = rows;
}

std::span<Sample> Loader::load(std::size_t first) {
    const std::size_t samples = std::min(group_, ceil_div(series_.size - first, lanes));
    const std::size_t n = series_.length;
    Pointers from;
    locate(series_.values, first, samples * lanes, from);
    if (series_.presorted) {
        for (std::size_t sample = 0; sample < samples; ++sample)
            adopt_sorted(&from[sample * lanes], sample);
        return {samples_.data(), samples};
    }

    Lookahead lookahead = next_group(from[0]);
    if (!floats_.empty() && samples % 2 == 0 && read_floats(from, samples / 2)) {
        for (std::size_t pair = 0; pair < samples / 2; ++pair) sort_floats(pair, lookahead);
        return {samples_.data(), samples};
    }

    const bool plain = series_.kind == 'f' && !series_.swapped && !series_.starts;
    const Found found = !plain                   ? Found::other_layout
                        : series_.item_size == 8 ? read_vectors<double>(from, samples)
                                                 : read_vectors<float>(from, samples);
    if (found == Found::other_layout) read_scalars(from, first, samples);
    const bool whole = found == Found::whole && !series_.mask.data;
    if (series_.mask.data) {
        Pointers masks;
        locate(series_.mask, first, samples * lanes, masks);
        for (std::size_t i = 0; i < samples * lanes; ++i)
            for (std::size_t row = 0; row < n; ++row)
                if (masks[i][std::ptrdiff_t(row) * series_.mask.step])
                    reinterpret_cast<double*>(rows_of(i / lanes) + row)[i % lanes] = not_a_number;
    }

    for (std::size_t index = 0; index < samples; ++index) {
        Vec* rows = rows_of(index);
        Sample& sample = samples_[index];
        // Where the last sample in this place had gaps, this one is not worth a separate test.
        if (!whole && (!sample.even || may_hold_nan(rows, n))) {
            sample.point_at(rows);
            sample.set_counts(set_missing_aside(rows, first + index * lanes));
        } else if (!sample.rows || !sample.even || sample.longest != n) {
            sample = Sample(rows, n);
        }
        if (sample.longest > 0) sort_lanes(rows, n, lookahead);
    }
    return {samples_.data(), samples};
}

}  // namespace lmomkit
