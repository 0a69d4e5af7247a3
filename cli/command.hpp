#pragma once

#include <memory>
#include <string>
#include <vector>

#include "arguments.hpp"

namespace helars::cli {

/// A command of the program. Each is in a file NAME_command.cpp, and is listed in main.cpp.
class Command {
 public:
  virtual ~Command() = default;

  /// Binds the command's arguments to its members.
  virtual void declare(Arguments& arguments) = 0;

  /// Does the work, once the arguments are read. The type of an exception decides the exit code.
  virtual void run() = 0;
};

struct NamedCommand {
  std::string name;
  std::string summary;
  std::shared_ptr<Command> command;
};

/// Reads the command line and returns the command that it names, or null once the help or the
/// version has been printed. Throws InputError for a wrong call.
Command* parse_command_line(const std::vector<NamedCommand>& commands, int argc,
                            const char* const* argv);

std::unique_ptr<Command> fit_command();
std::unique_ptr<Command> graph_command();
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> eval_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> derive_command();
std::unique_ptr<Command> compare_command();
std::unique_ptr<Command> families_command();
std::unique_ptr<Command> simulate_command();
std::unique_ptr<Command> study_command();

}  // namespace helars::cli
