"""What a run gives: rows, KPIs, charts, the report, and the folder that holds them."""
