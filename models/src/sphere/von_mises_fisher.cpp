// A is the area of the sphere times F(m/2), where F(a) = 0F1(; a; |xi|^2 / 4) is a Bessel function.
// The gradient of F(a) is xi F(a + 1) / (2a).

#include <array>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/pieces.hpp>
#include <numbers>
#include <vector>

#include "sphere.hpp"
#include "vector/checked_transport.hpp"

namespace helars::detail {
namespace {

constexpr double least_term = epsilon / 8;

// log F(a) at one length of xi. Its gradient is ratio xi, and its Hessian ratio I + bend xi xi'.
struct Radial {
  double log_rest = 0;  // log F(a) less the length, whose digits a double would lose.
  double ratio = 0;
  double bend = 0;
  double error = 0;  // Beyond rounding.
};

// Two series, with the ratios of their terms worked out once for all rows.
class BesselSeries {
 public:
  explicit BesselSeries(double a)
      : a_(a),
        least_expanded_(std::max(30.0, (a + 1) * (a + 1))),
        log_factor_(std::log(std::tgamma(a) / std::sqrt(4 * std::numbers::pi))) {}

  Radial at(double length) {
    constexpr double longest_in_doubles = 50;  // Then too many terms add their rounding.
    return length >= least_expanded_     ? by_expansion(length)
           : length < longest_in_doubles ? by_power_series(length, of_powers_)
                                         : by_power_series<long double>(length, of_wide_powers_);
  }

 private:
  // From a term of F(a) to its next, and to the same terms of F(a + 1) and F(a + 2).
  template <class Real>
  using Ratios = std::vector<std::array<Real, 3>>;

  template <class Real>
  Radial by_power_series(Real length, Ratios<Real>& ratios) const {
    const Real a = a_;
    const Real z = length * length / 4;
    std::array<Real, 3> f{};
    Real term = 1;
    for (std::size_t k = 0; term > least_term * f[2]; ++k) {
      if (k == ratios.size()) {
        const auto count = static_cast<Real>(k);
        const Real own = a + count;
        ratios.push_back({1 / ((count + 1) * own), a / own, a * (a + 1) / (own * (own + 1))});
      }
      f = {f[0] + term, f[1] + term * ratios[k][1], f[2] + term * ratios[k][2]};
      term *= z * ratios[k][0];
    }
    const Real ratio = f[1] / (2 * a * f[0]);
    return {static_cast<double>(std::log(f[0]) - length), static_cast<double>(ratio),
            static_cast<double>(f[2] / (4 * a * (a + 1) * f[0]) - ratio * ratio)};
  }

  // Hankel's expansions of the Bessel functions of the orders a - 1 and a. The mean falls short of
  // the sphere by their relative difference, from which the small variance along it follows.
  Radial by_expansion(double length) {
    const double x = 1 / length;
    Eigen::Array2d terms = Eigen::Array2d::Ones();
    Eigen::Array2d rests = Eigen::Array2d::Zero();
    for (std::size_t k = 0; terms.abs().maxCoeff() > least_term * x; ++k) {
      if (k == of_expansion_.size()) {
        const auto count = static_cast<double>(k + 1);
        const Eigen::Array2d orders(a_ - 1, a_);
        of_expansion_.emplace_back((std::pow(2 * count - 1, 2) - 4 * orders.square()) /
                                   (8 * count));
      }
      terms *= x * of_expansion_[k];
      rests += terms;
    }
    const double gap = (rests[0] - rests[1]) / (1 + rests[0]);
    const double ratio = (1 - gap) * x;
    const double variance = gap * (2 - gap) - (2 * a_ - 1) * ratio;
    return {log_factor_ + (0.5 - a_) * std::log(length / 2) + std::log(1 + rests[0]), ratio,
            (variance - ratio) * x * x};
  }

  double a_;
  double least_expanded_;  // From here on the expansion falls at once, and as far as rounding.
  double log_factor_;
  Ratios<double> of_powers_;
  Ratios<long double> of_wide_powers_;
  std::vector<Eigen::Array2d> of_expansion_;
};

// The Pfaffian system of rank 2 in z = |xi|^2 / 4 is
//
//   a F(a)' = F(a + 1),   z F(a + 1)' = a (F(a) - F(a + 1)).
//
// The state is log F(a) and F(a + 1) / F(a), and the time log z.
class BesselTransport {
 public:
  BesselTransport(double a, double tolerance)
      : a_(a),
        tolerance_(tolerance),
        transport_(2, tolerance, [a](double time, const double* state, double* rates) {
          rates[0] = std::exp(time) * state[1] / a;
          rates[1] = a * (1 - state[1]) - rates[0] * state[1];
          return true;
        }) {}

