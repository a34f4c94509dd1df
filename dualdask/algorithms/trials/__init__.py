"""Trials: a search is repeated on random copies of the network, to test the sets that it found.

| module | job |
| --- | --- |
| `copies` | The network without a tenth of its edges, and with its physical edges rewired |
| `running` | Run the trials side by side, and add up what they give |
| `figures` | A set's stability and its q |
| `wording` | What the summary says of them |
"""
