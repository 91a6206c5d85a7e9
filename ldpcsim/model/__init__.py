"""The job and its results, tallies and intervals, and what an engine must do."""
