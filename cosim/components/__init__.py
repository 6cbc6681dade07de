"""What the master steps: FMUs, tables and Python blocks, behind one interface."""
