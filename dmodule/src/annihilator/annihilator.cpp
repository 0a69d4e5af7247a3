#include <helars/dmodule/annihilator.hpp>

#include <fmt/core.h>
#include <helars/core/errors.hpp>
#include <helars/dmodule/groebner_basis.hpp>
#include <helars/dmodule/time_limit.hpp>

#include "telescoping.hpp"
#include "text/names.hpp"

namespace helars {

using namespace dmodule;

namespace {

void check_symbols(const Integrand& integrand, const Variables& parameters) {
  check_names(parameters);
  if (integrand.statistics.size() != parameters.size()) {
    throw InputError(fmt::format("there are {} statistics and {} parameters; give one for each",
                                 integrand.statistics.size(), parameters.size()));
  }
  const Ring ring(parameters);
  const std::string y = integrand.variable.get_name();
  if (ring.occurs_in(integrand.variable)) {
    throw InputError(fmt::format("the variable {} is also a parameter; rename the parameter", y));
  }
  if (ring.occurs_in(integrand.base)) {
    throw InputError(fmt::format("the base {} holds a parameter; it may depend on {} only",
                                 to_string(integrand.base), y));
  }
  for (const GiNaC::ex& statistic : integrand.statistics) {
    if (ring.occurs_in(statistic) || !statistic.has(integrand.variable)) {
      throw InputError(fmt::format("the statistic {} must depend on {}, and on nothing else",
                                   to_string(statistic), y));
    }
  }
}

}  // namespace

std::vector<Equation> annihilator(const Integrand& integrand, const Variables& parameters) {
  GiNaC::exmap numbers;
  return annihilator(integrand, parameters, numbers);
}

std::vector<Equation> annihilator(const Integrand& integrand, const Variables& parameters,
                                  GiNaC::exmap& numbers) {
  const TimeLimit limit(GroebnerOptions().seconds);
  check_symbols(integrand, parameters);
  if (integrand.low && integrand.high && (*integrand.low - *integrand.high).evalf() >= 0) {
    throw InputError(fmt::format("the support runs from {} to {}; give the lower limit first",
                                 to_string(*integrand.low), to_string(*integrand.high)));
  }
  const ExactIntegrand exact(integrand, parameters);
  numbers = exact.numbers;
  const Ring ring = exact.ring();
  return integrand.discrete ? sum_annihilator(exact, ring) : integral_annihilator(exact, ring);
}

}  // namespace helars
