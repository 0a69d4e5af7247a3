#include "sample.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <limits>
#include <numeric>

namespace helars::detail {
namespace {

// Writes one block of a column in these units; the last row fills up the last block.
void pack(const double* column, const Rows& rows, Eigen::Index block, Units units, double* out) {
  const Eigen::Index first = block * block_rows;
  const double factor = 1 / units.scale;
  const Eigen::Index count = std::min<Eigen::Index>(block_rows, rows.count() - first);
  const Eigen::Index* index = &rows.index[first];
  if (index[count - 1] - index[0] == count - 1) {
    Eigen::ArrayXd::Map(out, count) =
        (Eigen::ArrayXd::Map(column + index[0], count) - units.center) * factor;
  } else {
    std::transform(index, index + count, out,
                   [&](Eigen::Index a) { return (column[a] - units.center) * factor; });
  }
  std::fill(out + count, out + block_rows, out[count - 1]);
}

Predictor pack_predictor(const Dataset& data, const Rows& rows, const Standardization& units) {
  const Eigen::Index blocks = (rows.count() + block_rows - 1) / block_rows;
  const int size = static_cast<int>(units.columns.size()) + 1;
  auto design =
      std::make_shared<PackedRows>(PackedRows{BlockMatrix(blocks, size), BlockMatrix(blocks, 1)});
  auto offset = data.offset.size() > 0 ? std::make_shared<BlockMatrix>(blocks, 1) : nullptr;
  Chunks(blocks).for_each([&](Eigen::Index first, Eigen::Index end) {
    for (Eigen::Index block = first; block < end; ++block) {
      for (int a = 0; a < block_rows; ++a) {
        const Eigen::Index row = block * block_rows + a;
        design->weights.column(block, 0)[a] = row < rows.count() ? rows.weight[row] : 0;
      }
      std::fill_n(design->x.column(block, 0), block_rows, 1.0);
      for (int j = 1; j < size; ++j) {
        pack(data.covariates.col(units.columns[j - 1]).data(), rows, block, units.covariates[j - 1],
             design->x.column(block, j));
      }
      if (offset) {
        const Units offset_units{units.offset_center, units.predictor_scale()};
        pack(data.offset.data(), rows, block, offset_units, offset->column(block, 0));
      }
    }
  });
  Predictor predictor{design, std::vector<int>(size), offset};
  std::iota(predictor.columns.begin(), predictor.columns.end(), 0);
  return predictor;
}

// The statistics of every row, then its log base.
BlockMatrix tabulate(const Dataset& data, const Rows& rows, const Family& family, Units units,
                     Eigen::Index blocks) {
  const int k = family.statistic_count();
  BlockMatrix table(blocks, k + 1);
  Chunks(blocks).for_each([&](Eigen::Index first, Eigen::Index end) {
    std::vector<double> values(k + 1);
    for (Eigen::Index row = first * block_rows; row < end * block_rows; ++row) {
      const double y = data.response[rows.index[std::min(row, rows.count() - 1)]];
      family.statistics((y - units.center) / units.scale, std::span(values).first(k));
      values[k] = family.log_base(y);
      for (int j = 0; j <= k; ++j) {
        table.at(row, j) = values[j];
      }
    }
  });
  return table;
}

// The sum of w f(value) down a column of the table.
template <class Function>
double column_sum(const BlockMatrix& table, int j, const Rows& rows, Function f) {
  long double sum = 0;
  for (Eigen::Index row = 0; row < rows.count(); ++row) {
    sum += rows.weight[row] * f(table.at(row, j));
  }
  return static_cast<double>(sum);
}

// X' w t and X' w (t - mean), for the first column t of the table.
Eigen::MatrixXd cross_products(const Predictor& predictor, const BlockMatrix& table, double mean) {
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(predictor.size(), 2);
    std::vector<const double*> columns;
    BlockMatrix weighted(1, 2);
    for (Eigen::Index block = first; block < end; ++block) {
      const double* weights = predictor.design->weights.column(block, 0);
      for (int a = 0; a < block_rows; ++a) {
        weighted.column(0, 0)[a] = weights[a] * table.column(block, 0)[a];
        weighted.column(0, 1)[a] = weights[a] * (table.column(block, 0)[a] - mean);
      }
      predictor.point_at(block, columns);
      add_products(BlockColumns(columns).first(predictor.size()), weighted.column(0, 0), 2,
                   sums.data());
    }
    return sums;
  });
}

}  // namespace

Rows::Rows(Eigen::Index all, const Eigen::VectorXd& weights) {
  long double total = 0;
  index.reserve(all);
  weight.reserve(all);
  for (Eigen::Index a = 0; a < all; ++a) {
    if (weights.size() == 0 || weights[a] > 0) {
      index.push_back(a);
      weight.push_back(weights.size() == 0 ? 1 : weights[a]);
      total += weight.back();
    }
  }
  total_weight = static_cast<double>(total);
  const bool whole = std::ranges::all_of(weight, [](double w) { return w == std::floor(w); });
  constexpr double most_copies = 1e18;  // An index holds this many.
  copies = whole ? static_cast<Eigen::Index>(std::min(total_weight, most_copies)) : count();
}

