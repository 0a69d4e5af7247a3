#include <helars/io/detail/text_table.hpp>
#include <helars/models/families.hpp>

#include "command.hpp"
#include "console.hpp"

namespace helars::cli {
namespace {

class FamiliesCommand : public Command {
 public:
  void declare(Arguments& /*arguments*/) override {}

  void run() override {
    constexpr auto left = detail::Align::left;
    detail::TextTable table({{"family", left},
                             {"support", left},
                             {"statistics", left},
                             {"base", left},
                             {"normalizer", left}});
    for (const FamilySummary& family : built_in_families()) {
      table.add_row(
          {family.name, family.support, family.statistics, family.base, family.normalizer});
    }
    print(table.text());
    print(
        "\nThe families normal and truncated-normal also take several responses. Without :P, "
        "angles "
        "are\nin radians. Wherever a family is wanted, the path of a family file defines your "
        "own.\n");
  }
};

}  // namespace

std::unique_ptr<Command> families_command() {
  return std::make_unique<FamiliesCommand>();
}

}  // namespace helars::cli
