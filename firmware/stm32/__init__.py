"""Drivers for the STM32F405."""
