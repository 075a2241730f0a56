// Jepsen's history.edn: maps, one after another or inside a vector or list.
#include "read/edn_parser.hpp"

namespace heddle::detail {
namespace {

// Runs `parse` on the text ahead, with more of it each time that it turns out to be cut, and
// consumes what it read.
template <class Parse>
void parse_ahead(Source& source, Parse parse) {
  // Reading well ahead makes it rare to have to start again.
  if (source.view().size() < 4096) source.more();
  for (bool last = false;; last = !source.more()) {
    try {
      EdnParser parser(source.view(), source.line());
      if (parse(parser) || last) return source.consume(parser.offset());
    } catch (const EdnParser::Cut&) {
      if (last) throw HistoryError(source.line(), "the file is cut short inside this event");
    }
  }
}

}  // namespace

Runs read_edn(Source& source, const ReadOptions& options) {
  JepsenBuilder builder(options);
  JepsenEvent event;
  char closer = 0;
  std::size_t opened_on = 0;
  while (source.skip_space()) {
    const char next = source.view()[0];
    if (next == ';' || next == ',' || source.view().starts_with("#_")) {
      parse_ahead(source, [](EdnParser& parser) { return parser.skip_blank(); });
    } else if (closer == 0 && (next == '[' || next == '(')) {
      closer = next == '[' ? ']' : ')';
      opened_on = source.line();
      source.consume(1, 0);
    } else if (closer != 0 && next == closer) {
      closer = 0;
      source.consume(1, 0);
    } else {
      parse_ahead(source, [&](EdnParser& parser) {
        event.start(source.line());
        parser.event(event);
        builder.add(event);
        return true;
      });
    }
  }
  if (closer != 0) {
    throw HistoryError(source.line(), "the file is cut short: the list that starts on line " +
                                          std::to_string(opened_on) + " is never closed");
  }
  if (builder.empty() && opened_on == 0)
    throw HistoryError(1, "there are no operations, only comments");
  return one_run(builder.finish());
}

}  // namespace heddle::detail
