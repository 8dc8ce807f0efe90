"""One mode, one row: the modes that a job's replicates found, matched by where they lie.

`matching` decides which are the same, `relabel` numbers them alike in the stored tables, and
`table` reads those as `Results.modes`.
"""
