// Which identities determine which moments is the same at nearly all parameters. So it is found at
// one random point, modulo a prime, where no expression can grow.

#include <helars/dmodule/detail/moment_relations.hpp>

#include <flint/nmod_vec.h>
#include <helars/dmodule/symbolic_lock.hpp>
#include <random>

#include "algebra/operator_terms.hpp"
#include "exact_terms.hpp"

namespace helars::dmodule {
namespace {

using detail::MomentRelations;

nmod_t residue_prime() {
  static const nmod_t prime = [] {
    nmod_t result;
    nmod_init(&result, (UWORD(1) << 61U) - 1);
    return result;
  }();
  return prime;
}

struct Residue {
  ulong value = 0;

  bool is_zero() const { return value == 0; }
  Residue operator-() const { return {nmod_neg(value, residue_prime())}; }
  Residue operator+(Residue b) const { return {nmod_add(value, b.value, residue_prime())}; }
  Residue operator*(Residue b) const { return {nmod_mul(value, b.value, residue_prime())}; }
  Residue operator/(Residue b) const { return {nmod_div(value, b.value, residue_prime())}; }
};

// The part of one Macaulay matrix that a Pfaffian system needs.
class Closure {
 public:
  Closure(const MacaulayMatrix& matrix, const ExactTerms& exact) : matrix_(matrix) {
    std::vector<ulong> point(exact.ring().size());
    std::mt19937_64 random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): every run gives the same basis.
    std::ranges::generate(point, [&] { return random() % residue_prime().n; });
    for (const MomentSum& identity : matrix.identities()) {
      Elimination<Residue>::Row row;
      for (const auto& [column, value] : exact.row(identity, matrix.moments(), exact.exponent())) {
        Elimination<Residue>::add(
            row, column,
            Residue{value.numerator().evaluate(point, residue_prime())} /
                Residue{value.denominator().evaluate(point, residue_prime())});
      }
      if (const std::optional<int> column = elimination_.insert(std::move(row))) {
        solved_by_[*column] = &identity;
      } else {
        spare_.push_back(&identity);
      }
    }
  }

  // Adds the basis that these moments need, and that which its changes need. Returns false if the
  // matrix is too small for that.
  bool reach(const std::optional<MomentSum>& sum, const MonomialSet& moving) {
    if (!sum) {
      return false;
    }
    for (const detail::MomentTerm& term : *sum) {
      use(term.moment);
      for (const auto& [column, share] : elimination_.reduced({{term.moment, Residue{1}}})) {
        if (!basis_.contains(column)) {
          const std::optional<MomentSum> change = matrix_.times(matrix_.moments()[column], moving);
          basis_[column] = change.value_or(MomentSum());
          if (!reach(change, moving)) {
            return false;
          }
        }
      }
    }
    return true;
  }

  // An identity may hold free moments outside the basis. Nothing that is needed depends on them,
  // so they are taken as 0.
  MomentRelations relations() const {
    MomentRelations result;
    std::map<int, int> places;
    const auto place = [&](int column) {
      places.emplace(column, places.size());
      result.moments.push_back(matrix_.moments()[column]);
    };
    for (auto entry = used_.rbegin(); entry != used_.rend(); ++entry) {
      place(*entry);
      result.identities.push_back(*solved_by_.at(*entry));
    }
    const auto is_left_out = [&](const detail::MomentTerm& term) {
      return solved_by_.contains(term.moment) && !used_.contains(term.moment);
    };
    for (const MomentSum* identity : spare_) {
      if (std::ranges::none_of(*identity, is_left_out)) {
        result.identities.push_back(*identity);
      }
    }
    std::vector<int> basis;
    for (const auto& [column, change] : basis_) {
      basis.push_back(column);
    }
    std::ranges::stable_sort(basis, std::greater(), [&](int column) {
      return std::ranges::count(matrix_.moments()[column].face, 0);
    });
    for (const int column : basis) {
      place(column);
      result.changes.push_back(basis_.at(column));
    }
    for (std::vector<MomentSum>* sums : {&result.identities, &result.changes}) {
      for (MomentSum& sum : *sums) {
        std::erase_if(sum, [&](const auto& term) { return !places.contains(term.moment); });
        for (detail::MomentTerm& term : sum) {
          term.moment = places[term.moment];
        }
      }
    }
    return result;
  }

 private:
  void use(int column) {
    if (const auto found = solved_by_.find(column);
        found != solved_by_.end() && used_.insert(column).second) {
      for (const detail::MomentTerm& term : *found->second) {
        use(term.moment);
      }
    }
  }

  const MacaulayMatrix& matrix_;
  Elimination<Residue> elimination_;
  std::map<int, const MomentSum*> solved_by_;
  std::vector<const MomentSum*> spare_;
  std::set<int> used_;              // The columns that are solved for.
  std::map<int, MomentSum> basis_;  // With their changes.
};

int highest_degree(const MonomialSet& monomials) {
  int degree = 0;
  for (const Exponents& powers : monomials) {
    degree = std::max(degree, total_degree(powers));
  }
  return degree;
}

}  // namespace
}  // namespace helars::dmodule

namespace helars::detail {

std::optional<MomentRelations> moment_relations(const VectorIntegrand& integrand,
                                                const Variables& parameters, int linked,
                                                int order) {
  using dmodule::MonomialSet;
  const auto lock = symbolic_lock();
  const dmodule::ExactTerms exact(integrand, parameters, true);
  const std::vector<PolynomialTerms>& statistics = exact.terms().statistics;
  const MonomialSet exponent = dmodule::divisors_of_terms({exact.exponent()});
  const MonomialSet moving =
      dmodule::divisors_of_terms({statistics.begin(), statistics.begin() + linked});
  MonomialSet wanted = dmodule::divisors_of_terms({exact.terms().factor});
  for (int i = 0; i < order; ++i) {
    wanted = dmodule::products_of(wanted, dmodule::divisors_of_terms(statistics));
  }
  // For a generic f of degree d in m variables, the basis has at most the degree m (d - 2).
  const auto m = static_cast<int>(integrand.box.size());
  const int own = dmodule::highest_degree(exponent);
  const int least = std::max(own, dmodule::highest_degree(wanted));
  const int most = std::max(least, m * (own - 2)) + 2 * own;
  for (int degree = least; degree <= most; ++degree) {
    const dmodule::MacaulayMatrix matrix(integrand, exponent, degree);
    dmodule::Closure closure(matrix, exact);
    if (closure.reach(matrix.times({std::vector<int>(m), Exponents(m)}, wanted), moving)) {
      return closure.relations();
    }
  }
  return std::nullopt;
}

}  // namespace helars::detail
