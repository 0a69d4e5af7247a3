// In each of some equal cells a smooth function is nearly the polynomial through its values at the
// nodes. The sum of that over the cell's rows is linear in those values, and its coefficients are
// the weights of the nodes. With statistics each node is two rows, one for 0 and one for 1. The
// rows beyond the bulk are kept as they are.

#include "sketch.hpp"

#include <cmath>

#include "rows/bulk.hpp"
#include "rows/row_table.hpp"

namespace helars::detail {
namespace {

constexpr int sketch_blocks = 2;
constexpr int sketch_cells = sketch_blocks * block_rows / table_piece_size;
constexpr Eigen::Index least_blocks_to_sketch = 8 * sketch_blocks;

using CellMoments = Eigen::Matrix<double, table_piece_size, Eigen::Dynamic>;

struct SketchRow {
  double offset;
  double weight;
  double statistic;
};

struct Summary {
  // The sums of the powers of the distance from the middle, with a column for each cell. With
  // statistics a cell has two, the second for the powers times those.
  CellMoments moments;
  std::vector<SketchRow> strays;

  void operator+=(const Summary& other) {
    moments += other.moments;
    strays.insert(strays.end(), other.strays.begin(), other.strays.end());
  }
};

Interval bulk_of(const BlockMatrix& offset) {
  constexpr double most_share = 0.01;  // Of the rows, at each end.
  constexpr double most_strays = 400;
  return RowSample(offset).bulk(
      std::min(most_share, most_strays / static_cast<double>(offset.blocks() * block_rows)));
}

Summary summarize_rows(const Predictor& predictor, Interval bulk, const BlockMatrix* statistics) {
  const EqualCells cells = equal_cells(bulk, sketch_cells);
  const Eigen::Index columns = (statistics != nullptr ? 2 : 1) * sketch_cells;
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    Summary summary;
    AlignedValues sums(table_piece_size * columns);
    std::array<double, block_rows> offsets{};
    Strays strays;
    for (Eigen::Index block = first; block < end; ++block) {
      if (predictor.offset) {
        std::copy_n(predictor.offset->column(block, 0), block_rows, offsets.begin());
      }
      const double* own = statistics != nullptr ? statistics->column(block, 0) : nullptr;
      const double* weights = predictor.design->weights.column(block, 0);
      strays.set_aside(bulk, offsets.data(), own, weights);
      add_cell_moments(cells, {offsets.data(), own, strays.other_weights.data()}, sums.data());
      for (int k = 0; k < strays.count; ++k) {
        summary.strays.push_back({strays.xi[k], weights[strays.rows[k]], strays.statistics[k]});
      }
    }
    summary.moments = CellMoments::Map(sums.data(), table_piece_size, columns);
    return summary;
  });
}

Sketch packed_sketch(std::vector<SketchRow> rows) {
  const Eigen::Index blocks = (std::ssize(rows) + block_rows - 1) / block_rows;
  rows.resize(blocks * block_rows, {rows.back().offset, 0, 0});
  auto design =
      std::make_shared<PackedRows>(PackedRows{BlockMatrix(blocks, 1), BlockMatrix(blocks, 1)});
  auto offset = std::make_shared<BlockMatrix>(blocks, 1);
  auto statistics = std::make_shared<BlockMatrix>(blocks, 1);
  for (Eigen::Index row = 0; row < std::ssize(rows); ++row) {
    design->x.at(row, 0) = 1;
    design->weights.at(row, 0) = rows[row].weight;
    offset->at(row, 0) = rows[row].offset;
    statistics->at(row, 0) = rows[row].statistic;
  }
  return {{design, {0}, offset}, statistics};
}

}  // namespace

std::optional<Sketch> sketch_rows(const Predictor& predictor, const BlockMatrix* statistics) {
  if (predictor.columns != std::vector{0} || predictor.blocks() < least_blocks_to_sketch) {
    return std::nullopt;
  }
  const Interval bulk = predictor.offset ? bulk_of(*predictor.offset) : Interval{0, 0};
  if (!std::isfinite(bulk.high - bulk.low)) {
    return std::nullopt;
  }
  auto [moments, rows] = summarize_rows(predictor, bulk, statistics);
  const Eigen::Index parts = moments.cols() / sketch_cells;
  for (Eigen::Index column = 0; parts == 2 && column < moments.cols(); column += 2) {
    moments.col(column) -= moments.col(column + 1);
  }
  const CellMoments weights = table_powers() * moments;
  const double width = (bulk.high - bulk.low) / sketch_cells;
  for (Eigen::Index row = 0; row < weights.size(); ++row) {
    const Eigen::Index cell = row / table_piece_size / parts;
    const double place = (1 + TableNodes::get().nodes[row % table_piece_size]) / 2;
    rows.push_back({bulk.low + width * (static_cast<double>(cell) + place), weights(row),
                    static_cast<double>(row / table_piece_size % parts)});
  }
  return packed_sketch(std::move(rows));
}

}  // namespace helars::detail
