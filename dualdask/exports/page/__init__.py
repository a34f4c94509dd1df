"""An answer as one HTML page that works offline. Users' text reaches it only as escaped data."""
