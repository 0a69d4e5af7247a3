// An anchor is a cubature on every face, at the middle of some rows. One Taylor step of the derived
// system goes from there to each. The rows where its error is too great are split, and get anchors
// of their own.

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>

#include "box_integrand.hpp"
#include "vector/halves.hpp"

namespace helars::detail {
namespace {

// Reads cumulants from the moments of the whole box.
class Readout {
 public:
  Readout(const WorkingBox& box, bool covariance)
      : count_(std::ssize(box.statistics)), covariance_(covariance), log_unit_(box.log_unit) {
    add(box.factor);
    for (const SparsePolynomial& statistic : box.statistics) {
      add(box.factor * statistic);
    }
    for (Eigen::Index k = 0; covariance && k < count_; ++k) {
      for (Eigen::Index l = 0; l <= k; ++l) {
        add(box.factor * box.statistics[k] * box.statistics[l]);
      }
    }
  }

  const BoxPowers& degrees() const { return degrees_; }

  // Returns the greatest error of log A, a mean and, with its allowance, a covariance.
  double read(const MomentTable& moments, long double log_scale, Cumulants& own) const {
    constexpr double covariance_share = 1e-3;  // They only steer Newton's method.
    auto next = integrands_.begin();
    const auto integral = [&] {
      Uncertain sum;
      for (const auto& [powers, coefficient] : *next++) {
        sum.add(coefficient, moments.values[moments.index(powers)]);
      }
      return sum;
    };
    const Uncertain whole = integral();
    const auto average = [&] {
      const Uncertain sum = integral();
      const double value = sum.value / whole.value;
      return Uncertain{value, (sum.error + std::abs(value) * whole.error) / whole.value};
    };
    own.log_normalizer = log_unit_ + log_scale + std::log(whole.value);
    own.error = whole.error / whole.value + epsilon * static_cast<double>(std::abs(log_scale));
    own.mean.resize(count_);
    own.mean_error = 0;
    for (double& mean : own.mean) {
      const Uncertain found = average();
      mean = found.value;
      own.mean_error = std::max(own.mean_error, found.error);
    }
    double worst = std::max(own.error, own.mean_error);
    own.covariance.resize(covariance_ ? count_ : 0, covariance_ ? count_ : 0);
    for (Eigen::Index k = 0; covariance_ && k < count_; ++k) {
      for (Eigen::Index l = 0; l <= k; ++l) {
        const Uncertain found = average();
        own.covariance(k, l) = own.covariance(l, k) = found.value - own.mean[k] * own.mean[l];
        worst = std::max(worst, covariance_share * found.error);
      }
    }
    return whole.value > 0 && own.mean.allFinite() ? worst : infinity;
  }

 private:
  void add(const SparsePolynomial& integrand) {
    degrees_ = highest_of(degrees_, integrand.degrees());
    integrands_.emplace_back(integrand.terms.begin(), integrand.terms.end());
  }

  Eigen::Index count_;
  bool covariance_;
  long double log_unit_;
  BoxPowers degrees_{};
  std::vector<std::vector<std::pair<BoxPowers, double>>> integrands_;
};

// What serves the means alone, or the covariances too.
struct BoxRoute {
  Readout readout;
  std::optional<BoxSystem> system = {};
};

// Serves the rows of one batch.
class BoxRows {
 public:
  BoxRows(const WorkingBox& box, const BoxRoute& route, const Eigen::VectorXd& extra,
          double tolerance, RowBatch& batch)
      : box_(box), route_(route), extra_(extra), tolerance_(tolerance), batch_(batch) {}

  Point::Status serve() {
    return serve_by_halves(
        batch_.xi, least_stepped,
        [&](const Eigen::VectorXd& center, std::vector<Eigen::Index>& rows) {
          return step_to(center, rows);
        },
        [&](Eigen::Index row) {
          const Point::Status status = integrate_at(batch_.xi.col(row));
          if (status == Point::Status::valid) {
            batch_.deliver(row, own_);
          }
          return status;
        });
  }

 private:
  static constexpr std::size_t least_stepped = 4;  // Fewer rows do not repay an anchor.

  // A step may use this share of the tolerance, since the path magnifies errors.
  static constexpr double step_share = 0.02;

