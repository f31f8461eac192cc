// The polynomials behind trimmed L-moments (Hosking, 2007).
//
// Trim s values below and t above, and let N = n - 1 - s - t. In moment m + 1, the value at rank
// s + x (from 0) has its weight in the trimmed mean, times scale(m), times the Hahn polynomial
// Q_m(x; s, t, N) of DLMF 18.19. As N grows with x / N = u, Q_m becomes the Jacobi polynomial that
// weighs a quantile function. No alternating binomial sum appears, so high orders do not cancel.
#pragma once

namespace lmomkit {

struct Hahn {
    double s, t;
    double inverse_size;  // 1 / N, or 0 for a population

    // Q_(m+1) = (constant + slope * u) Q_m - carry * Q_(m-1), with Q_0 = 1 (DLMF 18.22.2).
    struct Step {
        double constant, slope, carry;
    };

    Step step(double m) const {
        const double sum = 2 * m + s + t;
        const double up =
            (m + s + t + 1) * (m + s + 1) * (1 - m * inverse_size) / ((sum + 1) * (sum + 2));
        const double down =
            m == 0 ? 0 : m * (m + t) * (1 + (m + s + t + 1) * inverse_size) / (sum * (sum + 1));
        return {1 + down / up, -1 / up, down / up};
    }

    double scale(int m) const {
        double product = 1.0 / (m + 1);
        for (int j = 1; j <= m; ++j) product *= -(s + t + 1 + j) / (t + j);
        return product;
    }

    // 1 / Beta(s + 1, t + 1).
    double normaliser() const {
        double product = s + t + 1;
        for (int j = 1; j <= s; ++j) product *= (t + j) / j;
        return product;
    }
};

}  // namespace lmomkit
