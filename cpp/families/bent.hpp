// Every family but Wakeby is x = loc + scale * (1 - e^(-k y)) / k for some reduced variate y.
//
// A family says what the law of y is, and how its public shapes give k. The distribution
// functions, the population moments and every solver follow from that.
#pragma once

#include "families/family.hpp"

namespace lmomkit {

struct Shape {
    Vec k;
    Vec h{0.0}, log_h{0.0};  // kappa's second shape, and log |h|
};

class BentFamily : public Family {
  public:
    using Family::Family;

    // Between the public first shape and k.
    virtual Vec k_of(Vec first_shape) const { return first_shape; }
    virtual Vec first_shape_of(Vec k) const { return k; }
    virtual Shape shape(Vec k, Vec /*h*/) const { return {k}; }
    virtual Vec anchor(Vec /*k*/) const { return 1.0; }

    // The law of y. Where it has no shape of its own, y is the variate that the traits name.
    virtual void reduced_of_each(const Shape&, std::span<const Point> points, Vec* out) const {
        for (const Point& at : points) *out++ = at.variate;
    }
    virtual Vec lowest_reduced(const Shape&) const { return -infinity; }
    // The next three take at most a `math::block` of values.
    virtual void reduced_tails(const Shape&, std::span<const Vec> y, Tails* out) const = 0;
    // Replaces each y by the probability above it if `upper`, and otherwise below it.
    virtual void reduced_probabilities(const Shape&, std::span<Vec> y, bool upper) const = 0;
    // Replaces each y by the log density of (1 - e^(-k y)) / k there.
    virtual void bent_log_densities(const Shape&, std::span<Vec> y) const = 0;
    // y falls like lower_growth * log F as F tends to 0; 0 if more slowly.
    virtual Vec lower_growth(const Shape&) const { return 0.0; }

    Shape shape_of(const Params& params) const {
        return shape(k_of(traits.shapes > 0 ? params[2] : Vec(0.0)), params[3]);
    }
    Vec reduced(const Shape& shape, const Point& at) const {
        Vec y;
        reduced_of_each(shape, {&at, 1}, &y);
        return y;
    }
    bool law_has_shape() const { return traits.k_in_law || traits.shapes == 2; }

    // The open interval of k in which the rule's moments exist.
    Support range_of_k(const Shape&, const Rule&) const;

    // Public parameters of loc + scale * (1 - e^(-k y)) / k.
    void set_params(Vec loc, Vec scale, Vec k, Params& params) const {
        params[0] = traits.anchored ? loc + scale / k : loc;
        params[1] = traits.anchored ? -scale / (k * anchor(k)) : scale;
        params[2] = first_shape_of(k);
    }

    void quantiles(const Params&, std::span<const Point>, Vec* out) const override;
    void quantiles_of_each(std::span<const Params* const>, std::span<const Point>,
                           Vec* out) const override;
    void log_densities(const Params&, std::span<const Vec> x, Vec* out) const override;
    void tails(const Params&, std::span<const Vec> x, Tails* out) const override;
    void probabilities(const Params&, std::span<const Vec> x, bool upper, Vec* out) const override;
    Support support(const Params&) const override;
    bool may_exclude(const Params&, Vec smallest, Vec largest) const override;
    void moments(const Params&, const Rule&, Vec* out) const override;
    MeanAndStd mean_and_std(const Params&) const override;

  private:
    bool to_reduced(const Params&, const Shape&, std::span<const Vec> x, Vec* y,
                    Mask* outside) const;
};

// A special case of Parent, with its k fixed.
template <class Parent, int K>
class FixedShape : public Parent {
  public:
    FixedShape() : Parent(0) {}
    Vec k_of(Vec) const override { return double(K); }
};

}  // namespace lmomkit
