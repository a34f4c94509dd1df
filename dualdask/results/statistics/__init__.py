"""The figures by which Chen et al. compare sets, from the edges between the members."""
