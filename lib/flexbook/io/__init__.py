"""Bytes in and out: series, networks and case files, and safe writing."""
