"""The two tiers of checks. Neither shares code with a search.

| tier | when | works from | a false claim |
| --- | --- | --- | --- |
| `in_run` | Before each answer | The search's partitions | Raises |
| `from_tables` | When the user calls `verify` | The tables, read again | Is a `Fault` |

What only one algorithm claims is checked in its package: in `check_in_run` and `check_from_tables`.
"""
