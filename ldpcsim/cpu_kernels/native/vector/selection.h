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

  LDPC_INLINE Lane load_or_zero(const typename Lane::Value* source) const {
    return Lane::from((Bytes::from(Lane::load(source).lanes) & chosen_).lanes);
  }

  LDPC_INLINE void store(Lane value, typename Lane::Value* target) const {
    const Bytes kept = Bytes::from(Lane::load(target).lanes) & ~chosen_;
    Lane::from((kept | (Bytes::from(value.lanes) & chosen_)).lanes).store(target);
  }

 private:
  Bytes chosen_;
};

}  // namespace ldpc
