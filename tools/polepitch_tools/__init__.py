"""The host side of polepitch: command line, virtual bench, emulator rig and image builder."""
