// Finding the distinct cells of a column.
#include "text/cells.hpp"

namespace lmomkit::text {
namespace {

// What the character at this place counts as when cells are compared.
char key_at(std::string_view cell, std::size_t at, bool by_shape) {
    if (!by_shape || !is_digit(cell[at])) return cell[at];
    const bool leads = at == 0 || (at == 1 && !is_digit(cell[0]));  // perhaps after a sign
    return leads && cell[at] == '0' ? '0' : '9';
}

// FNV-1a, with its high bits folded into the low ones that choose a slot.
std::uint64_t hash_of(std::string_view cell, bool by_shape) {
    std::uint64_t hash = 14695981039346656037u;
    for (std::size_t at = 0; at < cell.size(); ++at)
        hash = (hash ^ static_cast<unsigned char>(key_at(cell, at, by_shape))) * 1099511628211u;
    return hash ^ (hash >> 32);
}

bool alike(std::string_view a, std::string_view b, bool by_shape) {
    if (a.size() != b.size() || !by_shape) return a == b;
    unsigned char differ = 0;  // without a branch, so that the loop is vectorised
    for (std::size_t at = 0; at < a.size(); ++at) {
        const bool first = is_digit(a[at]), second = is_digit(b[at]);
        differ |= (a[at] != b[at]) & !(first & second);
    }
    for (std::size_t at = 0; at < a.size() && at < 2; ++at)
        differ |= key_at(a, at, true) != key_at(b, at, true);
    return !differ;
}

}  // namespace

std::vector<std::int32_t> group(std::string_view text, std::span<const Span> cells, bool by_shape,
                                std::int32_t* groups) {
    // An open table of group numbers: a map of strings would take ten times the memory.
    std::vector<std::int32_t> firsts, slots(16, -1);
    const auto slot_of = [&](std::string_view cell) -> std::int32_t& {
        for (std::size_t at = hash_of(cell, by_shape);; ++at) {
            std::int32_t& slot = slots[at & (slots.size() - 1)];
            if (slot < 0 || alike(cell, view(text, cells[firsts[slot]]), by_shape)) return slot;
        }
    };
    for (std::size_t index = 0; index < cells.size(); ++index) {
        const std::string_view cell = view(text, cells[index]);
        if (index > 0 && alike(cell, view(text, cells[index - 1]), by_shape)) {  // as most are
            groups[index] = groups[index - 1];
            continue;
        }
        std::int32_t& slot = slot_of(cell);
        if (slot < 0) {
            slot = std::int32_t(firsts.size());
            firsts.push_back(std::int32_t(index));
        }
        groups[index] = slot;
        if (2 * firsts.size() > slots.size()) {
            slots.assign(2 * slots.size(), -1);
            for (std::size_t each = 0; each < firsts.size(); ++each)
                slot_of(view(text, cells[firsts[each]])) = std::int32_t(each);
        }
    }
    return firsts;
}

}  // namespace lmomkit::text
