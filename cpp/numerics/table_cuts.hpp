// Cuts through a table of two variables, along which y is fixed.
#pragma once

#include <bit>
#include <span>

#include "numerics/table.hpp"

namespace lmomkit {

// Looks up along x with each lane's y fixed, and sums over y only on entering a patch.
template <std::size_t NX, std::size_t NY, std::size_t Width>
class Table<NX, NY, Width>::Line {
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
            if (place.u == -1) {  // a search often starts at the edge of a cell, and leaves it
                sum_edge(*place.patch, place.v, found.values[lane]);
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
template <std::size_t NX, std::size_t NY, std::size_t Width>
template <std::size_t Columns>
class Table<NX, NY, Width>::Section {
    static_assert(Width == 1 && Columns <= 32);

  public:
    Section(const Table& table, Vec y) : table_(table), y_(y), shared_(all(y == Vec(y.first()))) {}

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

}  // namespace lmomkit