  // Sets `f_`, `top_`, `whole_` and `own_`.
  Point::Status integrate_at(const Eigen::VectorXd& xi) {
    constexpr double most_error = 1e-6;  // Rounding alone can pass the tolerance far in a tail.
    f_ = box_.at(with_extra(xi, extra_));
    const Bulk bulk = WorkingBox::bulk(f_, box_.box, -infinity);
    if (bulk.diverges()) {
      return Point::Status::outside_domain;
    }
    ++batch_.work.quadratures;
    top_ = bulk.top();
    whole_ = integrate_box(f_, bulk, degrees_on(box_.box, route_.readout.degrees()), top_);
    return whole_ && route_.readout.read(*whole_, top_, own_) <=
                         most_error * std::max(1.0, own_.mean.lpNorm<Eigen::Infinity>())
               ? Point::Status::valid
               : Point::Status::inaccurate;
  }

  static bool is_same(const BoxRegion& a, const BoxRegion& b) {
    return std::ranges::equal(a, b,
                              [](Interval x, Interval y) { return x.covers(y) && y.covers(x); });
  }

  BoxPowers degrees_on(const BoxRegion& face, BoxPowers degrees) const {
    for (std::size_t i = 0; route_.system && i < route_.system->basis().size(); ++i) {
      const BoxSystem::Member& member = route_.system->basis()[i];
      degrees = is_same(member.face, face) ? highest_of(degrees, member.powers) : degrees;
    }
    return degrees;
  }

  // At the point that was last integrated. Nothing if a face cannot be integrated.
  std::optional<std::vector<Uncertain>> basis_values(const BoxSystem& system) const {
    constexpr double depth = 200;  // No step that succeeds lifts a face from so far below the top.
    std::vector<Uncertain> values;
    BoxRegion face = box_.box;
    std::optional<MomentTable> table = whole_;
    for (const BoxSystem::Member& member : system.basis()) {
      if (!is_same(member.face, face)) {
        face = member.face;
        const Bulk bulk = WorkingBox::bulk(f_, face, top_ - depth);
        table = bulk.empty() || bulk.top() < top_ - depth + Bulk::depth
                    ? MomentTable(degrees_on(face, {}))
                    : integrate_box(f_, bulk, degrees_on(face, {}), top_);
      }
      if (!table) {
        return std::nullopt;
      }
      values.push_back(table->values[table->index(member.powers)]);
    }
    return values;
  }

  // Delivers the rows that one anchor reaches, and leaves the others. Returns false if the system
  // is of no use here, as on its singular locus.
  bool step_to(const Eigen::VectorXd& center, std::vector<Eigen::Index>& rows) {
    if (!route_.system || integrate_at(center) != Point::Status::valid || !whole_) {
      return false;
    }
    const std::optional<std::vector<Uncertain>> basis = basis_values(*route_.system);
    if (!basis) {
      return false;
    }
    ++batch_.work.anchors;
    BoxSystem::Origin origin(*route_.system, f_, *basis);
    const Eigen::VectorXd mean = own_.mean.head(center.size());
    const double allowed = step_share * tolerance_;
    const double least_term = step_share * allowed * whole_->values[0].value;
    MomentTable moments(route_.readout.degrees());
    const auto reaches = [&](const Eigen::VectorXd& difference) {
      check_stop();
      DensePolynomial change(f_.degrees);
      change.values[0] = -difference.dot(mean);
      for (Eigen::Index l = 0; l < difference.size(); ++l) {
        change.add(difference[l], box_.statistics[l]);
      }
      return origin.step(change, least_term, moments) &&
             route_.readout.read(moments, top_ + difference.dot(mean), own_) <= allowed;
    };
    // The system must give the anchor's own moments back from its faces.
    const Eigen::VectorXd integrated = own_.mean;
    if (!reaches(Eigen::VectorXd::Zero(center.size())) ||
        (own_.mean - integrated).lpNorm<Eigen::Infinity>() > 2 * allowed) {
      return false;
    }
    std::erase_if(rows, [&](Eigen::Index row) {
      const bool reached = reaches(batch_.xi.col(row) - center);
      if (reached) {
        ++batch_.work.ode_steps;
        batch_.deliver(row, own_);
      }
      return reached;
    });
    return true;
  }

