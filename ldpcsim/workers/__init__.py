"""The workers that run chunks: local threads, or Ray actors on one machine or many."""
