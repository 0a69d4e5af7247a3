// Puts the rows of a vector family into working units, as a regression or as a graph.

#include <fmt/core.h>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <numeric>

#include "class_separation.hpp"
#include "family/validation.hpp"
#include "potential/estimable.hpp"
#include "vector_loss.hpp"

namespace helars::detail {
namespace {

// The weighted products of some columns, per unit of weight.
Eigen::MatrixXd mean_products(const Eigen::MatrixXd& columns, const Rows& rows) {
  const Eigen::MatrixXd weighted =
      Eigen::VectorXd::Map(rows.weight.data(), rows.count()).asDiagonal() * columns;
  return weighted.transpose() * columns / rows.total_weight;
}

class VectorModel : public Likelihood {
 public:
  VectorModel(const Dataset& data, const Eigen::VectorXd& weights, const VectorFamily& family,
              double tolerance)
      : data_(data), family_(family), tolerance_(tolerance) {
    const Rows rows(data.rows(), weights);
    layout_.linked = source_->linked = family.traits().linked;
    layout_.is_graph = data.is_graph;
    layout_.row_count = rows.count();
    layout_.sample_size = rows.total_weight;
    source_->responses = data.response_names;
    check_row_count(rows, 0);
    choose_columns(rows);
    check_row_count(rows, std::ssize(columns_));
    const std::vector<Units> units = measure_responses(rows);
    source_->normalizer = family.in_units(units, tolerance);
    const std::shared_ptr<const VectorRows> own = pack(rows);
    find_start(rows);
    if (family.traits().categorical) {
      check_classes(rows, own->x);
    }
    data.is_graph ? lay_out_graph(units) : lay_out_regression();
    log_base_ = own->log_base;
    loss_ = loss_of(own);
  }

  const Loss& loss() const override { return *loss_; }
  const Layout& layout() const override { return layout_; }
  Work work() const override { return source_->work; }

  double log_likelihood(const Eigen::VectorXd& /*theta*/, long double loss) const override {
    return static_cast<double>(log_base_ - loss);
  }

  HeldOut score(Eigen::VectorXd weights, const Eigen::MatrixXd& thetas) const override {
    HeldOut result;
    if (try_score(weights, thetas, result)) {
      return result;
    }
    for (Eigen::Index a = 0; a < weights.size(); ++a) {
      if (HeldOut alone;
          weights[a] > 0 && !try_score(Eigen::VectorXd::Unit(weights.size(), a), thetas, alone)) {
        result.outside.push_back(a);
        weights[a] = 0;
      }
    }
    if (!weights.isZero(0)) {
      try_score(weights, thetas, result);
    }
    return result;
  }

 private:
  // Returns false if some row is outside the domain.
  bool try_score(const Eigen::VectorXd& weights, const Eigen::MatrixXd& thetas,
                 HeldOut& result) const {
    const std::shared_ptr<const VectorRows> rows = pack(Rows(data_.rows(), weights));
    Eigen::VectorXd values(thetas.cols());
    for (Eigen::Index j = 0;
         const Point& point : loss_of(rows)->evaluate(thetas, Second::none, nullptr)) {
      if (point.status == Point::Status::outside_domain) {
        return false;
      }
      if (!point.valid()) {
        throw AccuracyError("the likelihood of the held-out rows cannot be computed accurately");
      }
      values[j++] = static_cast<double>(rows->log_base - point.loss);
    }
    result.log_likelihoods = values;
    result.size = weights.sum();
    return true;
  }

  int extra_count() const { return family_.statistic_count() - layout_.linked; }

  // Extra parameters need a residual in every response.
  void check_row_count(const Rows& rows, Eigen::Index columns) const {
    const Eigen::Index least = 1 + columns + (extra_count() > 0 ? family_.traits().dimension : 1);
    if (rows.copies < least) {
      throw NoEstimateError(fmt::format(
          "too few rows: {}, where this model needs at least {}; add rows, or leave out columns",
          rows.copies, std::max(least, least + data_.covariates.cols() - columns)));
    }
  }

  Eigen::MatrixXd design(const Rows& rows) const {
    Eigen::MatrixXd x(rows.count(), 1 + std::ssize(columns_));
    x.col(0).setOnes();
    for (Eigen::Index j = 0; j < std::ssize(columns_); ++j) {
      x.col(1 + j) =
          (data_.covariates(rows.index, columns_[j]).array() - units_[j].center) / units_[j].scale;
    }
    return x;
  }

  void choose_columns(const Rows& rows) {
    for (int j = 0; j < data_.covariates.cols(); ++j) {
      if (const Units own = center_and_spread(data_.covariates.col(j).data(), rows);
          own.scale > 0) {
        columns_.push_back(j);
        units_.push_back(own);
      }
    }
    check_width(rows, std::ssize(columns_), family_);
    const IndependentColumns independent(mean_products(design(rows), rows), least_own_share);
    std::size_t count = 0;
    for (const int place : std::span(independent.columns).subspan(1)) {
      columns_[count] = columns_[place - 1];
      units_[count++] = units_[place - 1];
    }
    columns_.resize(count);
    units_.resize(count);
  }

