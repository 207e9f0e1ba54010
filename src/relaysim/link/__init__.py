"""Private: channels, modulation, the side-information channel and the transmission itself."""