  const WorkingBox& box_;
  const BoxRoute& route_;
  const Eigen::VectorXd& extra_;
  double tolerance_;
  RowBatch& batch_;
  DensePolynomial f_;
  double top_ = 0;
  std::optional<MomentTable> whole_;
  Cumulants own_;
};

class BoxNormalizer : public VectorNormalizer {
 public:
  BoxNormalizer(const BoxIntegrand& integrand, WorkingBox box, double tolerance)
      : VectorNormalizer(box.map),
        integrand_(integrand),
        box_(std::move(box)),
        routes_{{{Readout(box_, false)}, {Readout(box_, true)}}},
        tolerance_(tolerance) {
    for (std::size_t i = 0; i < integrand.relations.size(); ++i) {
      routes_.at(i).system.emplace(integrand.relations[i], box_.box, box_.at({}).degrees,
                                   box_.statistics[box_.linked - 1]);
    }
  }

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    Eigen::VectorXd values(box_.statistics.size());
    std::ranges::transform(box_.statistics, values.begin(), [&](const SparsePolynomial& own) {
      return static_cast<double>(own(box_.working_point(y)));
    });
    return values;
  }

  // The likeliest of three guesses that lie in the domain.
  Eigen::VectorXd start(const Eigen::VectorXd& mean,
                        const Eigen::VectorXd& /*size*/) const override {
    Eigen::VectorXd best = bell_start();
    double least = infinity;
    for (const Eigen::VectorXd& guess :
         {bell_start(), signed_start(mean), Eigen::VectorXd(Eigen::VectorXd::Zero(mean.size()))}) {
      RowBatch batch{guess.head(box_.linked), false, [&](Eigen::Index, const Cumulants& own) {
                       const double loss =
                           static_cast<double>(own.log_normalizer) - guess.dot(mean);
                       best = loss < least ? guess : best;
                       least = std::min(least, loss);
                     }};
      slice(guess.tail(guess.size() - box_.linked))->evaluate(batch);
    }
    return best;
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    return std::make_unique<BoxSlice>(*this, extra);
  }

 private:
  class BoxSlice : public Slice {
   public:
    BoxSlice(const BoxNormalizer& source, Eigen::VectorXd extra)
        : source_(source), extra_(std::move(extra)) {}

    Point::Status evaluate(RowBatch& batch) const override {
      return BoxRows(source_.box_, source_.routes_[batch.covariance ? 1 : 0], extra_,
                     source_.tolerance_, batch)
          .serve();
    }

   private:
    const BoxNormalizer& source_;
    Eigen::VectorXd extra_;
  };

  // The nearest to a standard normal, with a little of each variable's highest power so that the
  // density falls at infinity.
  Eigen::VectorXd bell_start() const {
    constexpr double little = 0.01;
    SparsePolynomial bell;
    for (int i = 0; i < box_.dimension; ++i) {
      BoxPowers powers{};
      powers[i] = box_.at({}).degrees[i];
      bell.terms[powers] = powers[i] % 2 != 0 && std::isinf(box_.box[i].low) ? little : -little;
      powers[i] = 2;
      bell.terms[powers] = -0.5;
    }
    Eigen::VectorXd result(box_.statistics.size());
    std::ranges::transform(box_.statistics, result.begin(), [&](const SparsePolynomial& own) {
      return static_cast<double>(own.dot(bell));
    });
    return result;
  }

  // Each of the data's statistics that cannot change its sign gets minus the reciprocal of its
  // mean.
  Eigen::VectorXd signed_start(const Eigen::VectorXd& mean) const {
    const auto keeps_sign = [&](const auto& term) {
      for (int i = 0; i < box_axes; ++i) {
        if (term.first[i] % 2 != 0 && integrand_.box[i].low < 0 && integrand_.box[i].high > 0) {
          return false;
        }
      }
      return true;
    };
    LongVector x = map().shift + map().matrix * mean.cast<long double>();
    for (Eigen::Index k = 0; k < x.size(); ++k) {
      x[k] = x[k] != 0 && std::ranges::all_of(integrand_.statistics[k].terms, keeps_sign)
                 ? -1 / x[k]
                 : 0;
    }
    return (map().matrix.transpose() * x).cast<double>();
  }

  const BoxIntegrand& integrand_;
  WorkingBox box_;
  std::array<BoxRoute, 2> routes_;
  double tolerance_;
};

}  // namespace

std::unique_ptr<const VectorNormalizer> box_normalizer(const BoxIntegrand& integrand,
                                                       const std::vector<Units>& units,
                                                       double tolerance) {
  return std::make_unique<BoxNormalizer>(integrand, WorkingBox(integrand, units), tolerance);
}

}  // namespace helars::detail
