// A choice of lanes, held as a vector of all-ones and zeros, for CPUs without mask registers.
#pragma once

#include "types.h"

namespace ldpc {

template <class Lane>
class Selection {
 public:
  explicit Selection(LaneMask mask) {
    for (int byte = 0; byte < kVectorBytes; ++byte) {
      chosen_.lanes[byte] = mask >> (byte / sizeof(typename Lane::Value)) & 1 ? -1 : 0;
    }
  }

  LDPC_INLINE Lane load_or(const typename Lane::Value* source, Lane other) const {
    return either(Lane::load(source), other);
  }

  LDPC_INLINE void store(Lane value, typename Lane::Value* target) const {
    either(value, Lane::load(target)).store(target);
  }

 private:
  LDPC_INLINE Lane either(Lane chosen, Lane other) const {
    const Bytes kept = Bytes::from(other.lanes) & ~chosen_;
    return Lane::from((kept | (Bytes::from(chosen.lanes) & chosen_)).lanes);
  }

  Bytes chosen_;
};

}  // namespace ldpc
