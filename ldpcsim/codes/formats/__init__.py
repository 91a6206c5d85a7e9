"""Readers and writers of matrix files, one module for each family of formats."""
