// Checks on what Python hands over. A failed one is a ValueError, never a stray access.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace ldpc {

using Indices = std::vector<std::int32_t>;

inline void require(bool holds, const std::string& message) {
  if (!holds) throw std::invalid_argument(message);
}

inline void require_below(const Indices& indices, std::int64_t bound, const std::string& name) {
  for (const std::int32_t index : indices) {
    if (index < 0 || index >= bound) {
      throw std::invalid_argument(name + " holds " + std::to_string(index) + ", outside 0 to " +
                                  std::to_string(bound - 1));
    }
  }
}

// `starts` must cut `total` entries into consecutive runs.
inline void require_starts(const Indices& starts, std::size_t total, const std::string& name) {
  bool holds = !starts.empty() && starts.front() == 0;
  for (std::size_t i = 1; holds && i < starts.size(); ++i) holds = starts[i - 1] <= starts[i];
  require(holds && static_cast<std::size_t>(starts.back()) == total,
          name + " must rise from 0 to " + std::to_string(total));
}

}  // namespace ldpc
