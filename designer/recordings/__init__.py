"""Looking at recordings, correcting how they are read, and choosing them for a scenario."""
