#include <fmt/core.h>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/not_derivable.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/models/check.hpp>
#include <helars/models/families.hpp>

#include "definition/built_in.hpp"
#include "definition/validate.hpp"
#include "domain/discrete_domain.hpp"
#include "holonomic/ideal_moments.hpp"
#include "ideal_check.hpp"
#include "integrand_check.hpp"
#include "probes.hpp"
#include "sweep_check.hpp"
#include "vector_check.hpp"

namespace helars {
namespace {

using detail::Anchor;
using detail::in_family;
using detail::IntegrandCheck;

/// How far from the start the tests go, in standard deviations.
const std::vector<double> near_reaches{2.5};
const std::vector<double> all_reaches{0.3, 1, 2.5, 6, 15};

/// Runs `test`, and adds the suspect operators to the message of its InputError.
template <class Test>
auto with_blame(const FamilyDefinition& definition, const Test& test) {
  try {
    return test();
  } catch (const detail::MissingInput&) {
    throw;
  } catch (const InputError& error) {
    const bool can_blame = !definition.base && !definition.operators.empty();
    throw InputError(error.what() +
                     (can_blame ? detail::blame_operators(definition, all_reaches) : ""));
  }
}

class Checker {
 public:
  Checker(const FamilyDefinition& definition, const std::vector<double>& reaches)
      : definition_(definition), reaches_(reaches) {
    if (definition.base) {
      in_family(definition, [&] { integrand_.emplace(definition, reaches); });
    }
  }

  /// Tests the operators, given or derived, and the initial values.
  void test_equations(bool is_thorough) {
    in_family(definition_, [&] {
      GiNaC::exmap numbers;
      const std::vector<Equation> equations = definition_.equations(numbers);
      if (integrand_) {
        note_agreement(definition_.operators.empty() ? "derived operators" : "operators",
                       integrand_->test_operators(equations, numbers));
      }
      const GroebnerBasis ideal = with_blame(definition_, [&] {
        GroebnerBasis basis(equations);
        report_.rank = detail::test_rank(basis);
        return basis;
      });
      note("rank", std::to_string(report_.rank.value_or(0)));
      if (is_thorough) {
        detail::test_integrability(ideal);
        note("integrability", "holds exactly");
      }
      if (definition_.start) {
        test_start(*definition_.start, ideal);
      }
    });
  }

  /// Tests the route that a fit takes.
  void test_family(const Family& family) {
    const auto source = [&](const Eigen::VectorXd& parameters) {
      const Moments moments = family.moments(parameters);
      return Anchor{
          moments.log_normalizer, moments.mean, moments.covariance, {}, moments.error_estimate};
    };
    in_family(definition_, [&] {
      if (integrand_) {
        note_agreement("log A", integrand_->test_normalizer(source, "the normalizer"));
      }
      note("a whole curve", detail::test_sweep(definition_, family));
    });
  }

  void note(std::string topic, std::string result) {
    report_.findings.push_back({std::move(topic), std::move(result)});
  }

  const FamilyCheck& report() const { return report_; }

 private:
  void note_agreement(std::string topic, double discrepancy) {
    note(std::move(topic), fmt::format("{} at {} points", detail::agreement_text(discrepancy),
                                       integrand_ ? integrand_->point_count() : 0));
  }

  void test_start(const InitialValues& start, const GroebnerBasis& ideal) {
    if (!integrand_) {
      const int points = with_blame(
          definition_, [&] { return detail::test_distribution(definition_, ideal, reaches_); });
      note("initial values", "enough, and consistent");
      if (points > 0) {
        note("moments", fmt::format("possible for a distribution, at {} points", points));
        note("quadrature", "not tried: give 'base' too, for a test that no wrong sign passes");
      }
      return;
    }
    const std::optional<double> discrepancy = integrand_->test_initial_values(start);
    detail::IdealMoments moments(definition_, ideal, {});
    note("initial values", discrepancy ? "enough, and " + detail::agreement_text(*discrepancy)
                                       : "enough, and consistent");
    const auto source = [&](const Eigen::VectorXd& parameters) {
      return moments.at(parameters).anchor;
    };
    note_agreement("log A from them", integrand_->test_normalizer(source, "the initial values"));
  }

  const FamilyDefinition& definition_;
  const std::vector<double>& reaches_;
  std::optional<IntegrandCheck> integrand_;
  FamilyCheck report_;
};

/// Why a family has no equations, or nothing if they are given or can be derived.
std::optional<std::string> obstacle_to_equations(const FamilyDefinition& definition) {
  std::optional<std::string> obstacle;
  in_family(definition, [&] {
    try {
      definition.equations();
    } catch (const detail::NotDerivable& error) {
      obstacle = error.reason();
    } catch (const AccuracyError& error) {
      obstacle = error.what();
    }
  });
  return obstacle;
}

/// Tests the equations if there are any, and says how curves are made.
void test_route(Checker& checker, const FamilyDefinition& definition) {
  if (const std::optional<std::string> obstacle = obstacle_to_equations(definition)) {
    checker.note("route", "tabulated from quadratures, as no system can be derived: " + *obstacle);
    return;
  }
  checker.note("route", "holonomic");
  checker.test_equations(true);
}

}  // namespace

void detail::check_cheaply(const FamilyDefinition& definition) {
  if (!definition.operators.empty() || definition.start) {
    Checker(definition, near_reaches).test_equations(false);
  }
}

FamilyCheck check_family(const FamilyDefinition& definition) {
  const auto lock = symbolic_lock();
  if (!definition.box.empty()) {
    return detail::check_vector_family(definition, *make_family(definition));
  }
  if (definition.linked != 1) {
    // The normalising constant does not depend on which parameters are linked.
    detail::validate(definition);
    FamilyDefinition with_one = definition;
    with_one.linked = 1;
    return check_family(with_one);
  }
  const bool is_ideal_alone = definition.statistics.empty() && !definition.base;
  if (is_ideal_alone) {
    detail::validate_ideal(definition);
  } else {
    detail::validate(definition);
  }
  const std::vector<std::string> warnings = detail::review_discrete_domain(definition);
  Checker checker(definition, all_reaches);
  for (const std::string& warning : warnings) {
    checker.note("domain", warning);
  }
  if (is_ideal_alone) {
    checker.test_equations(true);
    checker.note("use", "for `derive` only: a fit needs 'support' and 'statistics'");
  } else {
    test_route(checker, definition);
    checker.test_family(*make_family(definition));
  }
  return checker.report();
}

FamilyCheck check_family(const std::string& name_or_path) {
  const auto lock = symbolic_lock();
  if (const auto vector = detail::vector_unless_file(name_or_path, 1)) {
    return detail::check_vector_family(vector->definition, *vector->family);
  }
  const FamilyDefinition definition = family_definition(name_or_path);
  const std::optional<detail::BuiltIn> built_in = detail::built_in_unless_file(name_or_path);
  if (!built_in) {
    return check_family(definition);
  }
  Checker checker(definition, all_reaches);
  if (built_in->usual != NormalizerKind::closed_form) {
    test_route(checker, definition);
  } else if (obstacle_to_equations(definition)) {
    checker.note("operators", "none: the family has a closed form");
  } else {
    checker.test_equations(true);
  }
  checker.test_family(*make_family(name_or_path));
  return checker.report();
}

FamilyCheck check_family(const std::string& name_or_path, int responses) {
  const auto lock = symbolic_lock();
  const std::shared_ptr<const Family> family = make_family(name_or_path, responses);
  return responses == 1
             ? check_family(name_or_path)
             : detail::check_vector_family(family_definition(name_or_path, responses), *family);
}

}  // namespace helars
