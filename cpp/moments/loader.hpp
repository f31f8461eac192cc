#pragma once

#include <span>

#include "moments/sample.hpp"
#include "moments/series.hpp"
#include "simd/sort.hpp"

namespace lmomkit {

// Turns the caller's array into sorted lanes, a group at a time. One for each thread.
class Loader {
  public:
    // Without `need_rows`, presorted series are read where they lie.
    Loader(const Series& series, bool need_rows);

    // The number of samples in a full group, if the batch has so many.
    static std::size_t group_of(const Series&);
    // The number of series in a full group.
    std::size_t capacity() const { return group_ * lanes; }

    // The group that starts at series `first`. Lanes past the batch's end repeat its last series.
    std::span<Sample> load(std::size_t first);

  private:
    using Pointers = std::array<const char*, largest_group * lanes>;
    enum class Found { whole, perhaps_gaps, other_layout };

    void locate(const Strided& array, std::size_t first, std::size_t count, Pointers& out) const;
    template <class T>
    Found read_vectors(const Pointers& from, std::size_t samples);
    bool read_floats(const Pointers& from, std::size_t pairs);
    void sort_floats(std::size_t pair, Lookahead&);
    void read_scalars(const Pointers& from, std::size_t first, std::size_t samples);
    Vec set_missing_aside(Vec* rows, std::size_t first) const;
    Lookahead next_group(const char* first) const;
    void adopt_sorted(const char* const* from, std::size_t sample);
    std::size_t length_of(std::size_t index) const;
    Vec* rows_of(std::size_t sample) { return rows_.data() + sample * pitch_; }

    const Series& series_;
    bool need_rows_;
    std::size_t group_, pitch_;
    Scratch<Vec> rows_;
    std::vector<FloatVec> floats_;  // for each pair of samples; empty unless they sort as floats
    std::array<Sample, largest_group> samples_;
};

}  // namespace lmomkit
