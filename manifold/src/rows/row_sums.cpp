#include "row_sums.hpp"

#include <algorithm>
#include <array>
#include <helars/core/detail/parallel.hpp>
#include <limits>

namespace helars::detail {
namespace {

constexpr Interval empty_range{std::numeric_limits<double>::infinity(),
                               -std::numeric_limits<double>::infinity()};

// The xi of one block after another, for every column of coefficients.
class BlockPredictor {
 public:
  BlockPredictor(const Predictor& predictor, const Eigen::MatrixXd& coefficients)
      : predictor_(predictor), coefficients_(coefficients), xi_(1, coefficients.cols()) {}

  void load(Eigen::Index block) {
    predictor_.point_at(block, pointers_);
    predictor_.point_at(std::min(block + 1, predictor_.blocks() - 1), next_pointers_);
    next_ = BlockColumns(next_pointers_).first(std::min(next_pointers_.size(), panel_columns));
    combine(pointers_, coefficients_.data(), static_cast<int>(coefficients_.cols()), xi(0));
  }

  double* xi(Eigen::Index j) { return xi_.column(0, j); }
  BlockColumns columns() const { return BlockColumns(pointers_).first(predictor_.size()); }

  // As the kernels, for this block's columns.
  void add_products(const double* right, int count, double* out) {
    detail::add_products(columns(), right, count, out, &next_);
  }
  void add_squares(const double* weights, double* out) {
    detail::add_squares(columns(), weights, out, &next_);
  }
  void add_squares_roughly(const RoughSquares& job) {
    detail::add_squares_roughly(columns(), job, next_);
  }

 private:
  const Predictor& predictor_;
  const Eigen::MatrixXd& coefficients_;
  std::vector<const double*> pointers_;
  std::vector<const double*> next_pointers_;
  BlockColumns next_;  // Those of them that are yet to be asked for.
  BlockMatrix xi_;
};

// The sums over some blocks, with a column or an entry for each point.
struct PartialSums {
  Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic> cumulants;
  Eigen::MatrixXd moments;      // X' (w mean), and with `information` X' (w covariances)
  Eigen::MatrixXd information;  // X' (w variance) X
  std::vector<Interval> ranges;
  std::vector<std::pair<double, Eigen::Index>> extreme_rows;  // With their xi.
  RowSample sample;
  std::vector<AlignedValues> cell_moments;  // If the tables are summed by them. Any may be empty.

  void operator+=(const PartialSums& other) {
    cumulants += other.cumulants;
    moments += other.moments;
    information += other.information;
    for (std::size_t j = 0; j < ranges.size(); ++j) {
      ranges[j] = ranges[j].hull(other.ranges[j]);
    }
    extreme_rows.insert(extreme_rows.end(), other.extreme_rows.begin(), other.extreme_rows.end());
    sample += other.sample;
    for (std::size_t j = 0; j < cell_moments.size(); ++j) {
      const AlignedValues& added = other.cell_moments[j];
      cell_moments[j].resize(std::max(cell_moments[j].size(), added.size()));
      Eigen::ArrayXd::Map(cell_moments[j].data(), std::ssize(added)) +=
          Eigen::ArrayXd::Map(added.data(), std::ssize(added));
    }
  }
};

class Summation {
 public:
  Summation(const Predictor& predictor, const Eigen::MatrixXd& coefficients, int statistics,
            bool fisher, bool is_orthogonal)
      : design_(*predictor.design),
        block_(predictor, coefficients),
        size_(predictor.size()),
        statistics_(statistics),
        correlated_(is_orthogonal ? 1 : statistics),
        width_(Curve::width(statistics, fisher)),
        table_(1, width_),
        stray_terms_(1, width_),
        weighted_(1, fisher ? 1 + statistics : 0),
        block_sums_(width_) {
    const Eigen::Index count = coefficients.cols();
    sums_.cumulants.setZero(width_, count);
    sums_.moments.setZero(size_, fisher ? statistics : count);
    sums_.ranges.assign(count, empty_range);
    if (fisher) {
      sums_.information.setZero(size_, size_);
    }
    if (Curve::width(statistics, false) > 4) {  // A single group is read as quickly row by row.
      sums_.cell_moments.resize(count);
    }
  }

