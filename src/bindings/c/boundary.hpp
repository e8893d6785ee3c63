#pragma once

#include <functional>

#include "bindings/c/session.hpp"

namespace spindrift {

/// Whether a call communicates.
enum class Reach : std::uint8_t { local, collective };

/// Does `work` on a run, if the handle is that of a live one, with its options in force. It
/// returns C's status, and lets no exception out.
int with_session(SpindriftRun* run, Reach reach,
                 const std::function<void(Session&)>& work) noexcept;

}  // namespace spindrift
