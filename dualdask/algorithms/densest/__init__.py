"""The exact densest subgraph (Wu et al. 2015, section V.A): peel, core, minimum cuts.

Every member of a densest set has a weighted degree of at least its density. So the density of any
set is a level whose core holds the answer. On a large network, rounds peel to the level that the
heaviest nodes reach alone. One task then raises the level, first by peeling and then by cuts.
All decisions use whole units of weight, so none depends on the order of a sum.
"""
