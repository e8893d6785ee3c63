#pragma once

#include <cstdint>

namespace spindrift {

/// Scrambles 64 bits, one to one (the SplitMix64 finaliser). Random numbers made from a node's
/// index or position through it are the same on any rank count.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// A number in [0, 1) from 64 scrambled bits.
constexpr double unit_interval(std::uint64_t bits) {
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

}  // namespace spindrift
