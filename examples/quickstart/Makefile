# With clang, ask pkg-config for heddle-clang.
HEDDLE = heddle
CXXFLAGS += -std=c++20 -O1 $(shell pkg-config --cflags $(HEDDLE))
LDLIBS += $(shell pkg-config --libs $(HEDDLE))

counter_test: counter_test.cpp counter.hpp
	$(CXX) $(CXXFLAGS) $< $(LDLIBS) -o $@
