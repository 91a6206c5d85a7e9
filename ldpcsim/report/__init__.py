"""Results as people read them: tables, exports and figures."""
