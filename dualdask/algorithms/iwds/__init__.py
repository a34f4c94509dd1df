"""IWDS (Dondi et al. 2021): several dense sets of the alignment graph, which may overlap."""
