#pragma once

#include "io/write/writer.hpp"

// The output formats behind open_writer. Every `open` is collective.

namespace spindrift {

std::unique_ptr<Writer> open_csv(const Cloud& cloud, const std::string& path,
                                 const OutputSettings& settings);

}  // namespace spindrift
