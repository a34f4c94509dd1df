"""The endings of the files that `export` writes. `--help` loads this, so keep it light."""

ENDINGS = (".html", ".csv", ".graphml", ".gmt")
