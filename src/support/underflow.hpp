#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace spindrift {

/// Treats numbers below 1e-308 as zero on this thread, for its lifetime. Implicit solves spread
/// such numbers over a tracer's zero background, and x86 processors multiply them several times
/// slower.
class FlushUnderflow {
 public:
#if defined(__SSE2__)
  FlushUnderflow() { _mm_setcsr(saved_ | 0x8040U); }
  ~FlushUnderflow() { _mm_setcsr(saved_); }
#else
  FlushUnderflow() {}
#endif
  FlushUnderflow(const FlushUnderflow&) = delete;
  FlushUnderflow& operator=(const FlushUnderflow&) = delete;

#if defined(__SSE2__)
 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace spindrift
