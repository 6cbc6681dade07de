"""An energy hub that buys, sells and stores."""
