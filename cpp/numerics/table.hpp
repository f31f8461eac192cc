// A smooth function of one or two variables as piecewise polynomials, built where it is first used.
//
// Each unit cell is interpolated at Chebyshev points and kept only if its last coefficients are
// negligible. Otherwise it is halved, and in the end left to the exact function. A patch depends
// on its position alone, so results do not depend on what was looked up before, and threads that
// race to build one build the same.
#pragma once

#include <bit>
#include <cmath>
#include <functional>
#include <memory>
#include <numbers>
#include <span>

#include "simd/vec.hpp"
#include "support/cache.hpp"
#include "support/once.hpp"
#include "support/parallel.hpp"

namespace lmomkit {

// NX and NY terms in x and y; the function has Width (1 or 4) values.
template <std::size_t NX, std::size_t NY, std::size_t Width>
class Table {
    static constexpr std::size_t row_size = NX * Width;
    using Row = std::array<ShortVec, row_size / ShortVec::size>;
    struct Patch;

  public:
    using Values = std::array<Vec, Width>;
    using Exact = std::function<Values(Vec x, Vec y)>;

    // Value j is held to tolerance * max(|value|, floors[j]).
    Table(std::size_t columns, std::size_t rows, double tolerance, std::array<double, Width> floors,
          Exact exact)
        : columns_(columns),
          rows_(rows),
          tolerance_(tolerance),
          floors_(floors),
          exact_(std::move(exact)),
          cells_(columns * rows),
          whole_(columns * rows) {}

    // Returns the lanes of `wanted` that the table served. The others' values are NaN.
    [[gnu::always_inline]] Mask look_up(Vec x, Vec y, Mask wanted, Values& values) const {
        wanted = wanted & covers(x, y);
        FourPerLane found;
        if (!all(wanted) || !from_whole_cells(x, y, found))
            lane_by_lane(where(wanted, x, -1.0), y, found);
        const auto columns = found.columns();
        std::copy_n(columns.begin(), Width, values.begin());
        return values[0] == values[0];
    }

    // Several vectors at once, for a function of x alone with four values. False, with no result,
    // unless every lane's cell is built and whole. The stages let their latencies overlap.
    template <std::size_t Most>
    [[gnu::always_inline]] bool look_up_all(const Vec* x, std::size_t count,
                                            FourPerLane (&found)[Most]) const {
        static_assert(NY == 1 && Width == 4);
        std::int32_t columns[Most][lanes];
        Lanes u[Most];
        Mask inside(true);
        for (std::size_t i = 0; i < count; ++i) {
            const Vec column = floor(x[i]);
            inside = inside & covers(x[i], 0.0);
            store_some(only(inside, column), columns[i], lanes);
            fms(x[i] - column, Vec(2.0), Vec(1.0)).store_unaligned(u[i].data());
        }
        if (!all(inside)) return false;
        const Patch* patches[Most][lanes];
        for (std::size_t i = 0; i < count; ++i)
            if (!whole_cells(columns[i], patches[i])) return false;
        for (std::size_t i = 0; i < count; ++i) sum_each_lane(patches[i], u[i], found[i]);
        return true;
    }

    // Looks up along x with each lane's y fixed, and sums over y only on entering a patch.
    class Line {
      public:
        Line(const Table& table, Vec y) : table_(table), y_(y) {}

        Mask look_up(Vec x, Mask wanted, std::array<Vec, 4>& values) {
            const Lanes xs = unpack(where(wanted & table_.covers(x, y_), x, -1.0)), ys = unpack(y_);
            FourPerLane found;
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const Place place = table_.locate(xs[lane], ys[lane]);
                if (!place.patch) {
                    std::fill_n(found.values[lane], 4, not_a_number);
                    continue;
                }
                if (std::exchange(patches_[lane], place.patch) != place.patch)
                    rows_[lane] = sum_along_y(*place.patch, place.v);
                sum_along_x(rows_[lane], place.u, found.values[lane]);
            }
            values = found.columns();
            return values[0] == values[0];
        }

      private:
        const Table& table_;
        Vec y_;
        std::array<const Patch*, lanes> patches_{};
        std::array<Row, lanes> rows_;
    };

    // The same for a function with one value, where x may come in any order. It sums over y once
    // for each cell, and only once for all the lanes if they have the same y.
    template <std::size_t Columns>
    class Section {
        static_assert(Width == 1 && Columns <= 32);

      public:
        Section(const Table& table, Vec y)
            : table_(table), y_(y), shared_(all(y == Vec(y.first()))) {}

