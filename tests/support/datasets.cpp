#include "tests/support/datasets.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <limits>
#include <sstream>

#include "tests/support/files.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {

Dataset diabetes() {
  constexpr int rows = 442;
  constexpr int columns = 10;
  std::string text = read_text(source_file("examples/diabetes.csv"));
  std::ranges::replace(text, ',', ' ');
  std::istringstream cells(text);
  Dataset data;
  data.names.resize(columns);
  for (std::string& name : data.names) {
    cells >> name;
  }
  cells >> data.response_name;
  data.covariates.resize(rows, columns);
  data.response.resize(rows);
  for (int a = 0; a < rows; ++a) {
    for (int j = 0; j < columns; ++j) {
      cells >> data.covariates(a, j);
    }
    cells >> data.response[a];
  }
  return data;
}

Dataset random_design(std::uint64_t seed, int rows, int columns) {
  detail::Random random(seed);
  Dataset data;
  for (int j = 0; j < columns; ++j) {
    data.names.push_back("x" + std::to_string(j + 1));
  }
  data.covariates.resize(rows, columns);
  data.response.resize(rows);
  for (int a = 0; a < rows; ++a) {
    data.response[a] = random.normal();
    double x = random.normal();
    for (int j = 0; j < columns; ++j) {
      x = data.covariates(a, j) = 0.5 * x + std::sqrt(0.75) * random.normal();
      data.response[a] += j % 2 == 0 ? x * (j % 4 == 0 ? 0.8 : -0.9) / (1 + 0.5 * j) : 0;
    }
  }
  return data;
}

Dataset truncated_normal_rows(std::uint64_t seed, int rows, int columns) {
  Dataset data = random_design(seed, rows, columns);
  detail::Random random(seed, 1);
  for (int a = 0; a < rows; ++a) {
    do {
      data.response[a] = 1 + 0.3 * data.covariates(a, 0) + random.normal();
    } while (data.response[a] < 0);
  }
  return data;
}

Dataset random_sample(const Family& family, std::uint64_t seed, int rows, int columns) {
  Dataset data = random_design(seed, rows, columns);
  for (double& y : data.response) {
    y = 3 / (1 + std::exp(-y));
    if (family.traits().discrete) {
      y = family.traits().support.high == 1 ? std::round(y / 3) : std::round(2 * y);
    }
  }
  return data;
}

Dataset rows_of(const Dataset& data, const std::vector<int>& rows) {
  Dataset part = data;
  part.covariates = data.covariates(rows, Eigen::all);
  part.response = data.response(rows);
  return part;
}

Dataset with_column(Dataset data, const std::string& name, const Eigen::VectorXd& column) {
  data.names.push_back(name);
  data.covariates.conservativeResize(column.size(), data.covariates.cols() + 1);
  data.covariates.rightCols(1) = column;
  return data;
}

Fit fit_path(const Dataset& data, const Family& family) {
  FitOptions options;
  options.select = Criterion::none;
  return fit(data, family, options);
}

double path_distance(const Fit& a, const Fit& b) {
  if (a.order != b.order) {
    return std::numeric_limits<double>::infinity();
  }
  double largest = 0;
  double distance = 0;
  for (std::size_t k = 0; k < a.steps.size(); ++k) {
    const Eigen::VectorXd& coefficients = a.steps[k].estimate.coefficients;
    const Eigen::VectorXd gap = coefficients - b.steps[k].estimate.coefficients;
    largest = worse(largest, worst_of(coefficients.cwiseProduct(a.spreads)));
    distance = worse(distance, worst_of(gap.cwiseProduct(a.spreads)));
  }
  return worse(0, distance / largest);
}

double divergence_distance(const Fit& a, const Fit& b) {
  double distance = a.order == b.order ? 0 : std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < std::min(a.steps.size(), b.steps.size()); ++k) {
    distance = worse(distance, std::abs(a.steps[k].divergence - b.steps[k].divergence));
  }
  return distance;
}

}  // namespace helars::test
