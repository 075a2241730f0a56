# cmake -DOUTPUT=FILE -DSCRIPTS=A,B -P embed.cmake puts the style and the scripts into page.html, and
# writes it as two C++ strings, cut where the data goes.
cmake_minimum_required(VERSION 3.25)
set(assets ${CMAKE_CURRENT_LIST_DIR}/assets)
file(READ ${assets}/page.css STYLE)
string(REPLACE "," ";" SCRIPTS "${SCRIPTS}")
foreach(name IN LISTS SCRIPTS)
  file(READ ${assets}/${name} text)
  string(APPEND SCRIPT "${text}\n")
endforeach()
set(DATA ")page\";\nextern const std::string_view page_tail = R\"page(")
file(READ ${assets}/page.html page)
string(CONFIGURE "${page}" page @ONLY)
file(WRITE ${OUTPUT} "#include <string_view>
namespace heddle::detail {
extern const std::string_view page_head = R\"page(${page})page\";
}
")
