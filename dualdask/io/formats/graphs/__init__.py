"""Formats that describe a whole graph, with attributes. The driver reads them in one piece."""
