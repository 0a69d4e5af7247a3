#pragma once

#include <Eigen/Core>
#include <cstdlib>
#include <functional>
#include <helars/core/detail/parallel.hpp>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "products.hpp"

namespace helars::detail {

/// A matrix stored block after block of rows, each block column after column. The last block is
/// filled up by its owner.
class BlockMatrix {
 public:
  BlockMatrix() = default;
  BlockMatrix(Eigen::Index blocks, Eigen::Index columns);

  Eigen::Index blocks() const { return blocks_; }
  Eigen::Index columns() const { return columns_; }

  double* column(Eigen::Index block, Eigen::Index j) {
    return values_.get() + (block * columns_ + j) * block_rows;
  }
  const double* column(Eigen::Index block, Eigen::Index j) const {
    return values_.get() + (block * columns_ + j) * block_rows;
  }

  /// The entries as they are stored, which for one column is row after row.
  Eigen::Map<Eigen::ArrayXd> all() { return {values_.get(), blocks_ * columns_ * block_rows}; }
  Eigen::Map<const Eigen::ArrayXd> all() const {
    return {values_.get(), blocks_ * columns_ * block_rows};
  }

  /// An entry, by its row in the whole matrix.
  double& at(Eigen::Index row, Eigen::Index j) {
    return column(row / block_rows, j)[row % block_rows];
  }
  double at(Eigen::Index row, Eigen::Index j) const {
    return column(row / block_rows, j)[row % block_rows];
  }

 private:
  struct Free {
    void operator()(double* values) const { std::free(values); }
  };

  Eigen::Index blocks_ = 0;
  Eigen::Index columns_ = 0;
  std::unique_ptr<double, Free> values_;
};

/// The least and greatest entry of the first column.
Interval extent(const BlockMatrix& matrix);

/// The rows of a regression as the kernels read them. Rows that fill up the last block repeat the
/// last real one with weight 0.
struct PackedRows {
  BlockMatrix x;  ///< A column of ones, then the standardised covariates.
  BlockMatrix weights;
};

/// The linear predictor of some columns of a design, plus an offset.
struct Predictor {
  std::shared_ptr<const PackedRows> design;
  std::vector<int> columns;
  std::shared_ptr<const BlockMatrix> offset;  ///< Null for none.

  bool operator==(const Predictor&) const = default;

  Eigen::Index blocks() const { return design->x.blocks(); }
  int size() const { return static_cast<int>(columns.size()); }

  /// The predictor of the columns at these places. Places beyond the last are passed over.
  Predictor restricted(const std::vector<int>& places) const;

  /// The columns in one block, followed by the offset if there is one.
  void point_at(Eigen::Index block, std::vector<const double*>& pointers) const;

  /// The coefficients of those pointers: the leading rows of `thetas`, then 1 for the offset.
  Eigen::MatrixXd coefficients(const Eigen::MatrixXd& thetas) const;
};

/// Work on rows is shared out in chunks of blocks. They depend on the number of rows alone, and
/// their sums are added in order, so the number of threads changes no digit.
struct Chunks {
  explicit Chunks(Eigen::Index block_count);

  Eigen::Index first(Eigen::Index chunk) const { return chunk * blocks / count; }

  /// Calls body(first block, end block) for every chunk, in parallel.
  void for_each(const std::function<void(Eigen::Index, Eigen::Index)>& body) const {
    parallel_for(count, [&](Eigen::Index chunk) { body(first(chunk), first(chunk + 1)); });
  }

  /// The sum of part(first block, end block) over the chunks, which are computed in parallel. Each
  /// is added as soon as all before it have been, so that the next can have its memory.
  template <class Part>
  auto sum(const Part& part) const {
    std::vector<std::optional<decltype(part(0, 0))>> parts(count);
    std::mutex mutex;
    Eigen::Index added = 1;
    parallel_for(count, [&](Eigen::Index chunk) {
      auto own = part(first(chunk), first(chunk + 1));
      const std::scoped_lock lock(mutex);
      parts[chunk] = std::move(own);
      for (; parts[0] && added < count && parts[added]; ++added) {
        *parts[0] += *parts[added];
        parts[added].reset();
      }
    });
    return std::move(parts[0]).value();
  }

  Eigen::Index blocks;
  Eigen::Index count;
};

/// X'WX over the predictor's columns and its offset.
Eigen::MatrixXd gram(const Predictor& predictor, const BlockMatrix& weights);

/// With the weights of its rows.
inline Eigen::MatrixXd gram(const Predictor& predictor) {
  return gram(predictor, predictor.design->weights);
}

}  // namespace helars::detail
