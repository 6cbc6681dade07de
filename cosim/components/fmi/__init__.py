"""FMUs as components.

`component` is what an FMU offers. `running` and `exchange` step one, through a `Binding`: one for
each FMI version, and one for PyFMI. `isolated` does the same in another process.
"""
