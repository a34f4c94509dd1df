"""Best Friends Forever (Semertzidis et al., as in table 1 of Chen et al. 2022).

The first letter of an objective combines the layers, by the minimum or the average. The second
measures one layer: by its minimum degree, or by its density, half its average weighted degree.
"""
