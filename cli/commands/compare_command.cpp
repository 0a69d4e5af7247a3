#include <filesystem>
#include <helars/io/design.hpp>
#include <helars/study/compare.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"
#include "role_options.hpp"
#include "table_options.hpp"

namespace helars::cli {
namespace {

class CompareCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    add_data(arguments, data_, roles_);
    arguments.add("--family", families_,
                  "Names or family files (default: the built-in ones that suit the response)");
    arguments.flag("--json", json_, "Print JSON");
    add_roles(arguments, roles_);
    add_grouping(arguments, roles_, options_);
    add_table_options(arguments, table_options_);
    add_tolerance(arguments, options_.tolerance).group("Computation");
    add_threads(arguments, options_.threads).group("Computation");
    arguments.footer("Example:\n  helars compare examples/diabetes.csv --response Y");
  }

  void run() override {
    std::vector<std::filesystem::path> inputs{data_};
    for (const std::string& family : families_) {
      inputs.push_back(family_file(family));
    }
    check_outputs({}, inputs);
    suit_roles(roles_, options_);
    table_options_.expected_columns = {roles_.response};
    table_options_.threads = options_.threads;
    // The normal family takes every number, so all families get the same rows.
    const Design design = make_design(read_table(data_, table_options_), roles_,
                                      *make_family("normal"), options_.threads);
    warn(design.warnings);
    options_.keep = design.keep;
    const Comparison comparison = compare_with_progress(design.data);
    for (const Comparison::Entry& entry : comparison.entries) {
      if (entry.fit) {
        for (const std::string& warning : entry.fit->warnings) {
          warn(std::vector{entry.family + ": " + warning});
        }
      }
    }
    print(json_ ? to_json(comparison) : to_text(comparison));
  }

 private:
  Comparison compare_with_progress(const Dataset& data) const {
    ProgressLine progress;
    FitOptions options = options_;
    options.progress = [&](std::string_view stage, double done) { progress.show(stage, done); };
    return compare(data, families_, options);
  }

  std::string data_;
  std::vector<std::string> families_;
  TableOptions table_options_;
  Roles roles_;
  FitOptions options_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> compare_command() {
  return std::make_unique<CompareCommand>();
}

}  // namespace helars::cli
