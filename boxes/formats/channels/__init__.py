"""What each channel of a file or a device is. This is decided here for all of them."""
