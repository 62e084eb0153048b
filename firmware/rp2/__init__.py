"""Drivers for the RP2040. They use the ADC, two DMA channels, UART0, I2C0 and both PIO blocks."""
