"""The Waveshare RP2040-Zero."""
