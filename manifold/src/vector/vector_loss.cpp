#include "vector_loss.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <utility>

#include "design_products.hpp"

namespace helars::detail {
namespace {

// The rows of a chunk share their anchors, so long chunks are cheaper. Several let threads share a
// single point. Their length depends on the number of rows alone.
constexpr Eigen::Index least_chunk = 256;
constexpr Eigen::Index greatest_chunk = 8192;
constexpr Eigen::Index wanted_chunks = 4;

// So many linear predictors share each reading of a design that is too large for the cache.
constexpr Eigen::Index predictors_in_a_task = 52;
constexpr Eigen::Index least_size_to_share = 50'000;

// The Fisher matrix but for its corner. `cross` has each row's weighted covariances of each linked
// statistic with all.
Eigen::MatrixXd linked_fisher(const Eigen::Ref<const Eigen::MatrixXd>& x,
                              const std::vector<int>& columns, const Eigen::MatrixXd& cross,
                              Eigen::Index linked) {
  const Eigen::Index count = cross.cols() / linked;
  const Eigen::Index extra = count - linked;
  const Eigen::Index width = std::ssize(columns);
  const auto of = [&](Eigen::Index l) { return Eigen::seqN(l, width, linked); };
  const auto extras = Eigen::seqN(width * linked, extra);
  Eigen::MatrixXd fisher(width * linked + extra, width * linked + extra);
  for (Eigen::Index l = 0; l < linked; ++l) {
    const Eigen::MatrixXd products =
        cross_products(x, columns, cross.middleCols(l * count + linked, extra),
                       cross.middleCols(l * count, l + 1));
    fisher(of(l), extras) = products.leftCols(extra);
    fisher(extras, of(l)) = Eigen::MatrixXd(products.leftCols(extra).transpose());
    for (Eigen::Index k = 0; k <= l; ++k) {
      fisher(of(k), of(l)) = fisher(of(l), of(k)) = Eigen::MatrixXd(
          products.middleCols(extra + k * width, width).selfadjointView<Eigen::Upper>());
    }
  }
  return fisher;
}

}  // namespace

// One pass over the rows. It sums over the columns that have a coordinate of the loss.
struct VectorLoss::Pass {
  bool fisher = false;
  std::vector<int> columns{0};
  std::vector<int>
      places;  // Of the loss's coordinates among those of the columns and the extra ones.
  bool rows_alike = false;  // Without any covariate, one row stands for all.
  Eigen::Index chunk_rows = 0;
  Eigen::Index chunks = 1;
};

struct VectorLoss::Sums {
  Point::Status status = Point::Status::outside_domain;
  long double log_normalizer = 0;
  Eigen::VectorXd mean;
  Eigen::MatrixXd fisher;
  double error = 0;
  double mean_error = 0;
  Work work = {};

