#include "design.hpp"

#include <algorithm>
#include <helars/core/detail/memory.hpp>
#include <new>

namespace helars::detail {

BlockMatrix::BlockMatrix(Eigen::Index blocks, Eigen::Index columns)
    : blocks_(blocks), columns_(columns) {
  constexpr std::size_t cache_line = 64;
  const std::size_t bytes = blocks * columns * block_rows * sizeof(double);
  values_.reset(static_cast<double*>(std::aligned_alloc(cache_line, std::max(bytes, cache_line))));
  if (!values_) {
    throw std::bad_alloc();
  }
  prefer_large_pages(values_.get(), bytes);
}

Interval extent(const BlockMatrix& matrix) {
  Interval range = extent(matrix.column(0, 0));
  for (Eigen::Index block = 1; block < matrix.blocks(); ++block) {
    range = range.hull(extent(matrix.column(block, 0)));
  }
  return range;
}

Predictor Predictor::restricted(const std::vector<int>& places) const {
  Predictor result{design, {}, offset};
  for (const int place : places) {
    if (place < size()) {
      result.columns.push_back(columns[place]);
    }
  }
  return result;
}

void Predictor::point_at(Eigen::Index block, std::vector<const double*>& pointers) const {
  const double* first = design->x.column(block, 0);
  pointers.resize(columns.size());
  std::ranges::transform(columns, pointers.begin(), [&](int j) { return first + j * block_rows; });
  if (offset) {
    pointers.push_back(offset->column(block, 0));
  }
}

Eigen::MatrixXd Predictor::coefficients(const Eigen::MatrixXd& thetas) const {
  Eigen::MatrixXd result = Eigen::MatrixXd::Ones(size() + (offset ? 1 : 0), thetas.cols());
  result.topRows(size()) = thetas.topRows(size());
  return result;
}

Chunks::Chunks(Eigen::Index block_count) : blocks(block_count) {
  constexpr Eigen::Index least_blocks = 2;  // Fewer are not worth a task.
  constexpr Eigen::Index most_chunks = 32;  // Each has its own partial sums to keep and to add.
  count = std::clamp<Eigen::Index>(block_count / least_blocks, 1, most_chunks);
}

Eigen::MatrixXd gram(const Predictor& predictor, const BlockMatrix& weights) {
  const int size = predictor.size() + (predictor.offset ? 1 : 0);
  const auto part = [&](Eigen::Index first, Eigen::Index end) {
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(size, size);
    std::vector<const double*> columns;
    for (Eigen::Index block = first; block < end; ++block) {
      predictor.point_at(block, columns);
      add_squares(columns, weights.column(block, 0), sums.data());
    }
    return sums;
  };
  return Chunks(predictor.blocks()).sum(part).selfadjointView<Eigen::Lower>();
}

}  // namespace helars::detail