  // Nothing if CVODE misses the tolerance.
  std::optional<Radial> to(double length, BesselSeries& series, Work& work) {
    // The system is singular at 0, so the series serves up to z = 1.
    const Radial first = series.at(std::min(length, 2.0));
    if (length <= 2) {
      return first;
    }
    const double z = length * length / 4;
    Eigen::VectorXd state = Eigen::Vector2d(first.log_rest + 2, 2 * a_ * first.ratio);
    const double error = transport_.carry(0, std::log(z), state, epsilon, work) * (1 + state[0]);
    if (!(error <= accurate_share * tolerance_)) {
      ++work.anchors;
      return std::nullopt;
    }
    const double ratio = state[1] / (2 * a_);
    return Radial{state[0] - length, ratio, (1 - state[1]) / (4 * z) - ratio * ratio, error};
  }

 private:
  double a_;
  double tolerance_;
  CheckedTransport transport_;
};

// A column for each length, with the members of its Radial.
using Radials = Eigen::Matrix<double, 4, Eigen::Dynamic>;

Eigen::Vector4d as_column(const Radial& radial) {
  return {radial.log_rest, radial.ratio, radial.bend, radial.error};
}

// From polynomial pieces, or nothing if the lengths are too few to pay for those. The functions are
// singular only on the imaginary axis, and not within 2 of 0.
std::optional<Radials> interpolated(const Eigen::VectorXd& lengths, BesselSeries& series) {
  constexpr double share_of_clearance = 0.12;
  constexpr std::ptrdiff_t rows_for_a_piece = 4 * piece_size;
  const double longest = lengths.maxCoeff();
  std::vector<double> breaks{lengths.minCoeff()};
  do {
    breaks.push_back(breaks.back() + share_of_clearance * (2 + breaks.back()));
    if (rows_for_a_piece * std::ssize(breaks) > lengths.size() || !std::isfinite(longest)) {
      return std::nullopt;
    }
  } while (breaks.back() < longest);
  const Partition cells(std::move(breaks));
  AlignedValues coefficients(std::size_t{4} * piece_size * cells.count());
  for (int cell = 0; cell < cells.count(); ++cell) {
    CellValues values(4, piece_size);
    for (int node = 0; node < piece_size; ++node) {
      values.col(node) = as_column(series.at(PieceNodes::get().node(cells.range(cell), node)));
    }
    CellValues own = to_series(values);
    const Eigen::ArrayXd tail = PieceNodes::tail(own);
    own(3, 0) = std::max(tail[0], tail[1] * cells.range(cell).high);
    store_piece(own, cell, cells.count(), coefficients.data());
  }
  Radials radials(4, lengths.size());
  evaluate_pieces(cells, coefficients.data(), {lengths.data(), lengths.data() + lengths.size()}, 4,
                  radials.data());
  return radials;
}

class VonMisesFisherSlice : public ColumnSlice {
 public:
  explicit VonMisesFisherSlice(const SphereSettings& settings) : settings_(settings) {}

  CumulantColumns columns(const Eigen::Ref<const Eigen::MatrixXd>& xi,
                          bool covariance) const override {
    const Eigen::Index m = xi.cols();
    const auto constant = static_cast<double>(settings_.log_unit + log_sphere_area(m));
    const Eigen::VectorXd lengths = xi.rowwise().norm();
    CumulantColumns all;
    const Radials radials = radials_at(lengths, static_cast<double>(m) / 2, all.work);
    const auto of = [&](int member) { return radials.row(member).transpose(); };
    const Eigen::Vector4d greatest = radials.cwiseAbs().rowwise().maxCoeff();
    all.log_normalizer = lengths.array() + (constant + of(0).array());
    all.mean.resize(xi.rows(), m);
    scale_rows(of(1), xi, all.mean);
    all.mean_error = 4 * epsilon + greatest[3];
    all.error = epsilon * (1 + std::abs(constant) + lengths.maxCoeff() + greatest[0]) + greatest[3];
    all.covariance.resize(xi.rows(), covariance ? m * m : 0);
    for (Eigen::Index k = 0; k < m && covariance; ++k) {
      scale_rows(of(2).cwiseProduct(xi.col(k)), xi, all.covariance.middleCols(k * m, m));
      all.covariance.col(k * m + k) += of(1);
    }
    return all;
  }

 private:
  Radials radials_at(const Eigen::VectorXd& lengths, double a, Work& work) const {
    BesselSeries series(a);
    std::optional<BesselTransport> transport;
    if (settings_.by_cvode) {
      transport.emplace(a, settings_.tolerance);
    } else if (std::optional<Radials> radials = interpolated(lengths, series)) {
      return std::move(*radials);
    }
    Radials radials(4, lengths.size());
    for (Eigen::Index row = 0; row < lengths.size(); ++row) {
      const std::optional<Radial> carried =
          transport ? transport->to(lengths[row], series, work) : std::nullopt;
      radials.col(row) = as_column(carried ? *carried : series.at(lengths[row]));
    }
    return radials;
  }

  SphereSettings settings_;
};

}  // namespace

long double log_sphere_area(Eigen::Index dimension) {
  const long double a = static_cast<long double>(dimension) / 2;
  return std::log(2 / std::tgamma(a)) + a * std::log(std::numbers::pi_v<long double>);
}

std::unique_ptr<const Slice> von_mises_fisher_slice(const SphereSettings& settings) {
  return std::make_unique<VonMisesFisherSlice>(settings);
}

}  // namespace helars::detail