  void add(const Sums& other) {
    add_work(other.work, work);
    if (other.status != Point::Status::valid || status != Point::Status::valid) {
      status = status == Point::Status::valid ? other.status : status;
      return;
    }
    log_normalizer += other.log_normalizer;
    mean += other.mean;
    fisher += other.fisher;
    error += other.error;
    mean_error += other.mean_error;
  }
};

VectorLoss::VectorLoss(Space space, std::shared_ptr<Source> source,
                       std::shared_ptr<const VectorRows> rows, std::vector<int> coordinates)
    : Loss(std::move(space)),
      source_(std::move(source)),
      rows_(std::move(rows)),
      coordinates_(std::move(coordinates)),
      held_(Eigen::VectorXd::Zero(rows_->observed.size())),
      expected_(rows_->observed) {}

Eigen::VectorXd VectorLoss::whole(const Eigen::VectorXd& theta) const {
  Eigen::VectorXd all = held_;
  all(coordinates_) = theta;
  return all;
}

Eigen::VectorXd VectorLoss::extra_of(const Eigen::VectorXd& whole) const {
  return whole.tail(whole.size() - rows_->x.cols() * source_->linked);
}

VectorLoss::Pass VectorLoss::plan_pass(bool fisher) const {
  const int linked = source_->linked;
  const auto all_linked = static_cast<int>(rows_->x.cols()) * linked;
  Pass pass;
  pass.fisher = fisher;
  for (const int i : coordinates_) {
    if (i < all_linked && i / linked > pass.columns.back()) {
      pass.columns.push_back(i / linked);
    }
  }
  for (const int i : coordinates_) {
    const auto column = std::ranges::lower_bound(pass.columns, i / linked) - pass.columns.begin();
    pass.places.push_back(
        static_cast<int>(i < all_linked ? column * linked + i % linked
                                        : i - all_linked + std::ssize(pass.columns) * linked));
  }
  pass.rows_alike =
      pass.columns.size() == 1 && held_.segment(linked, all_linked - linked).isZero(0);
  const Eigen::Index rows = pass.rows_alike ? 1 : rows_->x.rows();
  pass.chunk_rows =
      std::clamp((rows + wanted_chunks - 1) / wanted_chunks, least_chunk, greatest_chunk);
  pass.chunks = (rows + pass.chunk_rows - 1) / pass.chunk_rows;
  return pass;
}

// Puts the weighted means of the linked statistics in the place of xi. The sums have the extra
// statistics alone, and `cross` is as linked_fisher() takes it.
VectorLoss::Sums VectorLoss::sum_rows(const Slice& slice, const Eigen::VectorXd& weights,
                                      Eigen::Ref<Eigen::MatrixXd> xi,
                                      Eigen::MatrixXd& cross) const {
  const bool fisher = cross.size() > 0;
  const Eigen::Index extra = source_->start.size() - xi.cols();
  Sums sums{.mean = Eigen::VectorXd::Zero(extra), .fisher = Eigen::MatrixXd::Zero(extra, extra)};
  if (const auto* whole_columns = dynamic_cast<const ColumnSlice*>(&slice)) {
    const CumulantColumns all = whole_columns->columns(xi, fisher);
    scale_rows(weights, all.mean, xi);
    scale_rows(weights, all.covariance, cross);
    sums.status = Point::Status::valid;
    sums.log_normalizer = wide_product(weights, all.log_normalizer);
    sums.error = weights.sum() * all.error;
    sums.mean_error = weights.sum() * all.mean_error;
    sums.work = all.work;
    return sums;
  }
  RowBatch batch{xi.transpose(), fisher, [&](Eigen::Index row, const Cumulants& own) {
                   const double weight = weights[row];
                   sums.log_normalizer += weight * own.log_normalizer;
                   sums.error += weight * own.error;
                   sums.mean_error += weight * own.mean_error;
                   sums.mean += weight * own.mean.tail(extra);
                   xi.row(row) = weight * own.mean.head(xi.cols());
                   if (fisher) {
                     cross.row(row) =
                         weight * Eigen::VectorXd::Map(own.covariance.data(), cross.cols());
                     sums.fisher += weight * own.covariance.bottomRightCorner(extra, extra);
                   }
                 }};
  sums.status = slice.evaluate(batch);
  sums.work = batch.work;
  return sums;
}

std::vector<VectorLoss::Sums> VectorLoss::sum_chunk(const Pass& pass, const Eigen::MatrixXd& thetas,
                                                    Eigen::Index chunk) const {
  const Eigen::Index linked = source_->linked;
  const Eigen::Index extra = source_->start.size() - linked;
  const Eigen::Index first = chunk * pass.chunk_rows;
  const Eigen::Index rows =
      pass.rows_alike ? 1 : std::min(pass.chunk_rows, rows_->x.rows() - first);
  const auto x = rows_->x.middleRows(first, rows);
  const Eigen::VectorXd weights = pass.rows_alike
                                      ? Eigen::VectorXd::Constant(1, space().total_weight)
                                      : Eigen::VectorXd(rows_->weights.segment(first, rows));
  const auto of_point = [&](auto& all, Eigen::Index j) {
    return all.middleCols(j * linked, linked);
  };
  Eigen::MatrixXd coefficients(x.cols(), linked * thetas.cols());
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    of_point(coefficients, j) =
        whole(thetas.col(j)).head(linked * x.cols()).reshaped(linked, x.cols()).transpose();
  }
  Eigen::MatrixXd values = linear_predictors(x, coefficients);
  Eigen::MatrixXd cross(rows, pass.fisher ? (linked + extra) * linked : 0);
  std::vector<Sums> sums(thetas.cols());
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    const Eigen::VectorXd all = whole(thetas.col(j));
    if (const auto slice = all.allFinite() ? source_->normalizer->slice(extra_of(all)) : nullptr) {
      sums[j] = sum_rows(*slice, weights, of_point(values, j), cross);
    }
  }
  const Eigen::MatrixXd products = cross_products(x, pass.columns, values);
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    if (Sums& own = sums[j]; own.status == Point::Status::valid) {
      Eigen::VectorXd mean(products.rows() * linked + extra);
      mean << of_point(products, j).transpose().reshaped(), own.mean;
      own.mean = std::move(mean);
      if (pass.fisher) {
        const Eigen::MatrixXd corner =
            std::exchange(own.fisher, linked_fisher(x, pass.columns, cross, linked));
        own.fisher.bottomRightCorner(extra, extra) = corner;
      }
    }
  }
  return sums;
}

Point VectorLoss::point_of(const Pass& pass, const Eigen::VectorXd& theta, Sums sums) const {
  Point point;
  point.theta = theta;
  point.status = sums.status;
  if (!point.valid()) {
    return point;
  }
  const Eigen::VectorXd all = whole(theta);
  if (barrier_weight_ > 0) {
    const Barrier barrier = source_->normalizer->barrier(extra_of(all)).value_or(Barrier());
    const Eigen::Index extra = barrier.slope.size();
    sums.log_normalizer += barrier_weight_ * barrier.value;
    sums.mean.tail(extra) += barrier_weight_ * barrier.slope;
    if (pass.fisher) {
      sums.fisher.bottomRightCorner(extra, extra) += barrier_weight_ * barrier.hessian;
    }
  }
  const double rows = space().total_weight;
  point.loss = sums.log_normalizer - wide_product(expected_, all) + constant_;
  point.slope = sums.mean(pass.places) - expected_(coordinates_);
  point.loss_error = sums.error + epsilon * std::sqrt(rows) * all.lpNorm<1>();
  point.mean_error = sums.mean_error / (rows * source_->least_spread);
  if (pass.fisher) {
    point.fisher = sums.fisher(pass.places, pass.places);
    point.slope_rounding = 4 * epsilon *
                           (expected_(coordinates_).array().abs() +
                            (rows * point.fisher.diagonal().array().abs()).sqrt());
  }
  if (!std::isfinite(point.loss) || !point.slope.allFinite() || !point.fisher.allFinite()) {
    point.status = Point::Status::inaccurate;
  }
  return point;
}

