#include <helars/study/simulate.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <bit>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/detail/text.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <numbers>

#include "sampling.hpp"

namespace helars {

namespace {

using Row = Eigen::MatrixXd::RowXpr;

/// With parameters and noise within this size, the sum of their products cannot overflow.
constexpr double largest_setting = 1e100;

/// Standard normal columns with the design's structure and this correlation.
void draw_normals(CovariateDesign::Structure structure, double correlation, detail::Random& random,
                  Row row) {
  if (structure == CovariateDesign::Structure::equal) {
    const double common = std::sqrt(correlation) * random.normal();
    for (double& x : row) {
      x = common + std::sqrt(1 - correlation) * random.normal();
    }
    return;
  }
  const double fresh = std::sqrt(1 - correlation * correlation);
  for (Eigen::Index j = 0; j < row.size(); ++j) {
    row[j] = j == 0 ? random.normal() : correlation * row[j - 1] + fresh * random.normal();
  }
}

double normal_cdf(double x) {
  return std::erfc(-x / std::numbers::sqrt2) / 2;
}

/// The correlation of the normals that gives the design's own after the change to its marginal.
double latent_correlation(const CovariateDesign& design) {
  switch (design.marginal) {
    case CovariateDesign::Marginal::uniform:
      return 2 * std::sin(std::numbers::pi * design.correlation / 6);
    case CovariateDesign::Marginal::lognormal:
      return std::log1p(design.correlation * (std::numbers::e - 1));
    default:
      return design.correlation;
  }
}

double with_marginal(CovariateDesign::Marginal marginal, double normal) {
  switch (marginal) {
    case CovariateDesign::Marginal::uniform:
      return normal_cdf(normal);
    case CovariateDesign::Marginal::lognormal:
      return std::expm1(normal - 0.5) / std::sqrt(std::numbers::e - 1);
    default:
      return normal;
  }
}

void draw_covariates(const CovariateDesign& design, detail::Random& random, Row row) {
  draw_normals(design.structure, latent_correlation(design), random, row);
  std::vector<int> levels;
  for (const auto& [first, last] : design.factors) {
    const int count = last - first + 2;
    levels.push_back(std::min(static_cast<int>(normal_cdf(row[first - 1]) * count), count - 1));
  }
  for (double& x : row) {
    x = with_marginal(design.marginal, x);
  }
  for (std::size_t f = 0; f < levels.size(); ++f) {
    const auto [first, last] = design.factors[f];
    for (int column = first; column <= last; ++column) {
      row[column - 1] = column - first + 1 == levels[f] ? 1 : 0;
    }
  }
  for (const CovariateDesign::Copy& copy : design.copies) {
    row[copy.column - 1] = row[copy.of - 1] + copy.noise * random.normal();
  }
  for (const auto& [column, first, second] : design.products) {
    row[column - 1] = row[first - 1] * row[second - 1];
  }
}

void check_made_columns(const CovariateDesign& design, Eigen::Index columns) {
  std::vector<bool> made(columns + 1);
  const auto claim = [&](int column) {
    if (made[column]) {
      throw InputError(
          fmt::format("column {} is in two factors or products; give it one part", column));
    }
    made[column] = true;
  };
  for (const auto& [first, last] : design.factors) {
    if (first < 1 || last < first || last > columns) {
      throw InputError(fmt::format(
          "columns {} to {} cannot be a factor; give a rising range among columns 1 to {}", first,
          last, columns));
    }
    for (int column = first; column <= last; ++column) {
      claim(column);
    }
  }
  int before = 0;
  for (const auto& [column, first, second] : design.products) {
    if (std::min(first, second) < 1 || column <= std::max({first, second, before}) ||
        column > columns) {
      throw InputError(fmt::format(
          "column {} cannot be the product of columns {} and {}; among columns 1 to {}, multiply "
          "earlier ones, and list the products in rising order",
          column, first, second, columns));
    }
    claim(before = column);
  }
}

[[noreturn]] void refuse_row(const Family& family, Link link, const Eigen::VectorXd& at,
                             Eigen::Index row) {
  constexpr std::string_view remedy =
      "change the intercept or the extra parameters, or bound the covariates with the uniform "
      "marginal";
  if (link != Link::canonical && std::isinf(at[0])) {
    throw AccuracyError(fmt::format("the distribution of row {} cannot be computed accurately; {}",
                                    row + 1, remedy));
  }
  if (link != Link::canonical) {
    throw InputError(fmt::format(
        "with these extra parameters, '{}' cannot have the mean that the link {} gives row {}; {}",
        family.traits().name, to_string(link), row + 1, remedy));
  }
  throw InputError(fmt::format("row {} has the parameters ({:.6g}), outside the domain of '{}'; {}",
                               row + 1, fmt::join(at.begin(), at.end(), ", "), family.traits().name,
                               remedy));
}

/// One response is the quantile of a uniform number. A vector has that number as its seed.
Eigen::VectorXd draw_response(const Family& family, const Eigen::VectorXd& at, double uniform) {
  if (const detail::VectorFamily* vector = detail::VectorFamily::of(family)) {
    detail::Random random(std::bit_cast<std::uint64_t>(uniform));
    try {
      return vector->draw(at, random);
    } catch (const InputError&) {
      return Eigen::VectorXd::Constant(1, NAN);
    }
  }
  const auto distribution = family.distribution(at);
  return Eigen::VectorXd::Constant(1, distribution ? distribution->quantile(uniform) : NAN);
}

/// Replaces the uniform numbers in the response by draws from each row's distribution.
void draw_responses(const Family& family, Link link, const Parameters& truth, Dataset& data) {
  constexpr Eigen::Index block = 64;  // Enough rows to outweigh the cost of starting a task.
  const Eigen::Index rows = data.response.size();
  const Eigen::MatrixXd parameters = detail::row_parameters(family, link, truth, data.covariates);
  Eigen::MatrixXd drawn(rows, family.traits().dimension);
  detail::parallel_for((rows + block - 1) / block, [&](std::ptrdiff_t b) {
    for (Eigen::Index a = b * block; a < std::min(rows, (b + 1) * block); ++a) {
      const Eigen::VectorXd y = draw_response(family, parameters.col(a), data.response[a]);
      if (!y.allFinite()) {
        refuse_row(family, link, parameters.col(a), a);
      }
      drawn.row(a) = y;
    }
  });
  if (drawn.cols() == 1) {
    data.response = drawn;
    return;
  }
  for (Eigen::Index i = 1; i <= drawn.cols(); ++i) {
    data.response_names.push_back(fmt::format("Y{}", i));
  }
  data.response_name = detail::join(data.response_names, ",");
  data.response.resize(0);
  data.responses = std::move(drawn);
}

}  // namespace

std::vector<std::string> detail::covariate_names(Eigen::Index count) {
  std::vector<std::string> names(count);
  for (Eigen::Index j = 0; j < count; ++j) {
    names[j] = fmt::format("X{}", j + 1);
  }
  return names;
}

std::vector<Group> detail::drawn_groups(const CovariateDesign& design, Eigen::Index columns) {
  const std::vector<std::string> names = covariate_names(columns);
  std::vector<Group> groups;
  std::vector<std::string> owners = names;
  for (const auto& [first, last] : design.factors) {
    groups.push_back(
        {fmt::format("X{}..X{}", first, last), {names.begin() + first - 1, names.begin() + last}});
    std::fill(owners.begin() + first - 1, owners.begin() + last, groups.back().name);
  }
  for (const auto& [column, first, second] : design.products) {
    const auto [low, high] = std::minmax(first, second);
    const std::string name = owners[low - 1] + ':' + owners[high - 1];
    auto group = std::ranges::find(groups, name, &Group::name);
    if (group == groups.end()) {
      group = groups.insert(group, {name, {}, {owners[low - 1], owners[high - 1]}});
    }
    group->covariates.push_back(names[column - 1]);
    owners[column - 1] = name;
  }
  return groups;
}

void detail::check_truth(const Family& family, Link link, const Parameters& truth) {
  check_link(family, link);
  const FamilyTraits& traits = family.traits();
  if (!traits.has_integrand) {
    throw InputError(fmt::format(
        "'{}' is known only by its ideal, so it cannot be sampled; give its file a `base`",
        traits.name));
  }
  if (truth.linked.cols() != (traits.is_vector() ? traits.linked : 0) ||
      (traits.is_vector() && truth.linked.rows() != 1 + truth.coefficients.size())) {
    throw InputError(fmt::format("'{}' has {}; give the intercept and each covariate that many",
                                 traits.name, count_of(traits.linked, "linked parameter")));
  }
  if (truth.extra.size() != family.statistic_count() - traits.linked) {
    throw InputError(fmt::format(
        "'{}' has {} but was given {}; `extra` has one for each statistic after the first {}({}){}",
        traits.name, count_of(family.statistic_count() - traits.linked, "extra parameter"),
        truth.extra.size(), traits.linked > 1 ? fmt::format("{} ", traits.linked) : "",
        list_of(traits.statistics),
        traits.normal_kind ? ", such as -0.5 for a variance of 1" : ""));
  }
  Eigen::VectorXd all(1 + truth.coefficients.size() + truth.extra.size());
  all << truth.intercept, truth.coefficients, truth.extra;
  for (const double value : all) {
    if (!(std::abs(value) <= largest_setting)) {
      throw InputError(fmt::format("a true parameter is {}; give one from -1e100 to 1e100", value));
    }
  }
}

void detail::check_design(const CovariateDesign& design, Eigen::Index columns) {
  if (!(std::abs(design.correlation) < 1)) {
    throw InputError(fmt::format("the correlation is {}; give a number strictly between -1 and 1",
                                 design.correlation));
  }
  if (design.structure == CovariateDesign::Structure::equal && design.correlation < 0) {
    throw InputError(
        fmt::format("the correlation of all columns is {}; give 0 or more", design.correlation));
  }
  if (!(latent_correlation(design) > -1)) {
    throw InputError(fmt::format(
        "the correlation is {}, and that of lognormal columns is above -1/e; give -0.36 or more",
        design.correlation));
  }
  check_made_columns(design, columns);
  for (const auto& [column, of, noise] : design.copies) {
    if (of < 1 || column <= of || column > columns) {
      throw InputError(fmt::format(
          "column {} cannot be a copy of column {}; among columns 1 to {}, copy an earlier one",
          column, of, columns));
    }
    if (!(noise >= 0 && noise < largest_setting)) {
      throw InputError(
          fmt::format("the noise of column {} is {}; give a standard deviation from 0 to 1e100",
                      column, noise));
    }
  }
}

void detail::check_size(long rows, Eigen::Index columns) {
  constexpr long most_cells = 1'000'000'000;  // They take 8 GB.
  if (rows < 1) {
    throw InputError(fmt::format("the number of rows is {}; give at least 1", rows));
  }
  if (rows > most_cells / (columns + 1)) {
    throw AccuracyError(fmt::format("{} rows of {} pass the limit of 1e9 cells; ask for fewer",
                                    rows, count_of(columns + 1, "column")));
  }
}

Eigen::MatrixXd detail::row_parameters(const Family& family, Link link,
                                       const Parameters& parameters,
                                       const Eigen::Ref<const Eigen::MatrixXd>& covariates) {
  if (const Eigen::MatrixXd& linked = parameters.linked; linked.size() > 0) {
    Eigen::MatrixXd all(linked.cols() + parameters.extra.size(), covariates.rows());
    for (Eigen::Index a = 0; a < all.cols(); ++a) {
      const Eigen::RowVectorXd x = covariates.row(a);
      all.col(a) << (linked.row(0) + x * linked.bottomRows(x.size())).transpose(), parameters.extra;
    }
    return all;
  }
  Eigen::VectorXd predictors(covariates.rows());
  for (Eigen::Index a = 0; a < predictors.size(); ++a) {
    predictors[a] = parameters.intercept + covariates.row(a).dot(parameters.coefficients);
  }
  return row_parameters(family, link, predictors, parameters.extra);
}

Dataset simulate(const Family& family, const Parameters& truth, const CovariateDesign& design,
                 const SimulationOptions& options) {
  const Eigen::Index columns = truth.coefficients.size();
  detail::check_truth(family, options.link, truth);
  detail::check_design(design, columns);
  detail::check_size(options.rows, columns);
  const detail::ThreadLimit limit(options.threads);

  Dataset data;
  data.response_name = "Y";
  data.names = detail::covariate_names(columns);
  data.groups = detail::drawn_groups(design, columns);
  data.covariates.resize(options.rows, columns);
  data.response.resize(options.rows);
  detail::Random random(options.seed, options.replicate);
  for (Eigen::Index a = 0; a < options.rows; ++a) {
    detail::check_stop();
    draw_covariates(design, random, data.covariates.row(a));
    data.response[a] = random.uniform();
  }
  draw_responses(family, options.link, truth, data);
  return data;
}

std::string to_csv(const Dataset& data) {
  std::string text;
  for (const std::string& name : data.names) {
    text += detail::csv_text(name) + ',';
  }
  const std::vector<std::string> responses =
      data.responses.cols() > 0 ? data.response_names : std::vector{data.response_name};
  text += detail::join(detail::written(responses, detail::csv_text), ",") + '\n';
  for (Eigen::Index a = 0; a < data.rows(); ++a) {
    for (Eigen::Index j = 0; j < data.covariates.cols(); ++j) {
      text += detail::csv_number(data.covariates(a, j)) + ',';
    }
    text += detail::join(detail::written(data.observed().row(a), detail::csv_number), ",") + '\n';
  }
  return text;
}

}  // namespace helars