void Rows::scale(double factor) {
  for (double& w : weight) {
    w *= factor;
  }
  total_weight *= factor;
}

Units center_and_spread(const double* column, const Rows& rows) {
  // Long doubles keep squares from overflowing, and the first value keeps the sums small.
  const long double origin = column[rows.index.front()];
  long double sum = 0;
  long double squares = 0;
  for (Eigen::Index a = 0; a < rows.count(); ++a) {
    const long double deviation = column[rows.index[a]] - origin;
    sum += rows.weight[a] * deviation;
    squares += rows.weight[a] * deviation * deviation;
  }
  const long double mean = sum / rows.total_weight;
  const long double degrees = rows.total_weight > 2 ? rows.total_weight - 1 : rows.total_weight;
  const auto center = static_cast<double>(origin + mean);
  const auto spread =
      static_cast<double>(std::sqrt(std::max(0.0L, squares - sum * mean) / degrees));
  const double rounding = 2 * std::numeric_limits<double>::epsilon() * std::abs(center);
  return {center, spread > std::max(rounding, std::numeric_limits<double>::min()) ? spread : 0};
}

Sample::Sample(const Dataset& data, const Rows& rows, const Family& family,
               const Standardization& units, double count_unit)
    : predictor(pack_predictor(data, rows, units)), mean_size(family.statistic_count()) {
  const int k = family.statistic_count();
  const Units response{units.response.center, units.response.scale * count_unit};
  BlockMatrix table = tabulate(data, rows, family, response, predictor.blocks());
  const auto itself = [](double t) { return t; };
  Eigen::VectorXd totals(k);
  for (int j = 0; j < k; ++j) {
    totals[j] = column_sum(table, j, rows, itself);
    mean_size[j] =
        column_sum(table, j, rows, [](double t) { return std::abs(t); }) / rows.total_weight;
  }
  const double mean = totals[0] / rows.total_weight;
  const Eigen::MatrixXd cross = cross_products(predictor, table, mean);
  observed.resize(predictor.size() + k - 1);
  observed << cross.col(0), totals.tail(k - 1);
  centered_cross = cross.col(1);
  centered_squares = column_sum(table, 0, rows, [&](double t) { return (t - mean) * (t - mean); });
  log_base =
      column_sum(table, k, rows, itself) - rows.total_weight * std::log(units.response.scale);
  for (Eigen::Index row = 0; !units.linked && predictor.offset && row < rows.count(); ++row) {
    log_base += rows.weight[row] * predictor.offset->at(row, 0) * table.at(row, 0);
  }
  statistics = std::make_shared<BlockMatrix>(std::move(table));
}

IndependentColumns::IndependentColumns(const Eigen::MatrixXd& gram, double least_share) {
  const Eigen::Index size = gram.rows();
  factor.setZero(size, size);
  Eigen::Index rank = 0;
  for (int j = 0; j < size; ++j) {
    check_stop();
    const Eigen::VectorXd residual =
        gram.col(j).tail(size - j) -
        factor.bottomLeftCorner(size - j, rank) * factor.row(j).head(rank).transpose();
    if (residual[0] > least_share * gram(j, j)) {
      factor.col(rank++).tail(size - j) = residual / std::sqrt(residual[0]);
      columns.push_back(j);
    }
  }
  factor.conservativeResize(size, rank);
}

Eigen::MatrixXd rows_with_products(const Eigen::MatrixXd& products) {
  // With products = L L', the first column of L holds the means and the others factor the
  // covariance. The rows are the mean plus and minus a multiple of each of those others.
  constexpr double least_share = 1e-15;  // Any less of a variance is rounding.
  const Eigen::MatrixXd factor = IndependentColumns(products, least_share).factor;
  const Eigen::Index pairs = factor.cols() - 1;
  Eigen::MatrixXd rows =
      factor.col(0).transpose().replicate(std::max<Eigen::Index>(2 * pairs, 1), 1);
  for (Eigen::Index a = 0; a < 2 * pairs; ++a) {
    rows.row(a) +=
        (a % 2 == 0 ? 1 : -1) * std::sqrt(static_cast<double>(pairs)) * factor.col(1 + a / 2);
  }
  return rows;
}

Predictor condense(const Predictor& predictor, const Eigen::MatrixXd& gram) {
  const Eigen::MatrixXd rows = rows_with_products(gram / gram(0, 0));
  const Eigen::Index count = rows.rows();
  const Eigen::Index blocks = (count + block_rows - 1) / block_rows;
  auto design = std::make_shared<PackedRows>(
      PackedRows{BlockMatrix(blocks, predictor.size()), BlockMatrix(blocks, 1)});
  auto offset = predictor.offset ? std::make_shared<BlockMatrix>(blocks, 1) : nullptr;
  for (Eigen::Index a = 0; a < blocks * block_rows; ++a) {
    const auto row = rows.row(std::min(a, count - 1));
    design->weights.at(a, 0) = a < count ? gram(0, 0) / count : 0;
    for (int j = 0; j < predictor.size(); ++j) {
      design->x.at(a, j) = row[j];
    }
    if (offset) {
      offset->at(a, 0) = row[predictor.size()];
    }
  }
  return {design, predictor.columns, offset};
}

}  // namespace helars::detail
