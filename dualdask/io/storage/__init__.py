"""Files and folders, local or behind a URL: finding, opening and replacing them."""
