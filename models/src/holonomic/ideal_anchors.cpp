#include "ideal_anchors.hpp"

#include <helars/dmodule/symbolic_lock.hpp>

#include "ideal_moments.hpp"

namespace helars::detail {
namespace {

class IdealAnchors : public AnchorSource {
 public:
  IdealAnchors(const FamilyDefinition& definition, const std::vector<Exponents>& monomials)
      : moments_(std::make_unique<IdealMoments>(definition, GroebnerBasis(definition.equations()),
                                                monomials)) {}

  ~IdealAnchors() override {
    const auto lock = symbolic_lock();
    moments_.reset();
  }

  std::optional<Anchor> at(const Eigen::VectorXd& parameters) const override {
    std::vector<Anchor> one = along(parameters, {});
    return one.empty() ? std::nullopt : std::optional(std::move(one.front()));
  }

  std::vector<Anchor> along(const Eigen::MatrixXd& parameters,
                            const std::vector<int>& /*on_edge*/) const override {
    const auto lock = symbolic_lock();
    std::vector<Anchor> anchors;
    for (IdealMoments::Result& result : moments_->along(parameters)) {
      if (!result.anchor || result.is_negative ||
          result.anchor->covariance.diagonal().minCoeff() <= 0) {
        return {};
      }
      anchors.push_back(std::move(*result.anchor));
    }
    return anchors;
  }

  bool integrates() const override { return false; }

 private:
  std::unique_ptr<IdealMoments> moments_;
};

}  // namespace

std::shared_ptr<const AnchorSource> ideal_anchors(const FamilyDefinition& definition,
                                                  const std::vector<Exponents>& monomials) {
  return std::make_shared<IdealAnchors>(definition, monomials);
}

}  // namespace helars::detail