  void add_block(Eigen::Index block, Curves curves, const RowTerms& terms) {
    const double* weights = design_.weights.column(block, 0);
    const bool fisher = sums_.information.size() > 0;
    const int count = static_cast<int>(curves.size());
    double* table = table_.column(0, 0);
    const double* statistics =
        terms.statistics != nullptr ? terms.statistics->column(block, 0) : nullptr;
    block_.load(block);
    if (terms.kept_xi != nullptr) {
      std::copy_n(block_.xi(0), block_rows, terms.kept_xi->column(block, 0));
    }
    for (int j = 0; j < count; ++j) {
      double* xi = block_.xi(j);
      const Interval range = extent(xi);
      if (fisher) {
        sums_.extreme_rows.emplace_back(range.low, block * block_rows + place_of(xi, range.low));
        sums_.extreme_rows.emplace_back(range.high, block * block_rows + place_of(xi, range.high));
        sums_.sample.add(xi);
      }
      sums_.ranges[j] = sums_.ranges[j].hull(range);
      if (!curves[j]->range().covers(sums_.ranges[j])) {
        continue;
      }
      const RowTable* own = terms.tables.empty() ? nullptr : terms.tables[j].get();
      TableRows rows{xi, statistics, weights, block_sums_.data(), table};
      if (own == nullptr) {
        terms.evaluate(*curves[j], {xi, block_rows}, statistics, fisher, table);
        sum_rows(table, block_rows, width_, weights, block_sums_.data());
        weigh_column(table + 1, width_, weights, xi);  // The weighted means take the place of xi.
        add_cumulants(j);
      } else if (own->range().covers(range)) {
        add_from_table(j, *own, rows);
      } else {
        strays_.set_aside(own->range(), xi, statistics, weights);
        rows.weights = strays_.other_weights.data();
        add_from_table(j, *own, rows);
        terms.evaluate(*curves[j], std::span(strays_.xi).first(strays_.count),
                       statistics != nullptr ? strays_.statistics.data() : nullptr, fisher,
                       stray_terms_.column(0, 0));
        add_strays(j, weights);
      }
      if (fisher) {
        add_information(block, terms);
      }
    }
    if (!fisher) {
      block_.add_products(block_.xi(0), count, sums_.moments.data());
    }
  }

  PartialSums take() { return std::move(sums_); }

 private:
  void add_from_table(int j, const RowTable& table, const TableRows& rows) {
    if (sums_.cell_moments.empty()) {
      table.sum(rows, 0, width_);
      add_cumulants(j);
      return;
    }
    // Of the covariances, a row needs only those with the first statistic.
    if (const int first = covariance_index(statistics_, 0, 0); first < width_) {
      table.sum(rows, first, first + correlated_);
    }
    table.add_moments(rows, sums_.cell_moments[j]);
  }

  // Puts their terms where a table would have.
  void add_strays(int j, const double* weights) {
    block_sums_.setZero();
    for (int k = 0; k < strays_.count; ++k) {
      const int row = strays_.rows[k];
      const auto terms = Eigen::VectorXd::Map(stray_terms_.column(0, 0) + k * width_, width_);
      block_sums_ += weights[row] * terms;
      block_.xi(j)[row] = weights[row] * terms[1];
      std::ranges::copy(terms, table_.column(0, 0) + row * width_);
    }
    add_cumulants(j);
  }

  void add_cumulants(int j) {
    const int count = sums_.information.size() > 0 ? width_ : 1 + statistics_;
    sums_.cumulants.col(j).head(count) += block_sums_.head(count).cast<long double>();
  }

