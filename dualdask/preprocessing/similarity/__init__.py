"""Build a conceptual network from measurements, ratings or places.

| module | job |
| --- | --- |
| `api`, `options` | The public function, and the checks of its options |
| `kinds` | Decide whether a table holds ratings or measurements |
| `measured`, `matrix` | Read measurements into a matrix with a row for each node |
| `labels`, `counts` | Labels that name no node; raw counts and their logarithms |
| `users`, `rows` | Read ratings or places, and number the users and items |
| `sources` | The matrix of ratings, or the users' mean places |
| `blocks` | Compare blocks of nodes as tasks, and pass the pairs on in order |
"""
