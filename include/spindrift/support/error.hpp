#pragma once

#include <stdexcept>

namespace spindrift {

/// Any failure. A collective function throws it on every rank, with one message.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace spindrift
