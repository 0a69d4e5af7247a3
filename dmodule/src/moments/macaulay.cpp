#include "macaulay.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/dmodule/time_limit.hpp>

#include "algebra/operator_terms.hpp"

namespace helars::dmodule {
namespace {

using detail::Moment;
using detail::MomentTerm;

Exponents with_more(Exponents powers, int variable, int more) {
  powers[variable] += more;
  return powers;
}

Exponents monomial_product(Exponents a, const Exponents& b) {
  std::ranges::transform(a, b, a.begin(), std::plus());
  return a;
}

std::vector<Moment> moments_up_to(const VectorIntegrand& integrand, int degree) {
  constexpr std::size_t most_moments = 20000;
  std::vector<Moment> all(1);
  for (const BoxSide& side : integrand.box) {
    std::vector<Moment> longer;
    for (const Moment& moment : all) {
      const auto extend = [&](int end, int power) {
        Moment& own = longer.emplace_back(moment);
        own.face.push_back(end);
        own.powers.push_back(power);
      };
      for (int power = degree - total_degree(moment.powers); power >= 0; --power) {
        extend(0, power);
      }
      if (side.low && !integrand.on_sphere) {
        extend(-1, 0);
      }
      if (side.high && !integrand.on_sphere) {
        extend(1, 0);
      }
    }
    if (longer.size() > most_moments) {
      throw AccuracyError(
          fmt::format("the derivation passes the limit of {} moments", most_moments));
    }
    all = std::move(longer);
  }
  return all;
}

// A power counts as its share of the highest in f, and of two monomials the more lopsided is
// greater. So the basis stays one where f has no mixed terms, which is where fits start.
void sort_moments(std::vector<Moment>& moments, const MonomialSet& exponent) {
  constexpr int whole = 840;  // Every degree up to 8 divides it.
  Exponents highest(moments.front().powers.size(), 1);
  for (const Exponents& powers : exponent) {
    std::ranges::transform(highest, powers, highest.begin(), std::ranges::max);
  }
  std::ranges::stable_sort(moments, {}, [&](const Moment& moment) {
    Exponents shares = moment.powers;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      shares[i] *= whole / highest[i];
    }
    return std::tuple(std::ranges::count(moment.face, 0), moment.face, total_degree(shares),
                      std::ranges::max(shares));
  });
}

}  // namespace

MonomialSet divisors_of_terms(const std::vector<detail::PolynomialTerms>& polynomials) {
  MonomialSet found;
  std::vector<Exponents> waiting;
  for (const detail::PolynomialTerms& polynomial : polynomials) {
    for (const auto& [powers, coefficient] : polynomial) {
      waiting.push_back(powers);
    }
  }
  while (!waiting.empty()) {
    const Exponents powers = std::move(waiting.back());
    waiting.pop_back();
    if (std::ranges::min(powers) >= 0 && found.insert(powers).second) {
      for (int i = 0; i < std::ssize(powers); ++i) {
        waiting.push_back(with_more(powers, i, -1));
      }
    }
  }
  return found;
}

MonomialSet products_of(const MonomialSet& a, const MonomialSet& b) {
  MonomialSet products;
  for (const Exponents& first : a) {
    for (const Exponents& second : b) {
      products.insert(monomial_product(first, second));
    }
  }
  return products;
}

// Gathers a row, which joins the matrix if all its terms have columns.
class MacaulayMatrix::Identity {
 public:
  explicit Identity(MacaulayMatrix& matrix) : matrix_(matrix) {}

  void add(int multiple, const std::vector<int>& face, const Exponents& powers,
           const Exponents& coefficient = {}) {
    if (multiple == 0) {
      return;
    }
    if (std::optional<MomentTerm> own = matrix_.term(face, powers)) {
      own->multiple = multiple;
      own->coefficient = coefficient;
      terms_.push_back(std::move(*own));
    } else {
      fits_ = false;
    }
  }

