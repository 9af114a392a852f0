#pragma once

#include <vector>

#include "app/terminal/command.hpp"

namespace bala {

// Each is defined in the file of its name.
Command solve_command();
Command refine_command();
Command check_command();
Command info_command();
Command convert_command();
Command generate_command();
Command batch_command();
Command plot_command();
Command csdp_command();
Command manual_command();

/// In the order of the help.
inline std::vector<Command> all_commands() {
  std::vector<Command> commands;
  commands.push_back(solve_command());
  commands.push_back(refine_command());
  commands.push_back(check_command());
  commands.push_back(info_command());
  commands.push_back(convert_command());
  commands.push_back(generate_command());
  commands.push_back(batch_command());
  commands.push_back(plot_command());
  commands.push_back(csdp_command());
  commands.push_back(manual_command());
  return commands;
}

}  // namespace bala
