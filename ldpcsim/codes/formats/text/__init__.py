"""From the text of one table, as people type and export it, to its numbers."""