  // With extra parameters the family can close in on any plane that holds all the responses.
  std::vector<Units> measure_responses(const Rows& rows) const {
    const auto y = data_.observed();
    Eigen::MatrixXd both(rows.count(), 1 + std::ssize(columns_) + y.cols());
    both.leftCols(1 + std::ssize(columns_)) = design(rows);
    std::vector<Units> units;
    for (Eigen::Index i = 0; i < y.cols(); ++i) {
      const Eigen::VectorXd near = y.col(i).unaryExpr(
          [&](double each) { return family_.nearest_alias(each, y(rows.index.front(), i)); });
      const auto [center, scale] = units.emplace_back(center_and_spread(near.data(), rows));
      both.col(both.cols() - y.cols() + i) =
          (y(rows.index, i).array() - center) / (scale > 0 ? scale : 1);
    }
    const auto is_constant = [](Units own) { return own.scale == 0; };
    if (std::ranges::all_of(units, is_constant)) {
      throw NoEstimateError(fmt::format(
          "the response '{}' is constant, so there is nothing to explain", data_.response_name));
    }
    if (y.cols() > 1 && extra_count() > 0) {
      const std::vector<int> own =
          IndependentColumns(mean_products(both, rows), least_own_share).columns;
      for (Eigen::Index i = 0; i < y.cols(); ++i) {
        if (is_constant(units[i]) || !std::ranges::binary_search(own, both.cols() - y.cols() + i)) {
          throw NoEstimateError(fmt::format(
              "perfect fit: the response '{}' is {}, so the likelihood has no maximum; leave it "
              "out",
              data_.response_names[i],
              is_constant(units[i]) ? "constant" : "a linear function of the other columns"));
        }
      }
    }
    return units;
  }

  Eigen::MatrixXd statistics(const Rows& rows) const {
    Eigen::MatrixXd all(rows.count(), family_.statistic_count());
    for (Eigen::Index row = 0; row < rows.count(); ++row) {
      check_stop();
      all.row(row) = source_->normalizer->statistics(data_.observed().row(rows.index[row]));
    }
    return all;
  }

  std::shared_ptr<const VectorRows> pack(const Rows& rows) const {
    auto own = std::make_shared<VectorRows>();
    own->x = design(rows);
    own->weights = Eigen::VectorXd::Map(rows.weight.data(), rows.count());
    const Eigen::MatrixXd weighted = own->weights.asDiagonal() * statistics(rows);
    own->observed.resize(own->x.cols() * layout_.linked + extra_count());
    Eigen::MatrixXd::Map(own->observed.data(), layout_.linked, own->x.cols()) =
        weighted.leftCols(layout_.linked).transpose() * own->x;
    own->observed.tail(extra_count()) = weighted.rightCols(extra_count()).colwise().sum();
    for (Eigen::Index row = 0; row < rows.count(); ++row) {
      own->log_base +=
          rows.weight[row] * family_.log_base_at(data_.observed().row(rows.index[row]));
    }
    if (source_->normalizer->is_quadratic() && 2 * own->x.cols() < rows.count()) {
      own->x = rows_with_products(mean_products(own->x, rows));
      own->weights.setConstant(own->x.rows(),
                               rows.total_weight / static_cast<double>(own->x.rows()));
    }
    return own;
  }

  void find_start(const Rows& rows) {
    const Eigen::MatrixXd all = statistics(rows);
    Eigen::VectorXd mean(all.cols());
    Eigen::VectorXd size(all.cols());
    Rows in_order = rows;
    std::iota(in_order.index.begin(), in_order.index.end(), 0);
    for (Eigen::Index j = 0; j < all.cols(); ++j) {
      const auto [center, scale] = center_and_spread(all.col(j).data(), in_order);
      mean[j] = center;
      size[j] = Eigen::VectorXd::Map(rows.weight.data(), rows.count()).dot(all.col(j).cwiseAbs()) /
                rows.total_weight;
      source_->least_spread = std::min(source_->least_spread, scale > 0 ? scale : 1);
    }
    source_->start = source_->normalizer->start(mean, size);
    const Eigen::MatrixXd to_data = source_->normalizer->map()
                                        .matrix.topLeftCorner(layout_.linked, layout_.linked)
                                        .cast<double>();
    const Eigen::MatrixXd linked = all.leftCols(layout_.linked) * to_data.transpose();
    layout_.linked_spreads.resize(layout_.linked);
    for (Eigen::Index l = 0; l < linked.cols(); ++l) {
      layout_.linked_spreads[l] = center_and_spread(linked.col(l).data(), in_order).scale;
    }
  }

  void check_classes(const Rows& rows, const Eigen::MatrixXd& x) const {
    const auto name_of = [&](int j) { return data_.names[j]; };
    ClassifiedRows classified{x,
                              {},
                              data_.response_name,
                              class_names(data_, layout_.linked + 1),
                              written(columns_, name_of)};
    for (const Eigen::Index a : rows.index) {
      classified.classes.push_back(static_cast<int>(data_.response[a]));
    }
    check_class_separation(classified);
  }

