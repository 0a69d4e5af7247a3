#include "vector_check.hpp"

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/moment_relations.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/family_definition.hpp>

#include "box/box_polynomial.hpp"
#include "domain/symbolic_tools.hpp"
#include "integrand_check.hpp"

namespace helars::detail {
namespace {

// Rows as a fit has them: with their own linked parameters, and common extra ones.
struct TrialRows {
  Eigen::MatrixXd xi;
  Eigen::VectorXd extra;
  std::vector<Cumulants> found = {};
  Work work = {};

  bool evaluate(const VectorNormalizer& source) {
    found.resize(xi.cols());
    RowBatch batch{xi, true, [&](Eigen::Index row, const Cumulants& own) { found[row] = own; }};
    const std::unique_ptr<const Slice> slice = source.slice(extra);
    const bool valid = slice && slice->evaluate(batch) == Point::Status::valid;
    work = batch.work;
    return valid;
  }
};

// As if the data filled the box, or lay near its finite ends.
std::vector<Units> trial_units(const FamilyDefinition& definition) {
  std::vector<Units> units;
  for (const BoxSide& side : definition.box) {
    const auto [low, high] = support_of(side.low, side.high);
    units.push_back(side.low && side.high ? Units{(low + high) / 2, (high - low) / 4}
                                          : Units{side.low    ? low + 1
                                                  : side.high ? high - 1
                                                              : 0});
  }
  return units;
}

// Scattered about the start of a fit, as widely as the domain allows, and off the singular locus.
TrialRows trial_rows(const VectorFamily& family, const VectorNormalizer& source) {
  constexpr int count = 12;
  constexpr int most_shrinkings = 6;
  constexpr double spread = 0.3;  // Of the linked parameters, which is within one step.
  const int linked = family.traits().linked;
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(family.statistic_count());
  const Eigen::VectorXd start = source.start(ones / (4 * ones.sum()), ones);
  const Eigen::MatrixXd scatter =
      Eigen::MatrixXd::NullaryExpr(start.size(), count, [](Eigen::Index i, Eigen::Index j) {
        return std::cos(static_cast<double>((i + 1) * (3 * j + i + 1)));
      });
  std::optional<TrialRows> found;
  for (int shrinkings = 0; shrinkings < most_shrinkings && !found; ++shrinkings) {
    const double width = std::pow(0.25, shrinkings);
    for (const auto& turn : scatter.colwise()) {
      TrialRows rows{(spread * width * scatter.topRows(linked)).colwise() + start.head(linked),
                     (start + width * turn).tail(start.size() - linked)};
      if (rows.evaluate(source) && (!found || rows.work.ode_steps > found->work.ode_steps)) {
        found = std::move(rows);
      }
      if (found && (found->work.quadratures == 0 || found->work.ode_steps == count)) {
        break;
      }
    }
  }
  if (found) {
    return *found;
  }
  throw InputError(
      family.traits().name +
      ": no parameters were found at which the integrand falls in every direction; add "
      "a statistic that can make it fall, or bound the support");
}

// The greatest miss of a mean or a covariance, against a central difference in one direction.
double slope_discrepancy(const VectorNormalizer& source, const TrialRows& rows) {
  constexpr double step = 1e-5;
  const Cumulants& middle = rows.found.front();
  const Eigen::VectorXd direction =
      Eigen::VectorXd::LinSpaced(middle.mean.size(), 1, 2).normalized();
  const auto beside = [&](double distance) {
    TrialRows moved{rows.xi.col(0) + distance * direction.head(rows.xi.rows()),
                    rows.extra + distance * direction.tail(rows.extra.size())};
    if (!moved.evaluate(source)) {
      throw AccuracyError("the normalising constant cannot be computed beside a point of the test");
    }
    return moved.found.front();
  };
  const Cumulants up = beside(step);
  const Cumulants down = beside(-step);
  const auto slope = static_cast<double>(up.log_normalizer - down.log_normalizer) / (2 * step);
  const Eigen::VectorXd bend = middle.covariance * direction;
  return std::max(std::abs(slope - middle.mean.dot(direction)),
                  ((up.mean - down.mean) / (2 * step) - bend).norm()) /
         (1 + bend.norm());
}

// The two may have different working statistics, so the rows are taken to the data's.
double cubature_discrepancy(const VectorNormalizer& source, const TrialRows& rows,
                            const Family& by_cubature) {
  double worst = 0;
  for (Eigen::Index row = 0; row < rows.xi.cols(); ++row) {
    Eigen::VectorXd x(rows.xi.rows() + rows.extra.size());
    x << rows.xi.col(row), rows.extra;
    const Eigen::VectorXd at =
        (source.map().inverse().transpose() * x.cast<long double>()).cast<double>();
    const Cumulants& own = rows.found[row];
    const Moments got = in_data_units(
        {static_cast<double>(own.log_normalizer), own.mean, {}, 0, {}}, at, source.map(), 0);
    const Moments wanted = by_cubature.moments(at);
    const Eigen::ArrayXd deviations = wanted.covariance.diagonal().cwiseSqrt();
    worst = std::max({worst, std::abs(got.log_normalizer - wanted.log_normalizer),
                      ((got.mean - wanted.mean).array().abs() / deviations).maxCoeff()});
  }
  return worst;
}

}  // namespace

FamilyCheck check_vector_family(const FamilyDefinition& definition, const Family& family) {
  constexpr double most_discrepancy = 1e-6;  // What a central difference can show.
  FamilyCheck report;
  const auto require_agreement = [&](const std::string& topic, double discrepancy,
                                     const std::string& result) {
    if (!(discrepancy <= most_discrepancy)) {
      throw AccuracyError(fmt::format("{}: the test of {} misses by {:.2g}", family.traits().name,
                                      topic, discrepancy));
    }
    report.findings.push_back({topic, result});
  };
  const VectorFamily& vector = *VectorFamily::of(family);
  const auto source = vector.in_units(trial_units(definition), most_discrepancy);
  const TrialRows rows = trial_rows(vector, *source);
  const bool is_holonomic = rows.work.ode_steps + rows.work.anchors > 0;
  report.findings.push_back({"route", is_holonomic                ? "holonomic"
                                      : rows.work.quadratures > 0 ? "quadrature"
                                                                  : "closed-form"});
  const bool is_small = !definition.box.empty() && definition.box.size() <= box_axes;
  if (const auto relations =
          is_small ? moment_relations(definition.vector_integrand(), definition.parameters,
                                      family.statistic_count(), 0)
                   : std::nullopt) {
    report.rank = static_cast<int>(relations->changes.size());
    report.findings.push_back({"rank", std::to_string(*report.rank)});
  }
  if (is_small && !definition.on_sphere) {
    const double discrepancy =
        cubature_discrepancy(*source, rows, *make_family(definition, NormalizerKind::quadrature));
    require_agreement(
        "log A and the means", discrepancy,
        fmt::format("{} at {} points, with {} of the system", agreement_text(discrepancy),
                    rows.xi.cols(), count_of(rows.work.ode_steps, "step")));
  }
  require_agreement("the moments", slope_discrepancy(*source, rows), "are the slopes of log A");
  return report;
}

}  // namespace helars::detail