        // Replaces each x by its value, or by NaN where the table does not serve.
        void operator()(std::span<Vec> x) {
            constexpr std::size_t together = 8;  // in stages, so that their latencies overlap
            for (; !x.empty(); x = x.subspan(std::min(together, x.size()))) {
                const auto some = x.first(std::min(together, x.size()));
                std::int32_t columns[together][lanes];
                if (!prepare(some, columns)) [[unlikely]] {
                    for (Vec& at : some) at = elsewhere(at);
                    continue;
                }
                Lanes fourths[together];
                for (std::size_t i = 0; Vec& at : some) {
                    at = fms(at - floor(at), Vec(2.0), Vec(1.0));
                    ((at * at) * (at * at)).store_unaligned(fourths[i++].data());
                }
                FourPerLane sums[together];
                const std::size_t pitch = shared_ ? 0 : Columns;
                for (std::size_t i = 0; i < some.size(); ++i)
#pragma GCC unroll 8
                    for (std::size_t lane = 0; lane < lanes; ++lane)
                        sum_groups(rows_[lane * pitch + columns[i][lane]], fourths[i][lane],
                                   sums[i].values[lane]);
                for (std::size_t i = 0; Vec& u : some) u = cubic(sums[i++].columns().data(), u);
            }
        }

      private:
        // Finds each value's column, and sums its cell. False if one is halved, or not yet built.
        bool prepare(std::span<const Vec> x, std::int32_t (*columns)[lanes]) {
            Mask inside(true);
            for (std::size_t i = 0; i < x.size(); ++i) {
                inside = inside & table_.covers(x[i], y_);
                store_some(only(inside, x[i]), columns[i], lanes);
            }
            if (!all(inside)) return false;
            const Lanes ys = unpack(y_);
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const std::size_t own = shared_ ? 0 : lane;
                std::uint32_t wanted = 0;
                for (std::size_t i = 0; i < x.size(); ++i) wanted |= 1u << columns[i][lane];
                for (wanted &= ~known_[own]; wanted; wanted &= wanted - 1) {
                    const int column = std::countr_zero(wanted), row = int(ys[lane]);
                    const Patch* patch =
                        table_.whole_[row * Columns + column].load(std::memory_order_acquire);
                    if (!patch) return false;
                    rows_[own * Columns + column] = sum_along_y(*patch, (ys[lane] - row) * 2 - 1);
                    known_[own] |= 1u << column;
                }
            }
            return true;
        }

        [[gnu::noinline]] Vec elsewhere(Vec x) const {
            Values found;
            table_.look_up(x, y_, Mask(true), found);
            return found[0];
        }

