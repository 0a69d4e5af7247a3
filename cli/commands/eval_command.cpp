#include <fmt/core.h>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/report.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/families.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace helars::cli {
namespace {

class EvalCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    add_family(arguments, family_);
    arguments.add("--at", at_, "The natural parameters, one for each statistic")
        .placeholder("XI,TAU1,...")
        .required();
    add_dimension(arguments, dimension_);
    arguments.flag("--json", json_, "Print JSON");
    arguments.flag("--sweep", sweep_, "Read the values from a curve as wide as a fit's");
    add_normalizer(arguments, normalizer_);
    add_tolerance(arguments, tolerance_);
    arguments.footer("Example:\n  helars eval --family exp-poly:3 --at=1,0.5,-0.25");
  }

  void run() override {
    check_outputs({}, {family_file(family_)});
    const std::shared_ptr<const Family> family =
        detail::with_linked(family_in(dimension_, family_, normalizer_), std::ssize(at_));
    const FamilyTraits& traits = family->traits();
    warn(traits.warnings);
    if (at_.size() != traits.statistics.size()) {
      throw InputError(fmt::format("--at has {}, and {} needs {}: one for each of {}",
                                   detail::count_of(at_.size(), "value"), traits.name,
                                   traits.statistics.size(), detail::list_of(traits.statistics)));
    }
    const Eigen::VectorXd at = Eigen::VectorXd::Map(at_.data(), std::ssize(at_));
    const Moments moments =
        sweep_ ? family->swept_moments(at, tolerance_) : family->moments(at, tolerance_);
    print(json_ ? to_json(moments) : to_text(moments, traits));
  }

 private:
  std::string family_;
  std::optional<int> dimension_;
  std::vector<double> at_;
  NormalizerKind normalizer_ = NormalizerKind::automatic;
  double tolerance_ = default_tolerance;
  bool json_ = false;
  bool sweep_ = false;
};

}  // namespace

std::unique_ptr<Command> eval_command() {
  return std::make_unique<EvalCommand>();
}

}  // namespace helars::cli
