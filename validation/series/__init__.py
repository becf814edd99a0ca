"""Named time series, with their times, dates and units."""
