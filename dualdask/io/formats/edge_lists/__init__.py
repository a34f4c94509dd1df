"""Text formats that list edges line by line, so that tasks can read a file in pieces.

Those with columns share the policy for edges: `headers` and `dialect` judge the first lines,
`planning` chooses the columns, and `parser` is the fast path. Each other module is a format.
"""
