"""Upper bounds, their certificates, and the exact method."""
