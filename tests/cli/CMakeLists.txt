add_subdirectory(check)

foreach(name commands gates proofs shards terminal zoo)
  heddle_add_script_test(cli/${name} ${name}_test.sh $<TARGET_FILE:heddle>)
endforeach()
