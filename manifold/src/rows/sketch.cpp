// In each of some equal cells a smooth function is nearly the polynomial through its values at the
// nodes. The sum of that over the cell's rows is linear in those values, and its coefficients are
// the weights of the nodes. With statistics each node is two rows, one for 0 and one for 1.

#include "sketch.hpp"

#include <cmath>

#include "rows/row_table.hpp"

namespace helars::detail {
namespace {

constexpr int sketch_blocks = 2;
constexpr int sketch_cells = sketch_blocks * block_rows / table_piece_size;
constexpr Eigen::Index least_blocks_to_sketch = 8 * sketch_blocks;

using CellMoments = Eigen::Matrix<double, table_piece_size, Eigen::Dynamic>;

// The sums of the powers of the distance from the middle, with a column for each cell. With
// statistics a cell has two, for 0 and for 1.
CellMoments cell_moments(const Predictor& predictor, Interval range,
                         const BlockMatrix* statistics) {
  const EqualCells cells = equal_cells(range, sketch_cells);
  const Eigen::Index columns = (statistics != nullptr ? 2 : 1) * sketch_cells;
  CellMoments moments = Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    using Column = Eigen::Array<double, block_rows, 1>;
    AlignedValues sums(table_piece_size * columns);
    const Column zeros = Column::Zero();
    for (Eigen::Index block = first; block < end; ++block) {
      const double* offsets = predictor.offset ? predictor.offset->column(block, 0) : zeros.data();
      const double* own = statistics != nullptr ? statistics->column(block, 0) : nullptr;
      add_cell_moments(cells, {offsets, own, predictor.design->weights.column(block, 0)},
                       sums.data());
    }
    return CellMoments(CellMoments::Map(sums.data(), table_piece_size, columns));
  });
  for (Eigen::Index column = 0; statistics != nullptr && column < columns; column += 2) {
    moments.col(column) -= moments.col(column + 1);
  }
  return moments;
}

}  // namespace

std::optional<Sketch> sketch_rows(const Predictor& predictor, const BlockMatrix* statistics) {
  if (predictor.columns != std::vector{0} || predictor.blocks() < least_blocks_to_sketch) {
    return std::nullopt;
  }
  const Interval range = predictor.offset ? extent(*predictor.offset) : Interval{0, 0};
  if (!std::isfinite(range.high - range.low)) {
    return std::nullopt;
  }
  const CellMoments weights = table_powers() * cell_moments(predictor, range, statistics);
  const Eigen::Index blocks = weights.size() / block_rows;
  auto design =
      std::make_shared<PackedRows>(PackedRows{BlockMatrix(blocks, 1), BlockMatrix(blocks, 1)});
  auto offset = std::make_shared<BlockMatrix>(blocks, 1);
  auto own_statistics = std::make_shared<BlockMatrix>(blocks, 1);
  const Eigen::Index parts = blocks / sketch_blocks;
  const double width = (range.high - range.low) / sketch_cells;
  for (Eigen::Index row = 0; row < weights.size(); ++row) {
    const Eigen::Index cell = row / table_piece_size / parts;
    const double place = (1 + TableNodes::get().nodes[row % table_piece_size]) / 2;
    design->x.at(row, 0) = 1;
    design->weights.at(row, 0) = weights(row);
    offset->at(row, 0) = range.low + width * (static_cast<double>(cell) + place);
    own_statistics->at(row, 0) = static_cast<double>(row / table_piece_size % parts);
  }
  return Sketch{{design, {0}, offset}, own_statistics};
}

}  // namespace helars::detail
