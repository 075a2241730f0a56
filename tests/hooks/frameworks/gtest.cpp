#include <gtest/gtest.h>

#define SOFT EXPECT_EQ
#define HARD ASSERT_EQ
#define COMPLAIN(text) ADD_FAILURE() << (text)
#define ENSURE(condition, text) EXPECT_TRUE(condition) << (text)
#include "verdicts.hpp"

TEST(GoogleTest, AFailedAssertionIsAFailure) { check_verdicts(); }
