#include <cln/cln.h>
#include <fmt/core.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <helars/pfaffian/detail/precise_solution.hpp>
#include <helars/pfaffian/transport.hpp>
#include <limits>
#include <numbers>

#include "system/rational_matrix.hpp"

namespace helars {
namespace {

using detail::PreciseVector;
using Values = detail::ErrorVector;

/// An irrational end is rounded to this many bits, which is far beyond what a double shows.
constexpr int end_bits = 256;

Values values_of(const PreciseVector& vector) {
  Values values(std::ssize(vector.values));
  std::ranges::transform(vector.values, values.begin(), detail::to_long_double);
  return values;
}

long double relative_error(const PreciseVector& vector) {
  return vector.errors.axes.norm() / values_of(vector).norm();
}

Transported rounded(const PreciseVector& vector) {
  const Values values = values_of(vector);
  const long double largest = values.cwiseAbs().maxCoeff();
  const auto log_scale =
      static_cast<double>(std::log(largest) + vector.exponent * std::numbers::ln2_v<long double>);
  return {(values / largest).cast<double>(), log_scale,
          std::numeric_limits<double>::epsilon() * (1 + std::abs(log_scale))};
}

}  // namespace

Transported transport_precisely(const PfaffianSystem& system, const std::vector<GiNaC::ex>& from,
                                const std::vector<GiNaC::ex>& to,
                                const std::vector<GiNaC::ex>& initial) {
  const auto lock = symbolic_lock();
  const std::size_t size = system.variables().size();
  if (from.size() != size || to.size() != size || std::ssize(initial) != system.rank()) {
    throw InputError(
        fmt::format("'from' and 'to' must have {} entries, and 'initial' {}", size, system.rank()));
  }
  if (std::ranges::all_of(initial, [](const GiNaC::ex& value) { return value.is_zero(); })) {
    return {Eigen::VectorXd::Zero(system.rank())};
  }
  std::vector<detail::Condition> conditions;
  conditions.reserve(initial.size());
  for (int j = 0; j < system.rank(); ++j) {
    conditions.push_back({system.basis()[j], initial[j], 0, fmt::format("initial[{}]", j)});
  }
  detail::PreciseSolution solution(system, from, conditions, system.basis(), nullptr);
  const auto [outputs, is_blocked] =
      solution.evaluate(detail::exact_point(to, end_bits), relative_error);
  if (is_blocked) {
    throw InputError(
        "the series of the solution does not converge across a singular point between the two "
        "points; choose them on one side");
  }
  if (!outputs) {
    throw AccuracyError(
        "the transport did not reach the end within 600 digits and 4000 steps; start nearer to the "
        "end");
  }
  return rounded(*outputs);
}

}  // namespace helars