  // Adds the integral of the derivative by y_i of the moment's integrand, times `factor`.
  void add_derivative(int sign, const Moment& moment, int i, const Exponents& factor) {
    const Exponents lower = with_more(monomial_product(moment.powers, factor), i, -1);
    add(sign * moment.powers[i], moment.face, lower);
    for (const Exponents& monomial : matrix_.exponent_) {
      add(sign * monomial[i], moment.face, monomial_product(lower, monomial), monomial);
    }
  }

  void finish() {
    if (fits_) {
      matrix_.identities_.push_back(std::move(terms_));
    }
  }

 private:
  MacaulayMatrix& matrix_;
  MomentSum terms_;
  bool fits_ = true;
};

MacaulayMatrix::MacaulayMatrix(const VectorIntegrand& integrand, MonomialSet exponent, int degree)
    : exponent_(std::move(exponent)), moments_(moments_up_to(integrand, degree)) {
  sort_moments(moments_, exponent_);
  for (const Moment& moment : moments_) {
    columns_.emplace(std::pair(moment.face, moment.powers), columns_.size());
  }
  for (const Moment& moment : moments_) {
    TimeLimit::check();
    integrand.on_sphere ? add_sphere_identities(moment) : add_box_identities(moment, integrand.box);
  }
  const auto last_column = [](const MomentSum& row) {
    return row.empty() ? 0 : std::ranges::max(row, {}, &MomentTerm::moment).moment;
  };
  std::ranges::stable_sort(identities_, {}, last_column);
}

// The integral of a derivative is the difference of those over two opposite faces.
void MacaulayMatrix::add_box_identities(const Moment& moment, const std::vector<BoxSide>& box) {
  for (int i = 0; i < std::ssize(box); ++i) {
    if (moment.face[i] == 0) {
      Identity identity(*this);
      identity.add_derivative(1, moment, i, Exponents(box.size()));
      identity.add(box[i].low ? 1 : 0, with_more(moment.face, i, -1), moment.powers);
      identity.add(box[i].high ? -1 : 0, with_more(moment.face, i, 1), moment.powers);
      identity.finish();
    }
  }
}

// The squares sum to 1, and the integral of a derivative along a rotation is 0.
void MacaulayMatrix::add_sphere_identities(const Moment& moment) {
  const Exponents one(moment.powers.size());
  Identity radius(*this);
  radius.add(-1, moment.face, moment.powers);
  for (int i = 0; i < std::ssize(one); ++i) {
    radius.add(1, moment.face, with_more(moment.powers, i, 2));
  }
  radius.finish();
  for (int i = 0; i < std::ssize(one); ++i) {
    for (int j = 0; j < i; ++j) {
      Identity rotation(*this);
      rotation.add_derivative(1, moment, i, with_more(one, j, 1));
      rotation.add_derivative(-1, moment, j, with_more(one, i, 1));
      rotation.finish();
    }
  }
}

std::optional<MomentTerm> MacaulayMatrix::term(const std::vector<int>& face,
                                               Exponents powers) const {
  Exponents ends(powers.size());
  for (std::size_t i = 0; i < face.size(); ++i) {
    if (face[i] != 0) {
      std::swap(ends[i], powers[i]);
    }
  }
  const auto found = columns_.find({face, powers});
  return found == columns_.end() ? std::nullopt
                                 : std::optional(MomentTerm{found->second, 1, {}, std::move(ends)});
}

std::optional<MomentSum> MacaulayMatrix::times(const Moment& moment,
                                               const MonomialSet& monomials) const {
  MomentSum sum;
  for (const Exponents& monomial : monomials) {
    std::optional<MomentTerm> own = term(moment.face, monomial_product(moment.powers, monomial));
    if (!own) {
      return std::nullopt;
    }
    own->coefficient = monomial;
    sum.push_back(std::move(*own));
  }
  return sum;
}

}  // namespace helars::dmodule
