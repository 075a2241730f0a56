# Run on each of heddle's archives, with `archive`, `nm`, `readelf` and `objcopy` set.
#
# A linker keeps one copy of each inline function and template instance. If it kept heddle's, which
# have no hooks, the code under test would run unseen. So heddle's get names of their own, as do the
# standard library's virtual tables that lead to them, and the groups ("n") that hold them.
execute_process(COMMAND ${nm} --defined-only --portability ${archive}
  OUTPUT_VARIABLE symbols ERROR_QUIET COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "\n(_Z[^ \n]+ [Wn]|_ZTVN?St[^ \n]+ V) " symbols "${symbols}")
list(TRANSFORM symbols REPLACE "^\n([^ ]+) . $" "\\1")
# Other archives may call an explicit instantiation in this one.
list(FILTER symbols EXCLUDE REGEX "^_ZNK?6heddle")
list(REMOVE_DUPLICATES symbols)

# A weak function in no group is a hook, and keeps its name. The forms of a constructor or
# destructor share a group that is named after none of them.
execute_process(COMMAND ${readelf} --section-groups --wide ${archive}
  OUTPUT_VARIABLE groups COMMAND_ERROR_IS_FATAL ANY)
string(REGEX REPLACE "] contains" ":" groups "${groups}")
string(REGEX MATCHALL "_Z[A-Za-z0-9_.$]+:" groups "${groups}")
foreach(group IN LISTS groups)
  set(${group} TRUE)
endforeach()

set(names "")
foreach(symbol IN LISTS symbols)
  if(DEFINED ${symbol}: OR symbol MATCHES "[CD][012][BEI]|CI[12]")
    string(APPEND names "${symbol} ${symbol}.heddle\n")
  endif()
endforeach()
file(WRITE ${archive}.names "${names}")
execute_process(COMMAND ${objcopy} --redefine-syms=${archive}.names ${archive}
  COMMAND_ERROR_IS_FATAL ANY)
