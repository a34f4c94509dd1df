"""What the sets have to do with the samples: their profiles, and the traits that these follow."""