std::vector<Point> VectorLoss::evaluate(const Eigen::MatrixXd& thetas, Second second,
                                        const Point* /*near*/) const {
  const bool fisher = second != Second::none;
  const Pass pass = plan_pass(fisher);
  const Eigen::Index share = rows_->x.size() < least_size_to_share
                                 ? 1
                                 : (predictors_in_a_task + source_->linked - 1) / source_->linked;
  const Eigen::Index tasks = (thetas.cols() + share - 1) / share * pass.chunks;
  std::vector<std::vector<Sums>> parts(tasks);
  parallel_for(tasks, [&](std::ptrdiff_t task) {
    const Eigen::Index first = task / pass.chunks * share;
    parts[task] = sum_chunk(pass, thetas.middleCols(first, std::min(share, thetas.cols() - first)),
                            task % pass.chunks);
  });
  std::vector<Point> points;
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    const auto own = std::span(parts).subspan(j / share * pass.chunks, pass.chunks);
    Sums& sums = own.front()[j % share];
    for (const std::vector<Sums>& other : own.subspan(1)) {
      sums.add(other[j % share]);
    }
    add_work(sums.work, source_->work);
    points.push_back(point_of(pass, thetas.col(j), std::move(sums)));
  }
  return points;
}

std::unique_ptr<const Loss> VectorLoss::restricted(const std::vector<int>& coordinates,
                                                   const Eigen::VectorXd& theta) const {
  std::vector<int> own;
  own.reserve(coordinates.size());
  for (const int i : coordinates) {
    own.push_back(coordinates_[i]);
  }
  auto result = std::make_unique<VectorLoss>(space().restricted(coordinates), source_, rows_, own);
  result->held_ = whole(theta);
  result->expected_ = expected_;
  result->constant_ = constant_;
  return result;
}

std::unique_ptr<const Loss> VectorLoss::from(const Point& p) const {
  auto result = std::make_unique<VectorLoss>(*this);
  result->expected_(coordinates_) += p.slope;
  const Eigen::VectorXd all = whole(p.theta);
  result->constant_ += wide_product(result->expected_, all) - wide_product(expected_, all) - p.loss;
  return result;
}

Point VectorLoss::seen_from(const Point& p, Point q) const {
  q.loss -= p.loss + wide_product(p.slope, q.theta - p.theta);
  q.slope -= p.slope;
  return q;
}

// The start is taken deeper into the domain until it outweighs the coefficients that are given.
Eigen::VectorXd VectorLoss::interior_start(const Eigen::VectorXd& theta) const {
  constexpr int most_doublings = 40;
  const Eigen::Index extra = source_->start.size() - source_->linked;
  Eigen::VectorXd start = Eigen::VectorXd::Zero(held_.size());
  start.head(source_->linked) = source_->start.head(source_->linked);
  start.tail(extra) = source_->start.tail(extra);
  Eigen::VectorXd step = start(coordinates_);
  Eigen::VectorXd result = theta + step;
  for (int count = 0; count < most_doublings && !step.isZero(0); ++count, step *= 2) {
    if (evaluate(result, Second::none, nullptr).front().status != Point::Status::outside_domain) {
      return count == 0 ? result : result + step;
    }
    result += step;
  }
  return result;
}

std::string VectorLoss::obstacle(const Eigen::VectorXd& theta, const Point* /*near*/) const {
  const std::vector<int> concerned =
      source_->normalizer->singular_responses(extra_of(whole(theta)));
  if (concerned.empty()) {
    return "";
  }
  return fmt::format(
      "the likelihood of the family {} is greatest where its precision matrix turns singular, in "
      "{}: in that direction the data spread more widely than the family can; transform or leave "
      "out {}",
      space().family_name,
      listed(written(concerned, [&](int i) { return in_quotes(source_->responses[i]); }), "and"),
      concerned.size() == 1 ? "that response" : "one of those responses");
}

std::unique_ptr<const Loss> VectorLoss::with_barrier(double weight) const {
  const Eigen::VectorXd& start = source_->start;
  if (!source_->normalizer->barrier(start.tail(start.size() - source_->linked))) {
    return nullptr;
  }
  auto result = std::make_unique<VectorLoss>(*this);
  result->barrier_weight_ = weight;
  return result;
}

}  // namespace helars::detail
