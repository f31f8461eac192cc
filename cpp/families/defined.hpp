// A family whose law the caller computes. A question costs microseconds whatever its size, so each
// one asks for as much as it can, and what a fit needs is tabulated.
#pragma once

#include "families/family.hpp"
#include "numerics/table.hpp"

namespace lmomkit {

// A shape's range as positions from 0 to 1: even in its logarithm, or its asinh if it reaches 0.
class ShapeAxis {
  public:
    explicit ShapeAxis(const std::array<double, 2>& range);

    Vec shape_at(Vec position) const;
    Vec position_of(Vec shape) const { return (stretch(shape) - start_) / span_; }

  private:
    Vec stretch(Vec shape) const;

    double low_, high_;
    Vec start_, span_;
};

class DefinedFamily : public Family {
  public:
    explicit DefinedFamily(Definition);

    const std::array<ShapeAxis, 2> axes;

    // The member with a loc of 0 and a scale of 1.
    Params standard_at(Vec first, Vec second = 0.0) const {
        return {0.0, 1.0, axes[0].shape_at(first), axes[1].shape_at(second), 0.0};
    }

    void quantiles(const Params&, std::span<const Point>, Vec* out) const override;
    void quantiles_of_each(std::span<const Params* const>, std::span<const Point>,
                           Vec* out) const override;
    void log_densities(const Params&, std::span<const Vec> x, Vec* out) const override;
    void tails(const Params&, std::span<const Vec> x, Tails* out) const override;
    Support support(const Params&) const override;
    void moments(const Params&, const Rule&, Vec* out) const override;
    MeanAndStd mean_and_std(const Params&) const override;

    // Replaces values[group][row] by the answers for the standard members with these shapes.
    void ask(Question, std::span<const Params* const> group, std::span<Vec> values) const;
    void ask(Question question, const Params& params, std::span<Vec> values) const {
        ask(question, std::array{&params}, values);
    }
    std::array<Tail<Vec>, 2> both_tails(const Params&) const;

  private:
    // The median, and the inverse of its distance from each end: smooth where an end recedes.
    using Ends = Table<8, 1, 4>;
    Ends::Values ends_of(const Params&) const;

    Definition definition_;
    // An end often appears as a shape passes 0, so that is where the table's two halves meet.
    Vec seam_;
    Ends ends_;
};

}  // namespace lmomkit
