#include "vector_loss.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

namespace helars::detail {
namespace {

// The rows of a chunk share their anchors, so long chunks are cheaper. Several let threads share a
// single point. Their length depends on the number of rows alone.
constexpr Eigen::Index least_chunk = 256;
constexpr Eigen::Index greatest_chunk = 8192;
constexpr Eigen::Index wanted_chunks = 4;

// The products of X' with other matrices.
class CrossProducts {
 public:
  explicit CrossProducts(Eigen::MatrixXd x) : x_(std::move(x)) {
    constexpr Eigen::Index lanes = 8;  // Whole vectors make the products quick.
    transposed_.setZero((x_.cols() + lanes - 1) / lanes * lanes, x_.rows());
    transposed_.topRows(x_.cols()) = x_.transpose();
  }

  Eigen::MatrixXd with(const Eigen::Ref<const Eigen::MatrixXd>& right) const {
    Eigen::MatrixXd product = Eigen::MatrixXd::Zero(transposed_.rows(), right.cols());
    add_matrix_product(transposed_, right, product);
    return product.topRows(x_.cols());
  }

  // X' diag(weights) X.
  Eigen::MatrixXd weighted(const Eigen::Ref<const Eigen::VectorXd>& weights) const {
    return with(Eigen::MatrixXd(weights.asDiagonal() * x_));
  }

 private:
  Eigen::MatrixXd x_;
  Eigen::MatrixXd transposed_;
};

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
  Work work;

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

VectorLoss::Sums VectorLoss::sum_chunk(const Pass& pass, const Slice& slice,
                                       const Eigen::VectorXd& whole, Eigen::Index chunk) const {
  const Eigen::Index linked = source_->linked;
  const Eigen::Index count = source_->start.size();
  const Eigen::Index extra = count - linked;
  const Eigen::Index first = chunk * pass.chunk_rows;
  const Eigen::Index rows =
      pass.rows_alike ? 1 : std::min(pass.chunk_rows, rows_->x.rows() - first);
  const auto all_x = rows_->x.middleRows(first, rows);
  const Eigen::VectorXd weights = pass.rows_alike
                                      ? Eigen::VectorXd::Constant(1, space().total_weight)
                                      : Eigen::VectorXd(rows_->weights.segment(first, rows));

  // Weighted: each row's means, the covariances of each linked statistic with all, and the others.
  Eigen::MatrixXd means(rows, count);
  Eigen::MatrixXd cross(pass.fisher ? rows : 0, count * linked);
  Eigen::MatrixXd of_extra = Eigen::MatrixXd::Zero(extra, extra);
  Sums sums;
  Eigen::MatrixXd xi = Eigen::MatrixXd::Zero(rows, linked);
  add_matrix_product(
      all_x,
      Eigen::MatrixXd(whole.head(linked * all_x.cols()).reshaped(linked, all_x.cols()).transpose()),
      xi);
  RowBatch batch{xi.transpose(), pass.fisher, [&](Eigen::Index row, const Cumulants& own) {
                   const double weight = weights[row];
                   sums.log_normalizer += weight * own.log_normalizer;
                   sums.error += weight * own.error;
                   sums.mean_error += weight * own.mean_error;
                   means.row(row) = weight * own.mean;
                   if (pass.fisher) {
                     cross.row(row) =
                         weight * Eigen::VectorXd::Map(own.covariance.data(), count * linked);
                     of_extra += weight * own.covariance.bottomRightCorner(extra, extra);
                   }
                 }};
  sums.status = slice.evaluate(batch);
  sums.work = batch.work;
  if (sums.status != Point::Status::valid) {
    return sums;
  }

  const Eigen::Index columns = std::ssize(pass.columns);
  const Eigen::Index size = columns * linked;
  sums.mean.resize(size + extra);
  for (Eigen::Index i = 0; i < size; ++i) {
    sums.mean[i] = all_x.col(pass.columns[i / linked]).dot(means.col(i % linked));
  }
  sums.mean.tail(extra) = means.rightCols(extra).colwise().sum();
  if (pass.fisher) {
    sums.fisher.resize(size + extra, size + extra);
    sums.fisher.bottomRightCorner(extra, extra) = of_extra;
    const auto of = [&](Eigen::Index l) { return Eigen::seqN(l, columns, linked); };
    const CrossProducts products(all_x(Eigen::all, pass.columns));
    for (Eigen::Index l = 0; l < linked; ++l) {
      check_stop();
      for (Eigen::Index k = 0; k <= l; ++k) {
        sums.fisher(of(k), of(l)) = sums.fisher(of(l), of(k)) =
            products.weighted(cross.col(l * count + k));
      }
      sums.fisher(of(l), Eigen::seqN(size, extra)) =
          products.with(cross.middleCols(l * count + linked, extra));
    }
    sums.fisher.bottomLeftCorner(extra, size) = sums.fisher.topRightCorner(size, extra).transpose();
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
  std::vector<Sums> parts(thetas.cols() * pass.chunks);
  parallel_for(std::ssize(parts), [&](std::ptrdiff_t task) {
    const Eigen::VectorXd all = whole(thetas.col(task / pass.chunks));
    if (const auto slice = all.allFinite() ? source_->normalizer->slice(extra_of(all)) : nullptr) {
      parts[task] = sum_chunk(pass, *slice, all, task % pass.chunks);
    }
  });
  std::vector<Point> points;
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    Sums& sums = parts[j * pass.chunks];
    for (Eigen::Index chunk = 1; chunk < pass.chunks; ++chunk) {
      sums.add(parts[j * pass.chunks + chunk]);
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

std::string VectorLoss::obstacle(const Eigen::VectorXd& theta) const {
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
