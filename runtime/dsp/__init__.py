"""Signal processing that the engine applies on links: filters, resampling and windows."""
