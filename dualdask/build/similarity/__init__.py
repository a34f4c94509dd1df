"""Build a conceptual network from ratings or from places.

| module | job |
| --- | --- |
| `api`, `options` | The public function, and the checks of its options |
| `rows` | Read the table, and number its users and items |
| `sources` | The matrix of ratings, or the users' mean places |
| `blocks` | Compare blocks of users as tasks, and pass the pairs on in order |
"""
