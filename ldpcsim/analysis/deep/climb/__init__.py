"""The ladder over the channel, its pilot, and the ring that stands in for a stream."""
