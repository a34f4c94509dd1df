"""Reads tables and writes files, and knows no algorithm. Users import from `dualdask` instead."""
