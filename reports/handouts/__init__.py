"""Printable pages: timetables for riders, and shift sheets for drivers."""
