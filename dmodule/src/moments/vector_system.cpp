#include <helars/dmodule/vector_system.hpp>

#include <fmt/core.h>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/symbolic_lock.hpp>

#include "exact_terms.hpp"

namespace helars {
namespace {

std::string moment_text(const detail::Moment& moment, const std::vector<BoxSide>& box) {
  GiNaC::ex monomial = 1;
  std::vector<std::string> ends;
  for (std::size_t i = 0; i < box.size(); ++i) {
    monomial *= GiNaC::pow(box[i].variable, moment.powers[i]);
    if (moment.face[i] != 0) {
      ends.push_back(box[i].variable.get_name() + " = " +
                     to_string((moment.face[i] < 0 ? box[i].low : box[i].high).value_or(0)));
    }
  }
  return fmt::format("M({}{}{})", to_string(monomial), ends.empty() ? "" : "; ",
                     detail::join(ends, ", "));
}

}  // namespace

VectorSystem::VectorSystem(const VectorIntegrand& integrand, Variables parameters)
    : variables(std::move(parameters)) {
  using dmodule::Fraction;
  const auto lock = symbolic_lock();
  if (integrand.box.empty() || integrand.statistics.size() != variables.size()) {
    throw InputError("an integrand needs its variables, and one parameter for each statistic");
  }
  const dmodule::ExactTerms exact(integrand, variables, false);
  const std::optional<detail::MomentRelations> relations =
      detail::moment_relations(integrand, variables, static_cast<int>(variables.size()), 0);
  if (!relations) {
    throw AccuracyError("integration by parts left no finite basis within the degrees it tried");
  }
  const std::vector<detail::Moment>& moments = relations->moments;
  const auto rank = static_cast<int>(relations->changes.size());
  const int last = static_cast<int>(moments.size()) - 1;

  // The elimination solves for the last column, so the moments are numbered backward.
  dmodule::Elimination<Fraction> elimination;
  const auto row_of = [&](const dmodule::MomentSum& sum,
                          const detail::PolynomialTerms& polynomial) {
    dmodule::Elimination<Fraction>::Row row;
    for (auto& [moment, value] : exact.row(sum, moments, polynomial)) {
      row.emplace(last - moment, std::move(value));
    }
    return row;
  };
  const auto coordinates = [&](const dmodule::MomentSum& sum,
                               const detail::PolynomialTerms& polynomial) {
    std::vector<GiNaC::ex> result(rank);
    for (const auto& [column, value] : elimination.reduced(row_of(sum, polynomial))) {
      result.at(rank - 1 - column) = exact.ring().expression(value);
    }
    return result;
  };
  for (int row = relations->solved() - 1; row >= 0; --row) {
    elimination.insert(row_of(relations->identities[row], exact.exponent()));
  }

  for (const detail::PolynomialTerms& statistic : exact.terms().statistics) {
    GiNaC::matrix& matrix = matrices.emplace_back(rank, rank);
    for (int j = 0; j < rank; ++j) {
      for (int k = 0; const GiNaC::ex& entry : coordinates(relations->changes[j], statistic)) {
        matrix(j, k++) = entry;
      }
    }
  }
  dmodule::MomentSum whole;
  for (int i = 0; i <= last; ++i) {
    if (std::ranges::count(moments[i].face, 0) == std::ssize(integrand.box)) {
      whole.push_back({i, 1, moments[i].powers, {}});
    }
    if (i > last - rank) {
      basis.push_back(moment_text(moments[i], integrand.box));
    }
  }
  normalizer = coordinates(whole, exact.terms().factor);
}

}  // namespace helars
