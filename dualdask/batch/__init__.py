"""Job files: from their analyses to the saved answers. Private."""
