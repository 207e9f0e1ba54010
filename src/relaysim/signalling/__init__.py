"""Private: the side information from the BS to the relay: its quantiser, codes and errors."""
