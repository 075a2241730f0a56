// All that a test of your own structure or program needs. docs/guide.md walks through one.
#pragma once

#include <heddle/checker/models.hpp>
#include <heddle/stress/allocator.hpp>
#include <heddle/stress/detail/platform.hpp>
#include <heddle/stress/payload.hpp>
#include <heddle/stress/program.hpp>
#include <heddle/stress/run.hpp>
#include <heddle/stress/test.hpp>
#include <heddle/stress/yield.hpp>
