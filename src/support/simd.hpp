#pragma once

#include <functional>
#include <string>

namespace spindrift {

/// The name of the instruction set that the kernels use on this processor.
std::string instruction_set();

/// Calls `action` once with each instruction set that this processor has in force. Objects made in
/// one call must not be used in another, since their layout follows the vector width.
void for_each_instruction_set(const std::function<void()>& action);

}  // namespace spindrift