  // The weighted means come before the covariances, so that one product serves all statistics.
  void add_information(Eigen::Index block, const RowTerms& terms) {
    const double* weights = design_.weights.column(block, 0);
    const double* covariances = table_.column(0, 0) + Curve::width(statistics_, false);
    double* right = weighted_.column(0, 0);
    double* variances = weighted_.column(0, statistics_);
    std::copy_n(block_.xi(0), block_rows, right);
    for (int i = 0; i < correlated_; ++i) {
      weigh_column(covariances + i, width_, weights, i == 0 ? variances : weighted_.column(0, i));
    }
    const std::optional<Reweighting>& change = terms.reweighting;
    if (change) {
      std::copy_n(variances, block_rows, change->after->column(block, 0));
    }
    if (change && change->before) {
      keep_slight_changes(change->before->column(block, 0), weights, change->slight, variances);
    }
    if ((change && change->before) ||
        (terms.is_rough && design_.x.blocks() >= least_rough_blocks)) {
      const float* signs = take_roots(variances, signs_.data()) ? signs_.data() : nullptr;
      rounded_.resize(block_rows, size_);
      block_.add_squares_roughly({variances, signs, sums_.information.data(), right, correlated_,
                                  sums_.moments.data(), rounded_.data()});
    } else {
      block_.add_squares(variances, sums_.information.data());
      block_.add_products(right, correlated_, sums_.moments.data());
    }
  }

  const PackedRows& design_;
  BlockPredictor block_;
  int size_;
  int statistics_;
  int correlated_;  // The first so many have a covariance with the first.
  int width_;
  BlockMatrix table_;
  BlockMatrix stray_terms_;
  BlockMatrix weighted_;
  Eigen::MatrixXf rounded_;
  std::array<float, block_rows> signs_{};
  Strays strays_;
  Eigen::VectorXd block_sums_;
  PartialSums sums_;
};

Eigen::MatrixXd fisher_matrix(const PartialSums& sums, const Eigen::VectorXd& cumulants) {
  const int size = static_cast<int>(sums.moments.rows());
  const int extra = static_cast<int>(sums.moments.cols()) - 1;
  Eigen::MatrixXd lower(size + extra, size + extra);
  lower.topLeftCorner(size, size) = sums.information;
  lower.bottomLeftCorner(extra, size) = sums.moments.rightCols(extra).transpose();
  int entry = Curve::width(extra + 1, false) + extra + 1;
  for (int i = 0; i < extra; ++i) {
    for (int j = i; j < extra; ++j) {
      lower(size + j, size + i) = cumulants[entry++];
    }
  }
  return lower.selfadjointView<Eigen::Lower>();
}

// A few dozen at each end, among which nearby points nearly always have their extremes too.
std::vector<Eigen::Index> outermost(std::vector<std::pair<double, Eigen::Index>> rows) {
  std::erase_if(rows, [](const auto& row) { return std::isnan(row.first); });
  constexpr std::ptrdiff_t at_each_end = 48;
  if (std::ssize(rows) > 2 * at_each_end) {
    std::ranges::nth_element(rows, rows.begin() + at_each_end);
    std::nth_element(rows.begin() + at_each_end, rows.end() - at_each_end, rows.end());
    rows.erase(rows.begin() + at_each_end, rows.end() - at_each_end);
  }
  std::vector<Eigen::Index> result(rows.size());
  std::ranges::transform(rows, result.begin(), [](const auto& row) { return row.second; });
  return result;
}

// Calls body(block, its predictor) for every block, in parallel.
void for_each_block(const Predictor& predictor, const Eigen::MatrixXd& thetas,
                    const std::function<void(Eigen::Index, BlockPredictor&)>& body) {
  const Eigen::MatrixXd coefficients = predictor.coefficients(thetas);
  Chunks(predictor.blocks()).for_each([&](Eigen::Index first, Eigen::Index end) {
    BlockPredictor rows(predictor, coefficients);
    for (Eigen::Index block = first; block < end; ++block) {
      rows.load(block);
      body(block, rows);
    }
  });
}

// Copies these rows of a matrix, and repeats the last to fill the block.
BlockMatrix gather(const BlockMatrix& from, const std::vector<int>& columns,
                   const std::vector<Eigen::Index>& rows) {
  const Eigen::Index count = std::ssize(rows);
  BlockMatrix to((count + block_rows - 1) / block_rows, std::ssize(columns));
  parallel_for(to.blocks(), [&](Eigen::Index block) {
    for (int a = 0; a < block_rows; ++a) {
      const Eigen::Index row = rows[std::min(block * block_rows + a, count - 1)];
      const double* source = from.column(row / block_rows, 0) + row % block_rows;
      double* target = to.column(block, 0) + a;
      for (const int j : columns) {
        *target = source[j * block_rows];
        target += block_rows;
      }
    }
  });
  return to;
}

}  // namespace

std::vector<Interval> ranges(const Predictor& predictor, const Eigen::MatrixXd& thetas) {
  const Eigen::Index count = thetas.cols();
  std::vector<Interval> parts(predictor.blocks() * count);
  for_each_block(predictor, thetas, [&](Eigen::Index block, BlockPredictor& rows) {
    for (Eigen::Index j = 0; j < count; ++j) {
      parts[block * count + j] = extent(rows.xi(j));
    }
  });
  std::vector<Interval> result(count, empty_range);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    result[i % count] = result[i % count].hull(parts[i]);
  }
  return result;
}

