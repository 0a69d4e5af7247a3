// The multinomial likelihood has no maximum exactly if some coefficients give each row's own class
// at least the score of every other, and some row's more (Albert and Anderson 1984).

#include "class_separation.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <numeric>

#include "separation/cone.hpp"

namespace helars::detail {
namespace {

// The cone of the coefficients on these columns, for the first rows of each class.
Cone cone_of_classes(const ClassifiedRows& rows, const std::vector<int>& columns,
                     long most_of_class) {
  const auto classes = static_cast<int>(rows.class_names.size());
  const Eigen::Index size = std::ssize(columns);
  std::vector<Eigen::Index> taken;
  std::vector<long> counts(classes);
  for (Eigen::Index a = 0; a < rows.x.rows(); ++a) {
    if (counts[rows.classes[a]]++ < most_of_class) {
      taken.push_back(a);
    }
  }
  Cone cone{Eigen::MatrixXd::Zero(size * (classes - 1), std::ssize(taken) * (classes - 1)), {}};
  cone.equality.resize(cone.normals.cols());
  for (Eigen::Index next = 0; const Eigen::Index a : taken) {
    for (int other = 0; other < classes; ++other) {
      if (other == rows.classes[a]) {
        continue;
      }
      auto normal = cone.normals.col(next++);
      for (const auto& [which, sign] : {std::pair(rows.classes[a], 1.0), std::pair(other, -1.0)}) {
        if (which > 0) {
          normal.segment((which - 1) * size, size) = sign * rows.x(a, columns);
        }
      }
      normal.normalize();
    }
  }
  return cone;
}

// The scores of each class in each row under separating coefficients; empty if there are none. A
// few rows usually show that.
Eigen::MatrixXd separating_scores(const ClassifiedRows& rows, const std::vector<int>& columns) {
  constexpr long rows_per_column = 20;
  constexpr long growth = 8;
  for (long most = rows_per_column * std::ssize(columns);; most *= growth) {
    const ConeDirection direction = find_direction(cone_of_classes(rows, columns, most));
    if (direction.vector.size() == 0 || (most >= rows.x.rows() && !direction.strict)) {
      return {};
    }
    if (most >= rows.x.rows()) {
      const Eigen::Index others = std::ssize(rows.class_names) - 1;
      const Eigen::MatrixXd x = rows.x(Eigen::all, columns);
      Eigen::MatrixXd scores = Eigen::MatrixXd::Zero(x.rows(), 1 + others);
      scores.rightCols(others) =
          x * Eigen::MatrixXd::Map(direction.vector.data(), x.cols(), others);
      return scores;
    }
  }
}

// The class that most often wins or loses by a margin.
int most_separated(const ClassifiedRows& rows, const Eigen::MatrixXd& scores) {
  constexpr double least_margin = 1e3 * cone_rounding;
  Eigen::ArrayXXd apart = Eigen::ArrayXXd::Zero(scores.cols(), scores.cols());
  for (Eigen::Index a = 0; a < scores.rows(); ++a) {
    const int own = rows.classes[a];
    apart.row(own) =
        apart.row(own).max((scores(a, own) - scores.row(a).array() > least_margin).cast<double>());
  }
  Eigen::Index best = 0;
  apart.max(apart.transpose()).rowwise().sum().maxCoeff(&best);
  return static_cast<int>(best);
}

}  // namespace

void check_class_separation(const ClassifiedRows& rows) {
  for (int k = 0; k < std::ssize(rows.class_names); ++k) {
    if (std::ranges::count(rows.classes, k) == 0) {
      throw NoEstimateError(
          fmt::format("no row in use has the class {} of {}, so the likelihood has no maximum; "
                      "leave that class out",
                      in_quotes(rows.class_names[k]), in_quotes(rows.response)));
    }
  }
  std::vector<int> columns(rows.x.cols());
  std::iota(columns.begin(), columns.end(), 0);
  Eigen::MatrixXd scores = separating_scores(rows, columns);
  if (scores.size() == 0) {
    return;
  }
  for (auto j = std::ssize(columns) - 1; j > 0; --j) {
    std::vector<int> fewer = columns;
    fewer.erase(fewer.begin() + j);
    if (Eigen::MatrixXd own = separating_scores(rows, fewer); own.size() > 0) {
      columns = std::move(fewer);
      scores = std::move(own);
    }
  }
  const std::vector<std::string> names = written(
      std::span(columns).subspan(1), [&](int j) { return in_quotes(rows.covariates[j - 1]); });
  throw NoEstimateError(
      fmt::format("separation: {}{} rules out the class {} of {}, or others in its favour, in some "
                  "rows, so the "
                  "likelihood has no maximum; merge that class with another, or fit without {}",
                  names.size() == 1 ? "" : "a linear combination of ", listed(names, "and"),
                  in_quotes(rows.class_names[most_separated(rows, scores)]),
                  in_quotes(rows.response), listed(names, "or")));
}

}  // namespace helars::detail
