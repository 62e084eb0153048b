"""`polepitch sim`: virtual devices in real time, behind a serial port."""