std::vector<Eigen::Index> rows_outside(Interval inside, const BlockMatrix& values,
                                       const BlockMatrix& weights) {
  std::vector<Eigen::Index> rows;
  for (Eigen::Index block = 0; block < values.blocks(); ++block) {
    const double* own = values.column(block, 0);
    for (int a = first_outside(own, 0, inside); a < block_rows; ++a) {
      if (!inside.covers({own[a], own[a]}) && weights.column(block, 0)[a] != 0) {
        rows.push_back(block * block_rows + a);
      }
    }
  }
  return rows;
}

std::shared_ptr<const BlockMatrix> some_rows(const BlockMatrix& column,
                                             const std::vector<Eigen::Index>& rows) {
  return std::make_shared<BlockMatrix>(gather(column, {0}, rows));
}

Predictor some_rows(const Predictor& predictor, const std::vector<Eigen::Index>& rows) {
  Predictor result;
  PackedRows packed{gather(predictor.design->x, predictor.columns, rows),
                    gather(predictor.design->weights, {0}, rows)};
  for (auto row = std::ssize(rows); row < packed.weights.blocks() * block_rows; ++row) {
    packed.weights.at(row, 0) = 0;
  }
  result.design = std::make_shared<PackedRows>(std::move(packed));
  for (int j = 0; j < predictor.size(); ++j) {
    result.columns.push_back(j);
  }
  if (predictor.offset) {
    result.offset = some_rows(*predictor.offset, rows);
  }
  return result;
}

BlockMatrix linear_predictor(const Predictor& predictor, const Eigen::VectorXd& theta) {
  BlockMatrix xi(predictor.blocks(), 1);
  for_each_block(predictor, theta, [&](Eigen::Index block, BlockPredictor& rows) {
    std::copy_n(rows.xi(0), block_rows, xi.column(block, 0));
  });
  return xi;
}

std::vector<RowSums> sum_over_rows(const Predictor& predictor, const Eigen::MatrixXd& thetas,
                                   Curves curves, bool fisher, const RowTerms& terms) {
  const int size = predictor.size();
  const int extra = static_cast<int>(thetas.rows()) - size;
  const Eigen::MatrixXd coefficients = predictor.coefficients(thetas);
  const auto total = Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    Summation summation(predictor, coefficients, extra + 1, fisher, terms.is_orthogonal);
    for (Eigen::Index block = first; block < end; ++block) {
      check_stop();
      summation.add_block(block, curves, terms);
    }
    return summation.take();
  });

  std::vector<RowSums> result(thetas.cols());
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    Eigen::VectorXd cumulants = Eigen::VectorXd::Zero(total.cumulants.rows());
    if (!total.cell_moments.empty() && !total.cell_moments[j].empty()) {
      terms.tables[j]->sum_moments(total.cell_moments[j], cumulants.data());
    }
    cumulants += total.cumulants.col(j).cast<double>();
    result[j].psi = cumulants[0];
    result[j].eta.resize(size + extra);
    result[j].eta << total.moments.col(j), cumulants.segment(2, extra);
    result[j].range = total.ranges[j];
    if (fisher) {
      result[j].fisher = fisher_matrix(total, cumulants);
      result[j].extreme_rows = outermost(total.extreme_rows);
      result[j].sample = total.sample;
    }
  }
  return result;
}

}  // namespace helars::detail
