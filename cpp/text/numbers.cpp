// The value of a cell, whatever the locale.
#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <string>

#include "support/constants.hpp"
#include "text/cells.hpp"

namespace lmomkit::text {
namespace {

// The powers of ten that a double holds exactly.
constexpr double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

bool take(std::string_view& rest, char wanted) {
    if (!rest.starts_with(wanted)) return false;
    rest.remove_prefix(1);
    return true;
}

std::string_view take_digits(std::string_view& rest) {
    const auto count = std::size_t(std::ranges::find_if_not(rest, is_digit) - rest.begin());
    const std::string_view digits = rest.substr(0, count);
    rest.remove_prefix(count);
    return digits;
}

// It stops at 10^17, which is past every exact double and every exponent that digits could offset.
std::int64_t whole_of(std::string_view digits) {
    constexpr std::int64_t most = 100'000'000'000'000'000;
    std::int64_t value = 0;
    for (const char digit : digits) value = std::min(10 * value + (digit - '0'), most);
    return value;
}

// digits * 10^exponent, correctly rounded.
double scaled(const std::string& digits, std::int64_t exponent) {
    const std::int64_t whole = whole_of(digits);
    if (whole == 0) return 0;
    if (whole <= std::int64_t(1) << 53 && std::abs(exponent) <= 22)  // one rounding of exact terms
        return exponent < 0 ? double(whole) / powers_of_ten[-exponent]
                            : double(whole) * powers_of_ten[exponent];
    // With no decimal point in it, strtod reads this alike in every locale.
    const double value = std::strtod((digits + 'e' + std::to_string(exponent)).c_str(), nullptr);
    return value > 0 && value < infinity ? value : not_a_number;
}

// Only its digits, its minus signs, a point and an 'e'.
std::string plain_form(std::string_view cell, char decimal) {
    std::string plain;
    for (const char c : cell) {
        if (is_digit(c) || c == '-') {
            plain += c;
        } else if (c == decimal) {
            plain += '.';
        } else if ((c | 32) == 'e' || (c | 32) == 'd') {  // Fortran writes 9.8D+02
            plain += 'e';
        }
    }
    return plain;
}

}  // namespace

double leading_number(std::string_view plain) {
    const double sign = take(plain, '-') ? -1 : 1;
    std::string digits(take_digits(plain));
    const std::string_view fraction = take(plain, '.') ? take_digits(plain) : "";
    digits += fraction;
    if (digits.empty()) return not_a_number;
    std::int64_t exponent = -std::int64_t(fraction.size());
    if (take(plain, 'e')) {
        const int direction = take(plain, '-') ? -1 : 1;
        exponent += direction * whole_of(take_digits(plain));
    }
    return sign * scaled(digits, exponent);
}

double number(std::string_view cell, char decimal) {
#ifdef __cpp_lib_to_chars
    double value = not_a_number;  // from_chars leaves it so if it fails
    const char* const end = cell.data() + cell.size();
    const bool may_be_plain = decimal == '.' && !cell.empty() && is_digit(cell.back());
    if (may_be_plain && std::from_chars(cell.data(), end, value).ptr == end) return value;
    const std::string plain = plain_form(cell, decimal);
    value = not_a_number;
    std::from_chars(plain.data(), plain.data() + plain.size(), value);
    return value;
#else  // libc++, and so macOS
    return leading_number(plain_form(cell, decimal));
#endif
}

}  // namespace lmomkit::text