  Eigen::MatrixXd parameters_to_data() const {
    return source_->normalizer->map().inverse().transpose().cast<double>();
  }

  void lay_out_regression() {
    const int linked = layout_.linked;
    const int extra = extra_count();
    const Eigen::MatrixXd own = parameters_to_data();
    const Eigen::Index size = (1 + std::ssize(columns_)) * linked + extra;
    Eigen::MatrixXd& map = layout_.to_data.setZero(size, size);
    map.topLeftCorner(linked, linked) = own.topLeftCorner(linked, linked);
    map.topRightCorner(linked, extra) = own.topRightCorner(linked, extra);
    map.bottomRightCorner(extra, extra) = own.bottomRightCorner(extra, extra);
    layout_.spreads.resize(std::ssize(columns_));
    for (Eigen::Index j = 0; j < std::ssize(columns_); ++j) {
      const Eigen::Index at = (1 + j) * linked;
      map.block(at, at, linked, linked) = own.topLeftCorner(linked, linked) / units_[j].scale;
      map.block(0, at, linked, linked) = -units_[j].center * map.block(at, at, linked, linked);
      layout_.spreads[j] = units_[j].scale;
      layout_.covariates.push_back(data_.names[columns_[j]]);
    }
    layout_.columns = columns_;
    layout_.shift.setZero(size);
    coordinates_.resize(size);
    std::iota(coordinates_.begin(), coordinates_.end(), 0);
  }

  // The edges come first, and then what is kept: the linear terms and the squares.
  void lay_out_graph(const std::vector<Units>& units) {
    const int nodes = layout_.linked;
    std::vector<int> kept(nodes);
    std::iota(kept.begin(), kept.end(), 0);
    layout_.spreads.resize(std::ssize(data_.names));
    for (int i = 0, statistic = nodes; i < nodes; ++i) {
      kept.push_back(statistic++);
      for (int j = i + 1; j < nodes; ++j) {
        layout_.spreads[std::ssize(coordinates_)] = units[i].scale * units[j].scale;
        layout_.columns.push_back(static_cast<int>(coordinates_.size()));
        coordinates_.push_back(statistic++);
      }
    }
    coordinates_.insert(coordinates_.end(), kept.begin(), kept.end());
    layout_.covariates = data_.names;
    layout_.to_data = parameters_to_data()(coordinates_, coordinates_);
    layout_.shift.setZero(std::ssize(coordinates_));
  }

  std::unique_ptr<const Loss> loss_of(const std::shared_ptr<const VectorRows>& rows) const {
    Space space;
    space.dimension = static_cast<int>(coordinates_.size());
    space.extra_count = data_.is_graph ? 2 * layout_.linked : extra_count();
    space.total_weight = rows->weights.sum();
    space.tolerance = tolerance_;
    space.family_name = family_.traits().name;
    return std::make_unique<VectorLoss>(std::move(space), source_, rows, coordinates_);
  }

  const Dataset& data_;
  const VectorFamily& family_;
  double tolerance_;
  std::shared_ptr<VectorLoss::Source> source_ = std::make_shared<VectorLoss::Source>();
  std::vector<int> columns_;
  std::vector<Units> units_;      // One for each of those.
  std::vector<int> coordinates_;  // The whole coordinate of each of the loss.
  Layout layout_;
  double log_base_ = 0;
  std::unique_ptr<const Loss> loss_;
};

}  // namespace

std::unique_ptr<const Likelihood> vector_likelihood(const Dataset& data,
                                                    const Eigen::VectorXd& weights,
                                                    const VectorFamily& family, double tolerance) {
  check_tolerance(tolerance);
  check_data(data, weights, family);
  const Eigen::Index nodes = data.responses.cols();
  if (data.is_graph && !family.has_graph()) {
    throw InputError(fmt::format("the family {} has no graph; use normal or truncated-normal",
                                 family.traits().name));
  }
  if (data.is_graph &&
      (std::ssize(data.names) != nodes * (nodes - 1) / 2 || data.covariates.cols() > 0)) {
    throw InputError("the data of a graph must come from as_graph()");
  }
  if (data.offset.size() > 0) {
    throw InputError(
        fmt::format("the family {} has no one linear predictor to add an offset to; "
                    "keep that column as a covariate instead",
                    family.traits().name));
  }
  return std::make_unique<VectorModel>(data, weights, family, tolerance);
}

std::vector<int> constant_columns(const Dataset& data, const Eigen::VectorXd& weights) {
  const Rows rows(data.rows(), weights);
  std::vector<int> constant;
  for (int j = 0; j < data.covariates.cols(); ++j) {
    if (center_and_spread(data.covariates.col(j).data(), rows).scale == 0) {
      constant.push_back(j);
    }
  }
  return constant;
}

}  // namespace helars::detail
