"""All modules of a dual network: connected sets whose pairs have more evidence than they cost.

| module | job |
| --- | --- |
| `typical_weights` | The scale of each layer's weights |
| `evidence` | What each layer says for a pair, and how much say the conceptual layers get |
| `in_rounds` | Divide a large network into packs of nodes that each fit a task |
| `in_task` | Find the modules of one pack |
| `searching` | Search all packs, and rank their modules |
| `trials` | Each module's q and stability |
| `check_*` | The check in the run, and that from the tables. Each has its own code |
"""
