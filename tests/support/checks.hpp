#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "parallel/collective.hpp"
#include "spindrift/support/error.hpp"

namespace spindrift::test {

/// The message of the Error that `action` throws, or an empty string.
template <class Action>
std::string refusal(Action&& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace spindrift::test