        const Table& table_;
        Vec y_;
        bool shared_;
        std::array<std::uint32_t, lanes> known_{};  // a bit for each column
        Row rows_[lanes * Columns];
    };

    // Without the patches, which are charged to the cache as they are built.
    std::size_t bytes() const { return cells_.size() * (sizeof(Slot) + sizeof(whole_[0])); }

  private:
    static constexpr int deepest = 3;
    static_assert(row_size % 4 == 0 && (Width == 1 || Width == 4));

    // A patch, or null; and the coordinates within it.
    struct Place {
        const Patch* patch = nullptr;
        double u = 0, v = 0;
    };

    using Slot = Once<Patch>;
    struct Patch {
        alignas(64) double terms[NY][row_size];  // powers of coordinates that run from -1 to 1
        bool accurate = false, divisible = false;
        Slot parts[4];

        static constexpr std::ptrdiff_t overhead = 96;  // of an aligned allocation
        Patch() : terms{} { cache_charge(std::ptrdiff_t(sizeof(Patch)) + overhead); }
        ~Patch() { cache_charge(-std::ptrdiff_t(sizeof(Patch)) - overhead); }
    };

    Mask covers(Vec x, Vec y) const {
        const Mask across = (x >= Vec(0.0)) & (x < Vec(double(columns_)));
        return NY == 1 ? across : across & (y >= Vec(0.0)) & (y < Vec(double(rows_)));
    }

    // The usual case: every lane's cell is built, and accurate without being halved.
    [[gnu::always_inline]] bool from_whole_cells(Vec x, Vec y, FourPerLane& found) const {
        const Vec column = floor(x), row = NY > 1 ? floor(y) : 0.0;
        std::int32_t index[lanes];
        store_some(NY > 1 ? fma(row, Vec(double(columns_)), column) : column, index, lanes);
        const Patch* patches[lanes];
        if (!whole_cells(index, patches)) return false;
        const Lanes u = unpack(fms(x - column, Vec(2.0), Vec(1.0))),
                    v = unpack(fms(y - row, Vec(2.0), Vec(1.0)));
        if constexpr (NY == 1 && Width == 4) {
            sum_each_lane(patches, u, found);
        } else {
            for (std::size_t lane = 0; lane < lanes; ++lane)
                sum_along_x(sum_along_y(*patches[lane], v[lane]), u[lane], found.values[lane]);
        }
        return true;
    }

    [[gnu::always_inline]] bool whole_cells(const std::int32_t* index,
                                            const Patch** patches) const {
        const auto* whole = whole_.data();
#pragma GCC unroll 8
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            patches[lane] = whole[index[lane]].load(std::memory_order_acquire);
            if (!patches[lane]) return false;
        }
        return true;
    }

    // Horner's rule in x, with the lanes' chains interleaved.
    [[gnu::always_inline]] static void sum_each_lane(const Patch* const* patches, const Lanes& u,
                                                     FourPerLane& found) {
        for (std::size_t part = 0; part < 4; part += ShortVec::size) {
            ShortVec sums[lanes];
#pragma GCC unroll 16
            for (std::size_t power = NX; power > 0; --power)
#pragma GCC unroll 8
                for (std::size_t lane = 0; lane < lanes; ++lane) {
                    const ShortVec term =
                        ShortVec::load_aligned(&patches[lane]->terms[0][4 * (power - 1) + part]);
                    sums[lane] = power == NX ? term : fma(sums[lane], ShortVec(u[lane]), term);
                }
            for (std::size_t lane = 0; lane < lanes; ++lane)
                sums[lane].store_aligned(found.values[lane] + part);
        }
    }

    // A negative x marks a lane to skip.
    [[gnu::noinline]] void lane_by_lane(Vec x, Vec y, FourPerLane& found) const {
        const Lanes xs = unpack(x), ys = unpack(y);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const Place place = locate(xs[lane], ys[lane]);
            if (place.patch)
                sum_along_x(sum_along_y(*place.patch, place.v), place.u, found.values[lane]);
            else
                std::fill_n(found.values[lane], 4, not_a_number);
        }
    }

    [[gnu::always_inline]] Place locate(double x, double y) const {
        if (x < 0) return {};
        const int column = int(x), row = NY > 1 ? int(y) : 0;
        const Slot* slot = &cells_[row * columns_ + column];
        double left = column, bottom = row, half = 0.5, gain = 2;
        for (int depth = 0;; ++depth, half /= 2, gain *= 2) {
            const Patch* patch = &slot->get([&] { return build(left, bottom, half); });
            const double u = (x - left) * gain - 1, v = (y - bottom) * gain - 1;
            if (patch->accurate) [[likely]] {
                auto& whole = whole_[row * columns_ + column];
                if (depth == 0 && !whole.load(std::memory_order_relaxed))
                    whole.store(patch, std::memory_order_release);
                return {patch, u, v};
            }
            if (!patch->divisible || depth == deepest) return {};
            const bool right = u >= 0, top = NY > 1 && v >= 0;
            left += right * half;
            bottom += top * half;
            slot = &patch->parts[right + 2 * top];
        }
    }

    [[gnu::always_inline]] static Row sum_along_y(const Patch& patch, double v) {
        Row row;
#pragma GCC unroll 32
        for (std::size_t i = 0; i < row.size(); ++i)
            row[i] = ShortVec::load_aligned(&patch.terms[NY - 1][i * ShortVec::size]);
        for (std::size_t j = NY - 1; j-- > 0;) {
#pragma GCC unroll 32
            for (std::size_t i = 0; i < row.size(); ++i)
                row[i] = fma(row[i], ShortVec(v),
                             ShortVec::load_aligned(&patch.terms[j][i * ShortVec::size]));
        }
        return row;
    }

    // Groups of four numbers are four values of one power, or four powers of one value.
    [[gnu::always_inline]] static void sum_groups(const Row& row, double factor, double* out) {
        constexpr std::size_t step = ShortVec::size;
        for (std::size_t part = 0; part < 4 / step; ++part) {
            ShortVec sum = row[(row_size - 4) / step + part];
#pragma GCC unroll 32
            for (std::size_t group = row_size / 4 - 1; group > 0; --group)
                sum = fma(sum, ShortVec(factor), row[(group - 1) * 4 / step + part]);
            sum.store_aligned(out + part * step);
        }
    }

    [[gnu::always_inline]] static void sum_along_x(const Row& row, double u, double* out) {
        sum_groups(row, Width == 4 ? u : (u * u) * (u * u), out);
        if constexpr (Width == 1) out[0] = cubic(out, u);
    }

    template <class V>
    [[gnu::always_inline]] static V cubic(const V* c, V u) {
        return (c[0] + u * c[1]) + (u * u) * (c[2] + u * c[3]);
    }

    [[gnu::noinline]] std::unique_ptr<Patch> build(double left, double bottom, double half) const {
        check_interrupt();
        auto patch = std::make_unique<Patch>();
        cache_trim();
        double* terms = &patch->terms[0][0];
        for (std::size_t first = 0; first < NX * NY; first += lanes) {
            Lanes xs, ys;
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const std::size_t node = std::min(first + lane, NX * NY - 1);
                xs[lane] = left + half * (1 + chebyshev(1, node % NX, NX));
                ys[lane] = bottom + half * (1 + chebyshev(1, node / NX, NY));
            }
            const Values values = exact_(pack(xs), pack(ys));
            for (std::size_t lane = 0; lane < std::min(lanes, NX * NY - first); ++lane)
                for (std::size_t j = 0; j < Width; ++j)
                    terms[(first + lane) * Width + j] = unpack(values[j])[lane];
        }
        // Where the function ends within the cell, a half of it may still be served.
        const auto is_finite = [](double v) { return std::isfinite(v); };
        const auto finite = std::size_t(std::count_if(terms, terms + NY * row_size, is_finite));
        patch->divisible = 2 * finite > NY * row_size;
        along_both_axes(terms, to_chebyshev);
        patch->accurate = finite == NY * row_size && has_converged(*patch);
        along_both_axes(terms, to_powers);

        return patch;
    }

    bool has_converged(const Patch& patch) const {
        for (std::size_t j = 0; j < NY; ++j)
            for (std::size_t i = 0; i < row_size; ++i) {
                const bool last = i / Width == NX - 1 || (NY > 1 && j == NY - 1);
                const double size =
                    std::max(std::abs(patch.terms[0][i % Width]), floors_[i % Width]);
                if (last && std::abs(patch.terms[j][i]) > tolerance_ * size) return false;
            }
        return true;
    }

    template <class Transform>
    static void along_both_axes(double* terms, Transform transform) {
        for (std::size_t j = 0; j < NY; ++j)
            for (std::size_t value = 0; value < Width; ++value)
                transform(terms + j * row_size + value, NX, Width);
        if constexpr (NY > 1)
            for (std::size_t i = 0; i < row_size; ++i) transform(terms + i, NY, row_size);
    }

    // T_degree at the given one of `count` extreme points, which include both ends of the cell.
    static double chebyshev(std::size_t degree, std::size_t node, std::size_t count) {
        if (count == 1) return -1;
        return std::cos(std::numbers::pi * double(degree * node % (2 * count - 2)) /
                        double(count - 1));
    }

    static void to_chebyshev(double* values, std::size_t count, std::size_t stride) {
        const auto share = [&](std::size_t i) { return i == 0 || i == count - 1 ? 0.5 : 1.0; };
        std::array<double, 2 * std::max(NX, NY)> cosines;
        for (std::size_t i = 0; i < 2 * count - 2; ++i) cosines[i] = chebyshev(1, i, count);
        std::array<double, std::max(NX, NY)> result{};
        const double centre = values[count / 2 * stride];  // keeps its rounding out of the sums
        for (std::size_t degree = 0; degree < count; ++degree) {
            for (std::size_t node = 0; node < count; ++node)
                result[degree] += share(node) * (values[node * stride] - centre) *
                                  cosines[degree * node % (2 * count - 2)];
            result[degree] *= 2 * share(degree) / double(count - 1);
        }
        result[0] += centre;
        for (std::size_t i = 0; i < count; ++i) values[i * stride] = result[i];
    }

    static void to_powers(double* values, std::size_t count, std::size_t stride) {
        std::array<double, std::max(NX, NY) + 1> result{}, previous{0, 1}, current{1};  // T_-1, T_0
        for (std::size_t degree = 0; degree < count; ++degree) {
            for (std::size_t i = 0; i <= degree; ++i)
                result[i] += values[degree * stride] * current[i];
            for (std::size_t i = 0; i <= degree + 1; ++i)
                previous[i] = (i ? 2 * current[i - 1] : 0) - previous[i];
            std::swap(previous, current);
        }
        for (std::size_t i = 0; i < count; ++i) values[i * stride] = result[i];
    }

    std::size_t columns_, rows_;
    double tolerance_;
    std::array<double, Width> floors_;
    Exact exact_;
    std::vector<Slot> cells_;
    mutable std::vector<std::atomic<const Patch*>> whole_;  // the cells known to be accurate
};

}  // namespace lmomkit
