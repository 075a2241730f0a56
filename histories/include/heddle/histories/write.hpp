// Writes histories as JSON Lines.
#pragma once

#include <iosfwd>
#include <string>
#include <string_view>

#include <heddle/histories/history.hpp>

namespace heddle {

// The header, then a line for each operation in order: operation i is on line i + 2.
std::string to_json_lines(const History& history);
void write_json_lines(const History& history, std::ostream& out);

// These two write beside `path` and then rename, so the file is whole or is left as it was. They
// throw std::system_error, whose message names the path and the cause.
void save_history(const History& history, const std::string& path);
void write_file_atomically(const std::string& path, std::string_view contents);

}  // namespace heddle
