"""The one reader of time series: from a file's cells, through its header, to times and numbers."""
