// A smooth function of one or two variables as piecewise polynomials, built where it is first used.
//
// Each unit cell is interpolated at Chebyshev points and kept only if its last coefficients are
// negligible. Otherwise it is halved, and in the end left to the exact function. A patch depends
// on its position alone, so results do not depend on what was looked up before, and threads that
// race to build one build the same.
#pragma once

#include <cmath>
#include <functional>
#include <memory>

#include "numerics/chebyshev.hpp"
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

    // For many x at one y in each lane. table_cuts.hpp defines them.
    class Line;
    template <std::size_t Columns>
    class Section;

    // Without the patches, which are charged to the cache as they are built.
    std::size_t bytes() const { return cells_.size() * (sizeof(Slot) + sizeof(whole_[0])); }

  private:
    static constexpr int deepest = 3;
    static_assert(row_size % 4 == 0 && (Width == 1 || Width == 4));
    static_assert(std::max(NX, NY) <= chebyshev::most_terms);

    // A patch, or null; and the coordinates within it.
    struct Place {
        const Patch* patch = nullptr;
        double u = 0, v = 0;
    };

    using Slot = Once<Patch>;
    struct Patch {
        alignas(64) double terms[NY][row_size];  // powers of coordinates that run from -1 to 1
        alignas(32) double edge[NY][Width];      // their sum along x at its left end
        bool accurate = false, divisible = false;
        Slot parts[4];

        static constexpr std::ptrdiff_t overhead = 96;  // of an aligned allocation
        Patch() : terms{}, edge{} { cache_charge(std::ptrdiff_t(sizeof(Patch)) + overhead); }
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

    [[gnu::always_inline]] static void sum_edge(const Patch& patch, double v, double* out) {
        static_assert(Width == 4);
        for (std::size_t part = 0; part < 4; part += ShortVec::size) {
            ShortVec sum = ShortVec::load_aligned(patch.edge[NY - 1] + part);
            for (std::size_t j = NY - 1; j-- > 0;)
                sum = fma(sum, ShortVec(v), ShortVec::load_aligned(patch.edge[j] + part));
            sum.store_aligned(out + part);
        }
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
                xs[lane] = left + half * (1 + chebyshev::at_node(1, node % NX, NX));
                ys[lane] = bottom + half * (1 + chebyshev::at_node(1, node / NX, NY));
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
        along_both_axes(terms, chebyshev::from_values);
        patch->accurate = finite == NY * row_size && has_converged(*patch);
        along_both_axes(terms, chebyshev::to_powers);
        for (std::size_t j = 0; j < NY; ++j)
            for (std::size_t i = row_size; i-- > 0;)
                patch->edge[j][i % Width] = patch->terms[j][i] - patch->edge[j][i % Width];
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

    std::size_t columns_, rows_;
    double tolerance_;
    std::array<double, Width> floors_;
    Exact exact_;
    std::vector<Slot> cells_;
    mutable std::vector<std::atomic<const Patch*>> whole_;  // the cells known to be accurate
};

}  // namespace lmomkit
