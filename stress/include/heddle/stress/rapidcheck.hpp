// RapidCheck generators as arguments. Link `rapidcheck` to use this.
//
//   .op("insert", insert, heddle::Args{heddle::draw(rc::gen::inRange(0, 8))})
#pragma once

#include <rapidcheck.h>

#include <cstdint>
#include <utility>

#include <heddle/stress/detail/conversion.hpp>
#include <heddle/stress/operation.hpp>

namespace heddle {

template <class T>
Draw draw(rc::Gen<T> generator) {
  return [generator = std::move(generator)](std::uint64_t seed, int size, std::int64_t) {
    return detail::to_value(generator(rc::Random(seed), size).value());
  };
}

}  // namespace heddle
