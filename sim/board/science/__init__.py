"""The science payload's receivers and transmitter, on their serial ports."""
