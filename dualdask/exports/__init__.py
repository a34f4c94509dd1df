"""An answer for other tools and for the eye: CSV, GMT, GraphML, the page and its drawings."""
