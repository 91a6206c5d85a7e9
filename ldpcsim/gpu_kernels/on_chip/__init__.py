"""Block decoders that keep a frame's posteriors in the shared memory of one multiprocessor."""
