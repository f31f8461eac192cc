// Small dense matrices.
#pragma once

#include <array>
#include <cmath>
#include <utility>

namespace lmomkit::censored {

template <std::size_t N>
using Square = std::array<std::array<double, N>, N>;
using Triple = std::array<double, 3>;
using Matrix = Square<3>;

inline Matrix operator*(const Matrix& a, const Matrix& b) {
    Matrix product{};
    for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j)
            for (int k = 0; k < 3; ++k) product[i][j] += a[i][k] * b[k][j];
    return product;
}

inline Matrix transposed(const Matrix& a) {
    return {
        {{a[0][0], a[1][0], a[2][0]}, {a[0][1], a[1][1], a[2][1]}, {a[0][2], a[1][2], a[2][2]}}};
}

// By Gauss and Jordan. It is not finite if there is none.
template <std::size_t N>
Square<N> inverse(Square<N> a) {
    Square<N> found{};
    for (std::size_t i = 0; i < N; ++i) found[i][i] = 1;
    for (std::size_t i = 0; i < N; ++i) {
        for (std::size_t row = i + 1; row < N; ++row)
            if (std::abs(a[row][i]) > std::abs(a[i][i]))
                std::swap(a[row], a[i]), std::swap(found[row], found[i]);
        const double pivot = a[i][i];
        for (std::size_t j = 0; j < N; ++j) a[i][j] /= pivot, found[i][j] /= pivot;
        for (std::size_t row = 0; row < N; ++row) {
            const double factor = row == i ? 0 : a[row][i];
            for (std::size_t j = 0; j < N; ++j)
                a[row][j] -= factor * a[i][j], found[row][j] -= factor * found[i][j];
        }
    }
    return found;
}

}  // namespace lmomkit::censored
