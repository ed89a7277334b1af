"""Readers and writers. Only this package converts from and to 1-based coordinates."""
