#include <stdexcept>
#include <string_view>

#include "families/gev.hpp"
#include "families/glo.hpp"
#include "families/gno.hpp"
#include "families/gpa.hpp"
#include "families/kappa.hpp"
#include "families/pearson.hpp"
#include "families/wakeby.hpp"
#include "families/weibull.hpp"

namespace lmomkit {
namespace {

// Never destroyed: a daemon thread may still be fitting while the interpreter exits.
const std::pair<std::string_view, const Family*> registry[] = {
    {"gev", new Gev},
    {"glo", new Glo},
    {"gno", new Gno},
    {"gpa", new Gpa},
    {"pe3", new Pearson},
    {"lp3", new LogPearson},
    {"kappa", new Kappa},
    {"k3d", new K3d},
    {"gumbel", new Gumbel},
    {"exponential", new Exponential},
    {"normal", new Normal},
    {"uniform", new Uniform},
    {"gamma", new Gamma},
    {"weibull", new Weibull},
    {"lognormal", new LogNormal},
    {"wakeby", new Wakeby},
};

}  // namespace

const Family& find_family(const FamilyId& id) {
    if (id.defined) return *id.defined;
    for (const auto& [known, family] : registry)
        if (known == id.name) return *family;
    throw std::invalid_argument("unknown family " + id.name);
}

}  // namespace lmomkit
