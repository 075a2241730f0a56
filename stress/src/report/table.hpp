// Text for a terminal.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace heddle::detail {

using Row = std::vector<std::string>;

// Each row as an indented line, with the columns lined up and empty columns left out. A row of one
// cell spans the table.
std::string render_table(const std::vector<Row>& rows);

// As in "1,234 steps".
std::string counted(std::uint64_t count, std::string_view one, std::string_view many = {});
std::string grouped(std::uint64_t count);  // the number alone

// Each line indented, and safe on a terminal.
std::string indented(std::string_view text);

// As a shell reads it back.
std::string shell_word(std::string_view text);

}  // namespace heddle::detail
