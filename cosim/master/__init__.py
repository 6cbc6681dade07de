"""Steps components together.

`system` is what to run. `planning` turns it into the arrays of `layout`, on which the compiled
`loop` works. `engine` owns the running instances and is the way in.
"""
